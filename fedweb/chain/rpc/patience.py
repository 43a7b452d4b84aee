"""The one rule for asking a node again: how long, and how often."""

import logging
import random
from collections.abc import Callable, Iterator
from itertools import count
from typing import TypeVar

from fedweb.clock import Clock

T = TypeVar("T")

PATIENCE = 120.0
"""Seconds for which a request is repeated while the node is busy or away."""
WORD_AFTER = 5.0
"""Seconds that a wait may pass in silence."""

_LEAST_TRIES = 6
"""Each try may reach another of a provider's nodes, so their number counts as well as their time."""
_FIRST_BACKOFF, _LONGEST_BACKOFF = 0.05, 8.0
_FIRST_CONTACT = 0.2

_log = logging.getLogger(__name__)


class NoAnswer(Exception):
    """Why an exchange gave no reply. Unless it is Away or Busy, asking again will not help."""


class Away(NoAnswer):
    """The connection failed, or a gateway found no node behind it."""


class Busy(NoAnswer):
    """The node asks for fewer requests."""

    def __init__(self, cause: str, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


def pauses(longest: float = 1) -> Iterator[float]:
    """Growing waits between polls: a devnet answers in milliseconds, a public chain in seconds."""
    pause = 0.002
    while True:
        yield pause
        pause = min(pause * 1.5, longest)


def tries(seconds: Callable[[], float], clock: Clock) -> Iterator[None]:
    """Yields for each try, and pauses between them. `seconds` is asked only once a try has failed."""
    yield
    deadline = clock.monotonic() + seconds()
    for made, pause in enumerate(pauses(), 1):
        if made >= _LEAST_TRIES and clock.monotonic() >= deadline:
            return
        clock.sleep(pause)
        yield


class NodeRetries:
    """Repeats exchanges with one node. Threads share it, so that all of them honour one Retry-After."""

    def __init__(self, name: str, clock: Clock) -> None:
        self._clock = clock
        self._name = name
        self._has_answered = False
        self._quiet_until = 0.0

    def repeat_until_answered(self, exchange: Callable[[], T], patience: float | None) -> T:
        """Raises the last NoAnswer when patience ends. `Node` says what `patience` means."""
        if patience == 0:
            return exchange()
        self._clock.sleep(max(0, self._quiet_until - self._clock.monotonic()))
        failing_since, is_told = None, False
        for failures in count():
            try:
                reply = exchange()
            except (Away, Busy) as failure:
                now = self._clock.monotonic()
                failing_since = failing_since or now
                asked = failure.retry_after if isinstance(failure, Busy) else 0
                left = failing_since + self._allowance(failure, patience) - now
                if asked > max(left, 0):
                    raise Busy(f"{failure} and asks for a pause of {asked:,.0f} s") from None
                if left <= 0:
                    raise
                self._quiet_until = max(self._quiet_until, now + asked)
                # Parties that were turned away together must not come back together.
                backoff = min(_FIRST_BACKOFF * 2 ** min(failures, 10), _LONGEST_BACKOFF) * random.uniform(
                    0.5, 1
                )
                pause = max(self._quiet_until - now, min(backoff, left))
                if not is_told and now + pause - failing_since > WORD_AFTER:
                    _log.warning("Waiting for the node at %s: %s.", self._name, failure)
                    is_told = True
                self._clock.sleep(pause)
            else:
                break
        self._has_answered = True
        return reply

    def _allowance(self, failure: NoAnswer, patience: float | None) -> float:
        if isinstance(failure, Busy):
            return max(PATIENCE, patience or 0)
        if patience is not None:
            return patience
        # An address that has never answered is most likely mistyped.
        return PATIENCE if self._has_answered else _FIRST_CONTACT
