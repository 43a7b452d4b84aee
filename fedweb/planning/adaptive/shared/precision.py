"""What owners and budget buy in precision.

Supports, chances and standard deviations are whole numbers of 1/UNIT, and variances of 1/UNIT².
A query's *outlay* is its ε times its owners. Its noise depends on that product alone.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, isqrt

import numpy as np
from numpy.typing import NDArray

from fedweb.patterns.kinds import Kind
from fedweb.planning.rules import Rules

UNIT = 10**9

Integers = NDArray[np.int64]

_POLL = 4500
_POLL_HOLDERS = 56
_WIDEST = Fraction(8, 1000)
"""High thresholds go with dense records, where patterns crowd the threshold."""


def default_tolerance(min_support: Fraction) -> Fraction:
    """The 95% margin of a noise-free poll of `_POLL` owners, or of enough to meet `_POLL_HOLDERS` holders."""
    share = min(min_support, Fraction(99, 100))  # at 1 the margin would vanish
    polled = max(Fraction(_POLL), _POLL_HOLDERS / share)
    return min(Fraction(max(2 * isqrt(int(share * (1 - share) * UNIT**2 / polled)), 1), UNIT), _WIDEST)


def single_level(rules: Rules) -> bool:
    """Whether the catalogue's items are the only candidates."""
    return rules.kind is Kind.ITEM or rules.max_length == 1


def noise_variance(shape: Fraction, sensitivity: int, outlay: Fraction) -> int:
    """Of a noisy sum, as a share of its cohort. `shape` is the uploads over the honest owners, h.

    Pólya(r, α) − Pólya(r, α) has variance 2rα/(1 − α)², just below 2r/(ln α)².
    """
    return ceil(2 * shape * (sensitivity * UNIT / outlay) ** 2)


def sampling_variance(support: int, cohort: int, population: int) -> int:
    """Of a share among `cohort` owners, drawn without replacement from `population`."""
    return support * (UNIT - support) * max(population - cohort, 0) // (cohort * population)


@dataclass(frozen=True)
class PrecisionGoal:
    threshold: int
    deviation: int
    """The standard deviation to reach for a support near the threshold: half the tolerance."""
    shape: Fraction
    """The noise's shape when every member uploads."""

    @classmethod
    def of(cls, rules: Rules, tolerance: Fraction | None) -> "PrecisionGoal":
        deviation = max(int((tolerance or default_tolerance(rules.min_support)) * UNIT / 2), 1)
        # No estimate clears a threshold of 1, so it moves down, within the tolerance.
        threshold = min(ceil(rules.min_support * UNIT), UNIT - deviation)
        return cls(threshold, deviation, 1 / (1 - rules.threat.collusion - rules.threat.dropout))

    def noise(self, sensitivity: int, outlay: Fraction) -> int:
        """The variance of a noisy sum, as a share of its cohort."""
        return noise_variance(self.shape, sensitivity, outlay)

    def outlay_for(self, sensitivity: int, variance: int) -> Fraction:
        """The outlay at which the noise has this variance."""
        return Fraction(isqrt(self.noise(sensitivity, Fraction(1))), max(isqrt(variance), 1))

    def cohort_for(self, variance: int, population: int) -> int:
        """The cohort whose sampling error at the threshold has this variance."""
        spread = self.threshold * (UNIT - self.threshold)
        return ceil(Fraction(spread * population, variance * population + spread))
