"""How many owners a drop-in task can still expect, and how long a round should wait for them.

The aggregator works these out and puts them on chain, so they are no part of any rule version.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, inf

from fedweb.planning.rules import DropInRules

_LAUNCH = Fraction(1, 20)
"""Arrivals in this first share of the time say nothing of the rest: a launch is a rush, or it is slow."""
_LEARNING = Fraction(1, 10)
"""After this further share, the pace so far counts as much as the analyst's guess."""
_MOST_GROWTH = 20
"""Once the guess is passed only the pace is left, but it promises no more than this many times as many."""
_PATIENCE = 3
"""A round waits this many times as long as its quota should take."""
_LEAST_WAIT = 60
_STEP = 60
"""Seconds between two owners on the virtual clock."""


@dataclass(frozen=True)
class Arrivals:
    """Times are whole seconds. `accepted` counts the accepted reports of all closed rounds."""

    expected: int
    """The analyst's guess of all the owners who will come."""
    starts: int
    ends: int

    def supply(self, now: int, accepted: int) -> int:
        """The owners still expected: at least 1 while there is time, and 0 after."""
        if now >= self.ends:
            return 0
        gone = Fraction(max(now - self.starts, 0), max(self.ends - self.starts, 1))
        at_this_pace = accepted * (1 - gone) / max(gone, Fraction(1, _MOST_GROWTH))
        if accepted > self.expected:
            return max(round(at_this_pace), 1)
        guessed, seen = self.expected - accepted, max(gone - _LAUNCH, Fraction(0))
        trust = seen**2 / (seen**2 + _LEARNING**2 * (1 - gone))
        return max(round(trust * at_this_pace + (1 - trust) * guessed), 1)

    def deadline(self, now: int, accepted: int, wanted: int) -> int:
        """When a round that opens now should make do with fewer than `wanted` reports."""
        if now >= self.ends:
            return now
        pace = max(
            Fraction(self.supply(now, accepted), self.ends - now),
            Fraction(accepted, max(now - self.starts, 1)),
        )
        return min(now + max(ceil(_PATIENCE * wanted / pace), _LEAST_WAIT), self.ends)

    def quota(self, wanted: int) -> float:
        """How many reports close a round before its deadline."""
        return wanted


class PacedArrivals(Arrivals):
    """Only the clock closes a round."""

    def deadline(self, now: int, accepted: int, wanted: int) -> int:
        if now >= self.ends:
            return now
        due = paced_deadline(now, self.ends, wanted, self.supply(now, accepted))
        return min(max(due, now + _LEAST_WAIT), self.ends)

    def quota(self, wanted: int) -> float:
        return inf


class DirectArrivals(PacedArrivals):
    """The one round takes all who come."""

    def deadline(self, now: int, accepted: int, wanted: int) -> int:
        return max(now, self.ends)


def arrivals_of(rules: DropInRules, starts: int, ends: int) -> Arrivals:
    kind = DirectArrivals if rules.direct else PacedArrivals if rules.paced else Arrivals
    return kind(rules.expected_owners, starts, ends)


def paced_deadline(opens: int, ends: int, wanted: int, supply: int) -> int:
    """A paced round gets the share of the remaining time that its query is of the supply."""
    return min(opens + ceil(Fraction((ends - opens) * wanted, max(supply, 1))), ends)


class EvenArrivals:
    """A virtual clock, on which `owners` come evenly from a task's start to its end."""

    def __init__(self, rules: DropInRules, owners: int) -> None:
        self._owners = owners
        self._least = rules.min_cohort
        self._arrivals = arrivals_of(rules, 0, owners * _STEP)

    def supply(self, arrived: int, accepted: int) -> int:
        return self._arrivals.supply(arrived * _STEP, accepted)

    def due(self, arrived: int, accepted: int, wanted: int) -> int:
        """How many owners will have come in all by a round's deadline."""
        return self._arrivals.deadline(arrived * _STEP, accepted, wanted) // _STEP

    def batch(self, arrived: int, accepted: int, wanted: int) -> int:
        """How many owners come before a round closes: at its quota, its deadline or the task's end."""
        in_time = max(self.due(arrived, accepted, wanted) - arrived, self._least)
        return int(min(self._arrivals.quota(wanted), in_time, self._owners - arrived))
