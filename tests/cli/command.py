"""Runs `fedweb` as a user would: in a process of its own."""

import multiprocessing
import os
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

from fedweb.cli.main import main
from tests.processes import Child

FEDWEB = [sys.executable, "-m", "fedweb"]


def fedweb(*arguments, **options):
    """To its end. Without `options` for `subprocess.run`, it is a `WarmCommand`."""
    if options:
        line = [*FEDWEB, *map(str, arguments)]
        return subprocess.run(line, capture_output=True, text=True, timeout=300, check=False, **options)
    with WarmCommand(*arguments) as process:
        return subprocess.CompletedProcess(arguments, process.wait(300), process.stdout, process.stderr)


class WarmCommand(Child):
    """`fedweb` in a forked process, which starts in milliseconds and ends with the block."""

    def __init__(self, *arguments):
        super().__init__(_main, (list(map(str, arguments)), dict(os.environ)), ["stdout", "stderr"])

    @property
    def stdout(self):
        return self._files[0].read_text("utf-8")

    @property
    def stderr(self):
        return self.said

    def poll(self):
        return self.status

    def send_signal(self, number):
        os.kill(self._process.pid, number)

    def terminate(self):
        self._process.terminate()


def _main(arguments, environment, *files):
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, file in enumerate(files, 1):
        os.dup2(os.open(file, os.O_WRONLY), descriptor)
    sys.argv, sys.stdout, sys.stderr = ["fedweb", *arguments], *(_line_buffered(each) for each in (1, 2))
    pytest.MonkeyPatch().setattr("loky.backend.get_context", lambda _: multiprocessing.get_context("fork"))
    main()


def _line_buffered(descriptor):
    return os.fdopen(descriptor, "w", 1, "utf-8", closefd=False)


@contextmanager
def command(*arguments, **options):
    """`fedweb` in a process of its own, which ends with the block."""
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    line = [*FEDWEB, *map(str, arguments)]
    with subprocess.Popen(line, text=True, **streams | options) as process:
        # Ends every read of its output, so that a broken test fails rather than hangs.
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()
