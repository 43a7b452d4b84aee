"""Which cap to put on an answer and how to correct for it, judged from a histogram of holdings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import isqrt
from typing import NamedTuple

import numpy as np

from fedweb.planning.adaptive.shared.holdings import EDGES, Holdings, plausible_holdings
from fedweb.planning.adaptive.shared.precision import UNIT, Integers, PrecisionGoal
from fedweb.planning.query import Query, Release

DENSE = UNIT // 4
"""From this mean support on, a cap that lowers the sensitivity cuts into most answers."""
PARTS = 10_000
"""Shares kept are worked out in this many parts."""


@dataclass(frozen=True)
class Loss:
    """What a cap does to a candidate of one support."""

    support: int
    kept: int
    """The share of its ones that stay."""
    error: int
    """The standard deviation that remains in the support once that is corrected for."""

    @property
    def capped(self) -> int:
        return self.support * self.kept // UNIT


@dataclass(frozen=True)
class Cap:
    limit: int | None
    """L, or None for no cap."""
    sensitivity: int
    losses: tuple[Loss, ...] = (Loss(UNIT, UNIT, 0),)
    """From the threshold up. Common candidates lose less: owners with short records hold them too."""

    def variance(self, goal: PrecisionGoal, outlay: Fraction) -> int:
        """Of a corrected support at the threshold, from noise and from the uneven loss."""
        loss = self.losses[0]
        return goal.noise(self.sensitivity, outlay * loss.kept / UNIT) + loss.error**2

    def correct(self, capped: int) -> int:
        """The support that the cap would bring down to `capped`."""
        for low, high in pairwise(self.losses):
            if low.capped <= capped < high.capped:
                return _between(capped, low.capped, high.capped, low.support, high.support)
        return capped * UNIT // self.losses[0 if capped < self.losses[0].capped else -1].kept

    def error(self, support: int) -> int:
        for low, high in pairwise(self.losses):
            if low.support <= support < high.support:
                return _between(support, low.support, high.support, low.error, high.error)
        return self.losses[0 if support < self.losses[0].support else -1].error


def edges_for(candidates: int) -> tuple[int, ...]:
    return tuple(edge for edge in EDGES if edge <= candidates)


def usual_sensitivity(candidates: int, held: int) -> int:
    """The Δ that a cap tends to leave when an owner holds `held` of the candidates on average."""
    return min(candidates, 4 + 5 * held // UNIT)


def no_cap(candidates: int) -> tuple[Cap, ...]:
    return (Cap(None, candidates),)


def holdings_from(histogram: Query, release: Release, goal: PrecisionGoal, laws: Integers) -> Holdings:
    noise = goal.noise(histogram.sensitivity, histogram.epsilon * release.uploads)
    return plausible_holdings([total * UNIT // release.uploads for total in release.sums], noise, laws)


def caps_for(
    candidates: int,
    holdings: Holdings,
    threshold: int,
    loss: Callable[[Holdings, int, Integers, Integers], Loss],
) -> tuple[Cap, ...]:
    """No cap, and unless records are dense, each one that lowers the sensitivity."""
    edges = edges_for(candidates)
    tops = [*(edge - 1 for edge in edges[1:]), min(candidates, 2 * edges[-1])]
    halves = np.add(edges, tops, dtype=np.int64)  # the middle of each bin, in halves
    if holdings.mean(holdings.shares @ halves) >= 2 * DENSE * candidates:
        return no_cap(candidates)
    supports = sorted({min(threshold << doubling, UNIT) for doubling in range(UNIT.bit_length())})
    holders = [_holders(holdings, halves, support) for support in supports]
    caps = list(no_cap(candidates))
    for limit in (top for top in tops if 2 * top < candidates):
        keeps = np.minimum(2 * limit * PARTS // halves, PARTS)
        losses = tuple(loss(holdings, *pair, keeps) for pair in zip(supports, holders, strict=True))
        caps.append(Cap(limit, 2 * limit, losses))
    return tuple(caps)


def best_cap(caps: Sequence[Cap], goal: PrecisionGoal, outlay: Fraction) -> Cap:
    return min(caps, key=lambda cap: cap.variance(goal, outlay))


def least_outlay(caps: Sequence[Cap], goal: PrecisionGoal, variance: int) -> Fraction:
    """The least outlay at which one of the caps reaches `variance`."""
    return min(
        goal.outlay_for(cap.sensitivity, room) * UNIT / cap.losses[0].kept
        for cap in caps
        if (room := variance - cap.losses[0].error ** 2) > 0
    )


def _holders(holdings: Holdings, halves: Integers, support: int) -> Integers:
    """How the holders of a candidate with this support spread over the bins, in each account.

    An owner is as much likelier to hold it as it holds more candidates, up to a count at which it surely
    does. So a few owners who hold everything weigh no more than their number.
    """
    weighted = holdings.shares * halves
    for _ in range(3):
        sure = np.maximum(weighted.sum(axis=1, keepdims=True) // support, 2)
        weighted = holdings.shares * np.minimum(halves, sure)
    return weighted


class EvenLoss(NamedTuple):
    """What a cap does if it takes from all candidates of one support alike, but for those of a cluster."""

    kept: int
    variance: int


def even_loss(holdings: Holdings, support: int, holders: Integers, keeps: Integers) -> EvenLoss:
    """`keeps` is the share of its ones that an owner of each bin keeps."""
    accounts = holders @ keeps // np.maximum(holders.sum(axis=1), 1)
    kept = max(holdings.mean(accounts), 1)
    unsure = support * isqrt(holdings.mean((accounts - kept) ** 2)) // kept
    # A pattern that only a cluster holds loses far more than the mean, and could vanish altogether.
    hidden = min(holdings.mean(holdings.clusters @ (PARTS - keeps) // PARTS), support) // 2
    return EvenLoss(kept * UNIT // PARTS, unsure**2 + hidden**2)


def _between(at: int, start: int, end: int, first: int, last: int) -> int:
    return first + (last - first) * (at - start) // (end - start)
