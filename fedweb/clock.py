"""The time, for whatever waits or reads it. A party has one clock, and tests give it one that they move."""

import time
from threading import Event


class Clock:
    """This machine's."""

    def now(self) -> float:
        """Seconds since 1970."""
        return time.time()

    def monotonic(self) -> float:
        """Seconds since any fixed moment. It never steps back."""
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def wait(self, event: Event, seconds: float) -> bool:
        """Sleeps until `event` is set, or for `seconds`. Returns whether it is set."""
        return event.wait(seconds)


SYSTEM_CLOCK = Clock()
