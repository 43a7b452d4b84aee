"""What the releases alone say of one candidate's support."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt

from fedweb.planning.adaptive.shared.caps import Cap
from fedweb.planning.adaptive.shared.precision import UNIT, PrecisionGoal, sampling_variance
from fedweb.planning.query import Query, Release

WILDEST = 16 * UNIT
"""Values and deviations are cut off here. They say nothing by then, and later steps work in 64 bits."""


@dataclass(frozen=True)
class Reading:
    value: int
    """The noisy sum as a share of the uploads, corrected for the cap."""
    noise: int
    """The noise's variance in `value`."""
    uploads: int
    cap: Cap


@dataclass(frozen=True)
class Evidence:
    value: int
    variance: int
    """From noise and sampling."""
    cap_error: int
    """The standard deviation from the caps' uneven loss."""

    @property
    def deviation(self) -> int:
        return min(isqrt(self.variance + self.cap_error**2) + 1, WILDEST)


def readings_from(query: Query, release: Release, goal: PrecisionGoal, cap: Cap) -> list[Reading]:
    """One reading for each candidate of a counts query."""
    noise = goal.noise(query.sensitivity, query.epsilon * release.uploads * cap.losses[0].kept / UNIT)
    values = (cap.correct(total * UNIT // release.uploads) for total in release.sums)
    return [Reading(max(-WILDEST, min(value, WILDEST)), noise, release.uploads, cap) for value in values]


def combine(readings: Sequence[Reading], support: int, population: int) -> Evidence:
    """Weigh readings by their precision, for a candidate whose support is about `support`.

    Cohorts share owners, and caps cut the same owners' answers, so neither error averages out: the
    largest cohort's sampling error stays whole, and the caps' losses add up.
    """
    sampling = [sampling_variance(support, reading.uploads, population) for reading in readings]
    return _weigh(readings, support, sampling, min(sampling))


def combine_disjoint(readings: Sequence[Reading], support: int, population: int) -> Evidence:
    """As `combine`, for cohorts that share no owner. Their sampling errors average out, and partly cancel."""
    spread = support * (UNIT - support)
    shared = -(spread // max(population, sum(each.uploads for each in readings)))
    return _weigh(readings, support, [spread // each.uploads + shared for each in readings], shared)


def _weigh(readings: Sequence[Reading], support: int, sampling: Sequence[int], shared: int) -> Evidence:
    """`sampling` has each reading's sampling variance, and `shared` the covariance of any two."""
    own = [reading.noise + variance - shared for reading, variance in zip(readings, sampling, strict=True)]
    errors = [v + each.cap.error(support) ** 2 for v, each in zip(own, readings, strict=True)]
    weights = [UNIT * min(errors) // error for error in errors]
    total = sum(weights)
    value = sum(weight * each.value for weight, each in zip(weights, readings, strict=True)) // total
    error = (
        sum(weight * each.cap.error(support) for weight, each in zip(weights, readings, strict=True)) // total
    )
    variance = sum(weight**2 * each for weight, each in zip(weights, own, strict=True)) // total**2
    return Evidence(value, max(shared + variance, 0), error)


def interval(evidence: Evidence, support: int) -> tuple[int, int]:
    """A 95% interval around both the evidence and `support`, the value that is reported.

    A capped sum is a lower bound, so the interval reaches down to the uncorrected value. Above it there
    is no such bound, and the allowance is wider.
    """
    chance = evidence.variance * 22 // 5  # 2.1 deviations: the noise has longer tails than a normal law
    low = min(evidence.value, support) - isqrt(chance + 3 * evidence.cap_error**2)
    high = max(evidence.value, support) + isqrt(chance + 5 * evidence.cap_error**2)
    return max(low, 0), min(high, UNIT)
