"""Whom a drop-in task asks: fresh owners, once each, at the whole ε."""

from collections.abc import Callable
from fractions import Fraction
from math import ceil

from fedweb.planning.adaptive.shared.owners import Cohort, OwnersAtHand
from fedweb.planning.groups import FRESH
from fedweb.planning.rules import Rules


class Batches(OwnersAtHand):
    """The owners who are `expected`. While there is time, a least batch may come, however few those are."""

    def __init__(self, rules: Rules, expected: int, population: int) -> None:
        super().__init__(rules, {FRESH: max(expected, rules.min_cohort)}, (), population)
        self.least = rules.min_cohort
        self.usable = expected > 0
        self.exhausted = expected < rules.min_cohort

    def spread(self, outlay: Fraction, size: int, recruits: int) -> Cohort:
        """Each further owner costs the whole ε, so sampling gets only part of the `size` that it asks for."""
        return self._batch(max(ceil(outlay / self.epsilon), min(size // 2, self.fresh // 10)))

    def drain(self, share: Fraction, recruits: int, variance: Callable[[Cohort], int]) -> Cohort:
        """All the `recruits`. With a `share` below 1, two least batches stay back, up to a quarter of all."""
        if share < 1:
            recruits = min(
                recruits, max(min(int(self.fresh * share), self.fresh - 2 * self.least), self.fresh * 3 // 4)
            )
        return self._batch(recruits)

    def _batch(self, size: int) -> Cohort:
        """A batch of `size`, or of everyone if the rest would be too few for a round of their own."""
        size = max(size, self.least)
        size = self.fresh if self.fresh - size < self.least else size
        return Cohort(size, self.epsilon, size)
