"""What a direct task's noisy cells say without any model: unbiased counts, whose noise is known.

Rule version 1 takes its intervals from here, so what this computes never changes.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import sqrt

from fedweb.patterns.kinds import Kind, Pattern
from fedweb.planning.direct.queries import direct_query
from fedweb.planning.query import Release, Status
from fedweb.planning.rules import DropInRules
from fedweb.privacy.full_noise import noise_variance

DEVIATIONS = 2.1
"""Half a 95% interval. The heaviest tails are those of one cell with two trustees, which need 2.06."""
_LOUDEST = Fraction(2**64)
"""Sums have 32 bits, so a greater variance says no less."""


def reach(variance: float) -> float:
    """Noise of this variance stays within ± so many owners, 95 times in 100.

    It comes in whole owners, which the half allows for.
    """
    return DEVIATIONS * sqrt(variance) + 0.5


class Noise:
    """The noise in the count of each pattern. It is known before anyone reports."""

    def __init__(self, rules: DropInRules, catalogue_size: int) -> None:
        self.kind, self.query = rules.kind, direct_query(rules, catalogue_size)
        one = noise_variance(self.query.sensitivity, self.query.epsilon, self.query.delta)
        self.of_a_cell = float(min(rules.trustees * one, _LOUDEST))
        """The variance of one released sum."""

    def variance(self, pattern: Pattern) -> float:
        return self.covariance(pattern, pattern)

    def covariance(self, first: Pattern, second: Pattern) -> float:
        """Where cells must add up to the owners, evening them out takes away what all of them share."""
        if self.kind is Kind.ITEM:
            return self.of_a_cell if first and first == second else 0.0
        shared = self._cells(len({*first, *second}))
        return self.of_a_cell * (shared - self._cells(len(first)) * self._cells(len(second)) / self._cells(0))

    def _cells(self, length: int) -> int:
        """How many cells hold a pattern of this length."""
        return self.query.width - length if self.kind is Kind.FUNNEL else self.query.width >> length


class Sums:
    """The plain count of each pattern. The empty pattern's is the number of owners."""

    def __init__(self, noise: Noise, release: Release) -> None:
        self.noise, self.owners, self.cells = noise, release.uploads, release.sums
        lack = (self.owners - sum(self.cells)) / len(self.cells) if noise.query.form.one_hot else 0.0
        self._counts = Counts(noise.kind, [cell + lack for cell in self.cells])

    @classmethod
    def of(cls, noise: Noise, releases: Sequence[Release]) -> "Sums | None":
        """None unless the round released its one query's sums."""
        match releases:
            case [Release(Status.RELEASED) as one] if one.uploads and len(one.sums) == noise.query.width:
                return cls(noise, one)
        return None

    def count(self, pattern: Pattern) -> float:
        return self._counts[pattern] if pattern else self.owners

    def interval(self, pattern: Pattern) -> tuple[float, float]:
        """Of the count, at 95%. It may reach below 0, or above the number of owners."""
        count, half = self.count(pattern), reach(self.noise.variance(pattern))
        return count - half, count + half


class Counts:
    """For each pattern, the sum of the cells whose owners hold it."""

    def __init__(self, kind: Kind, cells: Sequence[float]) -> None:
        self._kind = kind
        self._totals = totals = list(cells)
        if kind is Kind.FUNNEL:
            totals[::-1] = accumulate(reversed(cells))
        elif kind is Kind.ITEMSET:
            for item in range(len(cells).bit_length() - 1):
                for cell in range(len(cells)):
                    if cell >> item & 1:
                        totals[cell - (1 << item)] += totals[cell]

    def __getitem__(self, pattern: Pattern) -> float:
        if self._kind is Kind.ITEMSET:
            return self._totals[sum(1 << item for item in set(pattern))]
        return self._totals[len(pattern) if self._kind is Kind.FUNNEL else pattern[0]]
