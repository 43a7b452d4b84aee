"""Whom to ask, and at what ε each.

A query draws on every owner who has answered and has budget left, and on as many fresh ones as it needs.
Their budgets are kept level, because the last query asks them all at one ε.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from fedweb.planning.groups import FRESH, Group, Supply
from fedweb.planning.query import Draw
from fedweb.planning.rules import Rules

_STEPS = 10_000
"""A query costs a whole number of these parts of the task's ε."""
_SLICES = 16
"""A cohort grows past what sampling needs only while each member still pays one of these parts."""


@dataclass(frozen=True)
class Cohort:
    size: int
    epsilon: Fraction
    recruits: int
    """How many fresh owners are taken in for it."""

    @property
    def outlay(self) -> Fraction:
        return self.size * self.epsilon


class OwnersAtHand:
    """One round's view of the supply. A cohort is always the owners with the most budget left."""

    def __init__(self, rules: Rules, supply: Supply, groups: Sequence[Group], population: int) -> None:
        self.population = population
        self.epsilon = rules.epsilon
        self._step = rules.epsilon / _STEPS
        lines = [(rules.epsilon - groups[g].spent, g, count) for g, count in supply.items() if g != FRESH]
        self._lines = sorted((line for line in lines if line[0] > 0), key=lambda line: (-line[0], line[1]))
        self.fresh = supply.get(FRESH, 0)
        self.returning = sum(count for _, _, count in self._lines)
        self._returning_budget = sum(left * count for left, _, count in self._lines)
        self.usable = self.fresh + self.returning >= rules.min_cohort
        self.exhausted = False
        """Whether any further query would wait for owners who are not expected."""
        # A query of just the least size would abort as soon as one owner stayed away.
        self.least = min(ceil(rules.min_cohort * Fraction(5, 4)), self.fresh + self.returning)

    def budget(self, recruits: int) -> Fraction:
        """The ε that the owners have left, with this many fresh owners."""
        return self._returning_budget + recruits * self.epsilon

    def recruits_for(self, size: int, budget: Fraction) -> int:
        """The fresh owners that bring the owners at hand to this size and budget, as far as there are any."""
        for_budget = ceil((budget - self._returning_budget) / self.epsilon)
        return min(max(max(size, self.least) - self.returning, for_budget, 0), self.fresh)

    def spread(self, outlay: Fraction, size: int, recruits: int) -> Cohort:
        """A cohort of about `size` or more that pays `outlay` and leaves its poorest member the most."""
        size = max(size, self.least)
        largest = max(size, ceil(outlay * _SLICES / self.epsilon))
        options = []
        for reach, left in self._levels(recruits):
            members = min(reach, max(largest, ceil(outlay / left)))
            epsilon = min(max(outlay / members // self._step, 1) * self._step, left)
            shortfall = max(outlay - left * members, Fraction(0))
            options.append(
                ((-shortfall, min(members, size // 2), left - epsilon), Cohort(members, epsilon, recruits))
            )
        return max(options, key=lambda option: option[0])[1]

    def drain(self, share: Fraction, recruits: int, variance: Callable[[Cohort], int]) -> Cohort:
        """The most precise cohort whose poorest member pays `share` of what it has left."""
        levels = self._levels(recruits)
        return min(
            (
                Cohort(reach, max(left * share // self._step, 1) * self._step, recruits)
                for reach, left in levels
            ),
            key=variance,
        )

    def draws(self, cohort: Cohort) -> tuple[Draw, ...]:
        draws, size = [], cohort.size
        for _, group, count in self._with(cohort.recruits):
            if taken := min(count, size):
                draws.append(Draw(group, 0, taken))
                size -= taken
        return tuple(sorted(draws, key=lambda draw: draw.group))

    def _with(self, recruits: int) -> list[tuple[Fraction, int, int]]:
        return [(self.epsilon, FRESH, recruits), *self._lines]

    def _levels(self, recruits: int) -> Iterator[tuple[int, Fraction]]:
        """Each cohort that ends with a whole group: its size, and what its poorest member has left."""
        reach = 0
        for left, _, count in self._with(recruits):
            reach += count
            if reach >= self.least:
                yield reach, left
