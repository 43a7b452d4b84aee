"""Version 2's likelihood: a cap's uneven loss grows with the support."""

from collections.abc import Sequence
from math import isqrt

import numpy as np

from fedweb.planning.adaptive.shared.belief import Cells, Guess, column
from fedweb.planning.adaptive.shared.evidence import WILDEST, Evidence
from fedweb.planning.adaptive.shared.precision import UNIT, Integers

DEEP_WEIGHTS = np.array([1, 1, 1, 1, 2, 4, 10, 24, 50, 60, 24, 10, 4, 2, 1, 1, 1, 1, 1, 1], np.int64)
"""The cells' starting weights for a set of three items or more, which its parents foretell well."""

_BITS = 10


class ScaledCells(Cells):
    """A cap cannot make a rare candidate look frequent, but it can make a frequent one look rare."""

    def __init__(self, guesses: Sequence[Guess], evidence: Sequence[Evidence], threshold: int) -> None:
        self._threshold = threshold
        super().__init__(guesses, evidence)

    def deviations(self, evidence: Sequence[Evidence]) -> Integers:
        """The cap's part is given at the threshold. It is in proportion below, and at most doubles above."""
        middle = (self.low + self.high) // 2
        scale = (middle << _BITS) // np.maximum(self._threshold, (middle + self._threshold) // 2)
        loss = column([min(each.cap_error, UNIT) for each in evidence]) * scale >> _BITS
        noise = column([min(isqrt(each.variance), WILDEST) + 1 for each in evidence])
        # The root of the sum of squares, to within a hundredth.
        large, small = np.maximum(loss, noise), np.minimum(loss, noise)
        both: Integers = large + ((small << _BITS) // (2 * large + small * 2 // 5) * small >> _BITS)
        return both
