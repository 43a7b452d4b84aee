"""How likely a candidate is to be frequent, given its evidence and what its batch shows.

Among thousands of rare candidates some look frequent by noise alone, and a pattern's parents say much
about it. Empirical Bayes weighs both. Each candidate's support is its *guess* times a ratio, and the
law of that ratio, over fixed cells, is learnt from the candidates that were screened together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context
from functools import cache

import numpy as np

from fedweb.planning.adaptive.shared.evidence import Evidence
from fedweb.planning.adaptive.shared.precision import UNIT, Integers

# A cell's upper ratio in thousandths, and its weight before any release: for an item, whose guess is
# the threshold, and for a longer pattern, whose guess comes from its parents.
_CELLS = np.array(
    [
        (15, 8, 2),
        (60, 8, 2),
        (140, 8, 3),
        (250, 7, 3),
        (400, 7, 4),
        (560, 6, 5),
        (720, 5, 7),
        (850, 3, 9),
        (950, 2, 11),
        (1050, 2, 14),
        (1170, 2, 11),
        (1350, 3, 9),
        (1650, 4, 7),
        (2100, 4, 5),
        (2900, 5, 3),
        (4400, 5, 2),
        (8000, 5, 1),
        (20_000, 5, 1),
        (100_000, 3, 1),
        (10**9, 1, 1),
    ],
    np.int64,
)
ITEM_WEIGHTS, LONGER_WEIGHTS = _CELLS[:, 1], _CELLS[:, 2]
_IMAGINED = 8
"""The starting weights count as much as this many candidates, so a small batch barely moves them."""
_ITERATIONS = 40
_WEIGHT_BITS = 28
_SHARE_BITS = 24

# The logistic curve is tabulated in steps of 1/32 of a deviation, out to 14 on either side.
_STEPS, _REACH, _STEP_BITS, _CURVE_BITS = 32, 14, 18, 40


@dataclass(frozen=True)
class Guess:
    """What was expected of a candidate before any owner was asked about it."""

    support: int
    ceiling: int
    """Its support is no higher than this, for its parents' is not."""
    floor: int = 0


@dataclass(frozen=True)
class Belief:
    support: int
    chance: int
    """That the candidate is frequent."""

    @property
    def doubt(self) -> int:
        """The chance that the better call is wrong."""
        return min(self.chance, UNIT - self.chance)


def learn_prior(cells: "Cells", start: Integers, iterations: int = _ITERATIONS) -> Integers:
    """The cells' weights that best explain a batch, by expectation–maximisation from `start`."""
    imagined = (start * _IMAGINED << _SHARE_BITS) // start.sum()
    likelihood = cells.likelihood()
    counts = imagined
    for _ in range(iterations):
        counts = imagined + _shares(likelihood, _weights(counts)).sum(axis=0)
    return _weights(counts)


def believe(cells: "Cells", priors: Sequence[Integers], threshold: int) -> list[Belief]:
    shares = _shares(cells.likelihood(), np.array(priors))
    total = shares.sum(axis=1)
    supports = (shares * cells.centres()).sum(axis=1) // total
    chances = (shares * cells.above(threshold)).sum(axis=1) // total
    return [Belief(*pair) for pair in zip(supports.tolist(), chances.tolist(), strict=True)]


class Cells:
    """One row a candidate, one column a cell. Within a cell every support is as likely as any other."""

    def __init__(self, guesses: Sequence[Guess], evidence: Sequence[Evidence]) -> None:
        guess, ceiling = column([each.support for each in guesses]), column([g.ceiling for g in guesses])
        tops = guess * _CELLS[:, 0] // 1000
        tops[:, -1:] = np.maximum(tops[:, -1:], ceiling)
        floor = column([each.floor for each in guesses])
        bottoms = np.maximum(np.hstack([np.zeros_like(guess), tops[:, :-1]]), floor)
        tops = np.maximum(tops, floor + floor // 8)
        # Cells beyond the ceiling pile up just under it: a pattern is often as common as a parent.
        self.low = np.minimum(bottoms, ceiling - ceiling // 8)
        self.high = np.maximum(np.minimum(tops, ceiling), self.low + 1)
        self._deviation = self.deviations(evidence)
        value = column([each.value for each in evidence])
        self._value = np.clip(value, -4 * self._deviation, ceiling + 4 * self._deviation)
        self._mass = self._below(self.high) - self._below(self.low)

    def deviations(self, evidence: Sequence[Evidence]) -> Integers:
        return column([each.deviation for each in evidence])

    def likelihood(self) -> Integers:
        density = (self._mass << 20) // (self.high - self.low)
        scaled: Integers = density // ((density.max(axis=1, keepdims=True) >> _WEIGHT_BITS) + 1)
        return scaled

    def centres(self) -> Integers:
        """The mean support in each cell, roughly: its middle, drawn toward sharp evidence."""
        width = self.high - self.low
        nearest = np.clip(self._value, self.low, self.high)
        sharpness = (width << 10) // (width + 2 * self._deviation)
        middle = self.low + width // 2
        centres: Integers = middle + ((nearest - middle) * sharpness**2 >> 20)
        return np.where(width > 8 * self._deviation, nearest, centres)

    def above(self, threshold: int) -> Integers:
        """The chance, within each cell, of a support from `threshold` up."""
        mass = self._below(self.high) - self._below(np.clip(threshold, self.low, self.high))
        chances: Integers = (mass << 20) // np.maximum(self._mass, 1) * UNIT >> 20
        return chances

    def _below(self, support: Integers) -> Integers:
        """The error's distribution function. A logistic law has nearly the tails of the summed noise."""
        position = ((support - self._value) * _STEPS << _STEP_BITS) // self._deviation
        middle = _REACH * _STEPS << _STEP_BITS
        step, part = np.divmod(np.clip(position + middle, 0, 2 * middle - 1), 1 << _STEP_BITS)
        curve = _logistic_curve()
        below: Integers = curve[step] + ((curve[step + 1] - curve[step]) * part >> _STEP_BITS)
        return below


@cache
def _logistic_curve() -> Integers:
    exact = Context(prec=30, rounding=ROUND_HALF_EVEN, traps=[])
    slope = 1814  # π/√3 in thousandths, for a variance of 1
    steps = range(-_REACH * _STEPS, _REACH * _STEPS + 1)
    odds = (exact.exp(exact.divide(-slope * step, 1000 * _STEPS)) for step in steps)
    return np.array([int(exact.divide(1 << _CURVE_BITS, exact.add(1, each))) for each in odds], np.int64)


def _shares(likelihood: Integers, weights: Integers) -> Integers:
    """Each candidate's posterior over the cells."""
    joint = (likelihood + 1) * weights
    shares: Integers = joint // ((joint.sum(axis=1, keepdims=True) >> _SHARE_BITS) + 1)
    return shares


def _weights(counts: Integers) -> Integers:
    total = int(counts.sum())
    return np.array([(count << _WEIGHT_BITS) // total + 1 for count in counts.tolist()], np.int64)


def column(values: Sequence[int]) -> Integers:
    return np.array(values, np.int64).reshape(-1, 1)
