"""How much each query of version 1 spends."""

from collections.abc import Sequence
from fractions import Fraction

from fedweb.planning.adaptive.shared.caps import Cap
from fedweb.planning.adaptive.shared.owners import Cohort, OwnersAtHand
from fedweb.planning.adaptive.shared.precision import PrecisionGoal
from fedweb.planning.adaptive.shared.spending import Spending

# The most that one screen takes of all the budget that is left.
_ONLY_SCREEN_SHARE = Fraction(3, 10)
_SCREEN_SHARE = Fraction(1, 5)


class FirstSpending(Spending):
    histogram_shares = (Fraction(1, 8), Fraction(1, 4))
    kept_back = Fraction(1, 16)

    def __init__(self, goal: PrecisionGoal, *, single_level: bool) -> None:
        super().__init__(goal, single_level=single_level)
        self._screen_share = _ONLY_SCREEN_SHARE if single_level else _SCREEN_SHARE

    def screen(self, caps: Sequence[Cap], owners: OwnersAtHand) -> Cohort:
        return self.coarse(caps, owners, self.screen_variance, self._screen_share)
