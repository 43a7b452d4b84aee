"""Answers that take work, made one at a time in the background and then kept on disk.

So a request never waits for the node, a crowd of readers costs no more than one, and memory does not grow
with the periods.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple, TypeVar

from fedweb.files import write_atomically

T = TypeVar("T")

FORMAT = 1

_MOST_WAITING = 16
_RETRY_SECONDS = 10

_log = logging.getLogger(__name__)


class _Order(NamedTuple):
    stamp: bytes
    make: Callable[[], bytes]


class Failed(Exception):
    """The last try to make an answer did, and it is too early for the next."""


class Shelf:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._version = FORMAT, version("fedweb")
        self._wanted: dict[int, _Order] = {}
        """The one last asked for comes last, and goes first."""
        self._failed: dict[int, float] = {}
        self._changed = threading.Condition()
        self._closed = False
        threading.Thread(target=self._work, daemon=True).start()

    def get(self, number: int, basis: object, make: Callable[[], bytes]) -> bytes | None:
        """What `make` gave when `basis` was as it is now. If there is none yet, it is ordered."""
        stamp = sha256(repr((self._version, basis)).encode()).hexdigest().encode() + b"\n"
        if (kept := self._kept(number, stamp)) is not None:
            return kept
        with self._changed:
            if time.monotonic() < self._failed.get(number, 0):
                raise Failed
            _put_last(self._wanted, number, _Order(stamp, make))
            self._changed.notify()
        return None

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _kept(self, number: int, stamp: bytes) -> bytes | None:
        with suppress(OSError), (self._folder / str(number)).open("rb") as file:
            if file.read(len(stamp)) == stamp:
                return file.read()
        return None

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._wanted or self._closed)
                if self._closed:
                    return
                number, (stamp, make) = self._wanted.popitem()
            try:
                if self._kept(number, stamp) is None:
                    data = make()
                    if not self._closed:
                        write_atomically(self._folder / str(number), stamp + data)
            except Exception as error:
                if not self._closed:
                    _log.warning("The dashboard's %s lack period %d: %s", self._folder.name, number, error)
                with self._changed:
                    self._wanted.pop(number, None)
                    _put_last(self._failed, number, time.monotonic() + _RETRY_SECONDS)


def _put_last(bounded: dict[int, T], number: int, value: T) -> None:
    """Whoever still wants what falls out asks again."""
    bounded.pop(number, None)
    bounded[number] = value
    if len(bounded) > _MOST_WAITING:
        del bounded[next(iter(bounded))]
