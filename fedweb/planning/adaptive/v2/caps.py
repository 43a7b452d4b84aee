"""The caps to choose from, however hard: when owners are few, noise costs more than an uneven loss."""

from fractions import Fraction
from functools import partial
from math import isqrt

import numpy as np

from fedweb.planning.adaptive.shared.caps import (
    PARTS,
    Cap,
    Loss,
    caps_for,
    edges_for,
    even_loss,
    holdings_from,
)
from fedweb.planning.adaptive.shared.holdings import Holdings, smooth_laws
from fedweb.planning.adaptive.shared.precision import UNIT, Integers, PrecisionGoal
from fedweb.planning.query import Query, Release

_WIDE_EDGES = (
    (UNIT * 12 // 1000, (1, 2, 4, 10, 28, 80, 224)),
    (UNIT * 8 // 1000, (1, 2, 3, 5, 10, 20, 40, 80, 160, 320)),
)
"""A histogram's edges, and the deviation in a bin from which it takes them."""
_UNEVENNESS = Fraction(3, 10)
"""A corrected support is off by about this share of itself, times the variation in what holders keep."""
_SHORTFALL = Fraction(1, 8)
"""A candidate at the threshold keeps less than the mean, by this times the variation squared."""


def edges_at(candidates: int, noise: int) -> tuple[int, ...]:
    """Every bin gets the same `noise`, so a noisy histogram says more with fewer bins."""
    fine = edges_for(candidates)
    wide = next((edges for deviation, edges in _WIDE_EDGES if noise > deviation**2), fine)
    return tuple(edge for edge in fine if edge in wide)


def caps_from(histogram: Query, release: Release, goal: PrecisionGoal) -> tuple[Cap, ...]:
    """The choices for a counts query on the histogram's candidates. The first is no cap."""
    holdings = _holdings(histogram, release, goal)
    return caps_for(len(histogram.candidates), holdings, goal.threshold, partial(_loss, goal.threshold))


def _holdings(histogram: Query, release: Release, goal: PrecisionGoal) -> Holdings:
    """Over the finest bins. Within one of the histogram's own, each account follows its law."""
    edges = edges_for(len(histogram.candidates))
    fine = smooth_laws(len(edges)) + 1
    wide = np.add.reduceat(fine, np.searchsorted(edges, histogram.edges), axis=1)
    seen = holdings_from(histogram, release, goal, wide)
    within = np.searchsorted(histogram.edges, edges, side="right") - 1
    part, whole = fine[seen.laws], wide[seen.laws][:, within]
    shares, clusters = (each[:, within] * part // whole for each in (seen.shares, seen.clusters))
    return Holdings(seen.weights, shares, clusters, seen.laws)


def _loss(threshold: int, holdings: Holdings, support: int, holders: Integers, keeps: Integers) -> Loss:
    """A loss is uneven as far as the holders differ in what they keep, however large it is.

    The variation is the standard deviation of the share that a holder keeps, over its mean.
    """
    even = even_loss(holdings, support, holders, keeps)
    totals = np.maximum(holders.sum(axis=1), 1)
    spreads = holders @ (keeps**2 // 100) // totals * 100 - (holders @ keeps // totals) ** 2
    variation = Fraction(isqrt(holdings.mean(np.maximum(spreads, 0))) * UNIT, PARTS * even.kept)
    uneven = int(support * _UNEVENNESS * variation)
    kept = even.kept // (1 + _SHORTFALL * variation**2 * threshold / support)
    return Loss(support, max(kept, 1), isqrt(even.variance + uneven**2))
