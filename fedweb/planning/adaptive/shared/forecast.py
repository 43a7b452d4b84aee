"""What an adaptive task can hope for. It is advice, and no part of a rule version.

The records are unknown, so the figures suppose the usual sparse ones. Dense records and deep lattices
cost more than is forecast.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, isqrt

from fedweb.planning.adaptive.shared.precision import (
    UNIT,
    PrecisionGoal,
    sampling_variance,
    single_level,
)
from fedweb.planning.planner import Forecast
from fedweb.planning.rules import Rules


@dataclass(frozen=True)
class Usage:
    """How a planner tends to use its owners."""

    sensitivity: int
    """Of its fine query, with the caps that it allows."""
    answers_once: bool = False


def adaptive_forecast(
    rules: Rules, goal: PrecisionGoal, usage: Usage, catalogue_size: int, owners: int
) -> Forecast:
    most = usage.sensitivity
    # The fine query's sensitivity after the cap's correction, and its share of each owner's budget.
    if single_level(rules):
        sensitivity, share, uploads = min(ceil(catalogue_size / Fraction(2)), most), Fraction(11, 20), 4
    else:
        sensitivity, share, uploads = min(catalogue_size, most), Fraction(2, 5), 6

    def variance(asked: int) -> int:
        # A well-chosen cap adds about half as much variance as the noise that it leaves.
        noise = goal.noise(sensitivity, asked * rules.epsilon * share) * 3 // 2
        answering = ceil(asked * share) if usage.answers_once else asked
        return noise + sampling_variance(goal.threshold, answering, owners)

    asked = rules.least_owners
    while asked < owners and variance(asked) > goal.deviation**2:
        asked = min(asked + asked // 20 + 1, owners)
    return Forecast.of(
        rules,
        Fraction(2 * isqrt(variance(asked)), UNIT),
        asked * (1 if usage.answers_once else uploads),
        asked,
    )
