"""How many of some candidates an owner holds: the laws that could lie behind a noisy histogram.

A far bin stands for hundreds of ones an owner, so its noise alone would swamp any sum over the bins as
they come. Smooth laws pool the bins, and how much they disagree shows how little the histogram says.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import cache
from itertools import pairwise, product
from math import isqrt

import numpy as np

from fedweb.planning.adaptive.shared.precision import UNIT, Integers

EDGES = (1, 2, 3, 4, 5, 7, 10, 14, 20, 28, 40, 56, 80, 112, 160, 224, 320, 448, 640, 896)

# Weibull laws, by the natural logarithm of their scale and by their shape, both in tenths.
_SCALES = range(-16, 61, 4)
_SHAPES = (4, 5, 6, 8, 10, 13, 18, 26, 40)

_MISFIT = 4
"""A real bin differs from the best smooth law by about one part in this many."""
_CLEAR = 14
"""A bin is believed over the law when it exceeds it by this many noise variances."""
_WORST_MISFIT = 12
"""A law is dropped when its χ² is this far above the best."""
_FINE = 256
"""Residuals are counted in this many parts of a deviation."""

_EXACT = Context(prec=12, rounding=ROUND_HALF_EVEN, traps=[])


@dataclass(frozen=True)
class Holdings:
    """Accounts of one histogram: a row for each law that fits, a column for each bin from 1 up."""

    weights: Integers
    """How plausible each account is."""
    shares: Integers
    """Of all owners."""
    clusters: Integers
    """The part of `shares` that stands out from the smooth law, as owners with one long record do."""

    laws: Integers
    """Which law each account rests on."""

    def mean(self, values: Integers) -> int:
        """Of one value for each account."""
        return int(self.weights @ values) // int(self.weights.sum())


def plausible_holdings(seen: Sequence[int], noise: int, laws: Integers) -> Holdings:
    """`seen` has the noisy share in each bin, from the bin for 0 up, and `noise` its variance."""
    shares = np.array([max(-UNIT, min(share, 2 * UNIT)) for share in seen], np.int64)
    deviation = min(max(isqrt(noise), UNIT // 10**5), UNIT)
    smooth, misfits = _fit(shares, deviation, laws)
    misfits -= misfits.min()
    close = misfits < _WORST_MISFIT * _FINE**2
    weights = [
        int(_EXACT.scaleb(_EXACT.exp(_EXACT.divide(-m, 2 * _FINE**2)), 3)) for m in misfits[close].tolist()
    ]
    corrected = _correct(smooth[close], shares[1:], deviation)
    return Holdings(
        np.array(weights, np.int64),
        corrected,
        np.maximum(corrected - 2 * smooth[close], 0),
        np.flatnonzero(close),
    )


def _fit(seen: Integers, deviation: int, laws: Integers) -> tuple[Integers, Integers]:
    """Scale each law, by least squares, to the share of owners who hold anything. Returns it and its χ²."""
    # The first column says that the owners outside the bin for 0 are all in the others.
    expected = np.hstack([np.full((len(laws), 1), UNIT), laws])
    observed = np.hstack([UNIT - seen[:1], seen[1:]])
    slack = [UNIT // 100, *(max(share - deviation, 0) // _MISFIT for share in seen[1:].tolist())]
    errors = np.array([isqrt(deviation**2 + each**2) for each in slack], np.int64)
    x, y = expected * _FINE // errors, observed * _FINE // errors
    holders = [
        max(UNIT // 10_000, min(UNIT * top // bottom, UNIT))
        for top, bottom in zip((x @ y).tolist(), (x * x).sum(axis=1).tolist(), strict=True)
    ]
    scale = np.array(holders, np.int64).reshape(-1, 1)
    return scale * laws // UNIT, ((scale * x // UNIT - y) ** 2).sum(axis=1)


def _correct(smooth: Integers, seen: Integers, deviation: int) -> Integers:
    """Move each bin from the law toward what was seen, as far as the noise allows."""
    excess = np.maximum(seen - smooth, 0) * _FINE // deviation
    spread = np.maximum((smooth * _FINE // (_MISFIT * deviation)) ** 2, excess**2 - _CLEAR * _FINE**2)
    trust = spread * _FINE // (spread + _FINE**2)
    corrected: Integers = np.maximum(smooth + (seen - smooth) * trust // _FINE, 0)
    return corrected


@cache
def smooth_laws(bins: int) -> Integers:
    """Each law's share in each bin, among owners who hold something. The last bin takes all beyond it."""
    laws = []
    for scale, shape in product(_SCALES, _SHAPES):
        beyond = [UNIT, *(_beyond(edge - 1, scale, shape) for edge in EDGES[1:bins]), 0]
        laws.append([reach - further for reach, further in pairwise(beyond)])
    return np.array(laws, np.int64)


@cache
def _beyond(count: int, scale: int, shape: int) -> int:
    """exp(−(count/scale)^shape): the share who hold more than `count`."""
    exponent = _EXACT.divide(_EXACT.multiply(shape, _EXACT.fma(10, _EXACT.ln(Decimal(count)), -scale)), 100)
    return int(_EXACT.multiply(UNIT, _EXACT.exp(_EXACT.minus(_EXACT.exp(exponent)))))
