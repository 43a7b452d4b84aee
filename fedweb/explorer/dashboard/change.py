"""Whether a figure has changed between two periods by more than chance.

Two things move a figure while habits stay as they are: each period's noise, and that each period has other
visitors. A published interval covers only the first.
"""

from math import sqrt
from typing import NamedTuple

from fedweb.planning.direct.sums import DEVIATIONS

_CRITICAL = 1.96
"""An unchanged figure passes so many deviations once in twenty times."""


class Reading(NamedTuple):
    """A share in one period, with its 95% interval."""

    value: float
    low: float
    high: float
    among: float
    """Of how many visitors it is a share."""

    @property
    def noise_variance(self) -> float:
        """From the interval's longer side, for the other may be cut off at 0 or 1."""
        return (max(self.high - self.value, self.value - self.low) / DEVIATIONS) ** 2


def has_changed(earlier: Reading, later: Reading) -> bool:
    """It takes the two periods' visitors as independent. Where many return, it marks less than it could."""
    if min(earlier.among, later.among) < 1:
        return False
    pooled = (earlier.value * earlier.among + later.value * later.among) / (earlier.among + later.among)
    sampling = max(pooled * (1 - pooled), 0) * (1 / earlier.among + 1 / later.among)
    deviation = sqrt(sampling + earlier.noise_variance + later.noise_variance)
    # Counts are whole, which matters where the visitors are few.
    lumpiness = (1 / earlier.among + 1 / later.among) / 2
    return abs(later.value - earlier.value) - lumpiness > _CRITICAL * deviation
