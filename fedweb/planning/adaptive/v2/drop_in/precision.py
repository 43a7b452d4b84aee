"""The noise of a drop-in task, in which each trustee adds all that ε needs."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from fedweb.planning.adaptive.shared.precision import UNIT, PrecisionGoal
from fedweb.privacy import full_noise


@dataclass(frozen=True)
class DropInGoal(PrecisionGoal):
    """Its `shape` is the number of trustees. Every report costs the whole ε."""

    epsilon: Fraction
    delta: Fraction | None

    def delta_for(self, sensitivity: int) -> Fraction | None:
        """The task's δ where Gaussian noise is the smaller, and otherwise None."""
        return min(None, self.delta, key=lambda delta: self._one_noise(sensitivity, delta))

    def noise(self, sensitivity: int, outlay: Fraction) -> int:
        variance = self.shape * self._one_noise(sensitivity, self.delta_for(sensitivity))
        return ceil(variance * (self.epsilon * UNIT / outlay) ** 2)

    def _one_noise(self, sensitivity: int, delta: Fraction | None) -> Fraction:
        return full_noise.noise_variance(sensitivity, self.epsilon, delta)
