"""Real processes that start in milliseconds, for they are forked from one that has done the imports."""

import logging
import multiprocessing
import os
import signal
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

from fedweb.clock import Clock
from fedweb.errors import FedWebError
from tests.clock import HurriedClock

PROCESSES = multiprocessing.get_context("forkserver")
# Each child loads the main script again, and with it pytest.
PROCESSES.set_forkserver_preload(
    [
        "pytest",
        "fedweb.chain.rpc.providers",
        "fedweb.api.audit",
        "fedweb.api.mine",
        "fedweb.api.results",
        "fedweb.api.serve",
        "fedweb.api.site",
        "fedweb.cli.main",
        "fedweb.api.join",
        "fedweb.api.simulate",
        "tests.kill_points",
        "tests.owner.owner_process",
        "tests.site.running",
        "tests.trustee.hostile",
        "tests.frozen",
    ]
)


class Child:
    """`target(*arguments, *files)` in a process that ends with the block. It speaks through the last file."""

    def __init__(self, target, arguments, file_names):
        self._folder = tempfile.TemporaryDirectory(prefix="fedweb-")
        self._files = [Path(self._folder.name, name) for name in file_names]
        for file in self._files:
            file.touch()
        self._process = PROCESSES.Process(target=target, args=(*arguments, *self._files))
        self._process.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()

    @property
    def said(self):
        """Its log so far, and its error."""
        return self._files[-1].read_text("utf-8")

    @property
    def status(self):
        """None while it runs."""
        return self._process.exitcode

    def wait(self, seconds=120):
        self._process.join(seconds)
        assert self.status is not None, f"it is still running, and said: {self.said}"
        return self.status

    def kill(self):
        self._process.kill()
        self._process.join()


class Forked(Child):
    """`function(**keywords)` in a process that ends with the block.

    Each of `patches` is first called there, with a `MonkeyPatch`. An error of FedWeb's is exit status 1.
    """

    def __init__(self, function, patches=(), **keywords):
        super().__init__(_run, (function, keywords, patches), ["log"])


def warm_lane():
    """In place of a worker process that would import everything afresh."""
    return ProcessPoolExecutor(1, PROCESSES)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def _run(function, keywords, patches, log):
    logging.basicConfig(filename=log, level=logging.INFO, format="%(message)s", encoding="utf-8")
    # A party that waits for another looks again at once.
    Clock.sleep, Clock.wait = HurriedClock.sleep, HurriedClock.wait
    for patch in patches:
        patch(pytest.MonkeyPatch())
    try:
        function(**keywords)
    except FedWebError as error:
        logging.getLogger(__name__).error("%s", error)
        raise SystemExit(1) from None
