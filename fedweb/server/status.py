"""How far a served task has come, and how waiting requests learn that it has moved."""

import asyncio
import threading
from collections.abc import Callable

from fedweb.protocol.wire import Phase


class Stopped(Exception):
    """The task is no longer served. Serving it again takes it up where it stands."""


class Status:
    """The aggregator's thread writes it, and the server's event loop reads it."""

    def __init__(self) -> None:
        self.phase: Phase = "enrolling"
        self.round = 0
        self.node_is_up = True
        self.wake_polls: Callable[[], None] = lambda: None
        """Called, on the aggregator's thread, when waiting callers should look again."""
        self.stopped = threading.Event()

    def stop(self) -> None:
        """The aggregator's thread ends at its next pause."""
        self.stopped.set()

    def check_not_stopped(self) -> None:
        if self.stopped.is_set():
            raise Stopped

    def finish(self) -> None:
        self.phase = "finished"
        self.wake_polls()


class WaitingPolls:
    """Wakes every waiting poll. Only for the event loop's thread."""

    def __init__(self) -> None:
        self.closing = False
        self._event = asyncio.Event()

    def wake(self) -> None:
        self._event.set()
        self._event = asyncio.Event()

    def close(self) -> None:
        self.closing = True
        self.wake()

    async def wait(self) -> None:
        await self._event.wait()
