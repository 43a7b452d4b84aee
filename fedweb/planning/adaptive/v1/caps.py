"""The caps that version 1 chooses from: none that keeps less than half of the ones."""

from fractions import Fraction
from math import isqrt

from fedweb.planning.adaptive.shared.caps import Cap, Loss, caps_for, even_loss, holdings_from
from fedweb.planning.adaptive.shared.holdings import Holdings, smooth_laws
from fedweb.planning.adaptive.shared.precision import UNIT, Integers, PrecisionGoal
from fedweb.planning.query import Query, Release

_LEAST_KEPT = UNIT // 2
"""A harder cap saves little noise, for the correction scales the noise up again."""
_UNEVENNESS = Fraction(3, 5)
"""A cap that loses a share x of the ones leaves a corrected support off by about this times x of itself."""


def caps_from(histogram: Query, release: Release, goal: PrecisionGoal) -> tuple[Cap, ...]:
    """The choices for a counts query on the histogram's candidates. The first is no cap."""
    holdings = holdings_from(histogram, release, goal, smooth_laws(len(histogram.edges)))
    caps = caps_for(len(histogram.candidates), holdings, goal.threshold, _loss)
    return tuple(cap for cap in caps if cap.losses[0].kept >= _LEAST_KEPT)


def _loss(holdings: Holdings, support: int, holders: Integers, keeps: Integers) -> Loss:
    even = even_loss(holdings, support, holders, keeps)
    uneven = support * (UNIT - even.kept) * _UNEVENNESS // UNIT
    return Loss(support, even.kept, isqrt(even.variance + uneven**2))
