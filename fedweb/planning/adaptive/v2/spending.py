"""How much each query of version 2 spends."""

from collections.abc import Sequence
from fractions import Fraction

from fedweb.patterns.kinds import Kind
from fedweb.planning.adaptive.shared.caps import Cap
from fedweb.planning.adaptive.shared.owners import Cohort, OwnersAtHand
from fedweb.planning.adaptive.shared.precision import PrecisionGoal, single_level
from fedweb.planning.adaptive.shared.spending import Spending
from fedweb.planning.rules import Rules

_ITEM_SHARES = {Kind.ITEM: Fraction(13, 25), Kind.ITEMSET: Fraction(7, 20), Kind.SEQUENCE: Fraction(1, 4)}
"""What the screen of the items misses is lost for good. The more levels may follow, the less it can have."""
_REVISIT_SHARE = Fraction(1, 24)
"""Of what was spent so far, or of what is left if that is less."""


class SecondSpending(Spending):
    histogram_shares = (Fraction(1, 8), Fraction(1, 6))
    kept_back = Fraction(1, 25)

    def __init__(self, goal: PrecisionGoal, rules: Rules) -> None:
        super().__init__(goal, single_level=single_level(rules))
        self.item_share = _ITEM_SHARES[Kind.ITEM if single_level(rules) else rules.kind]
        """The most of the budget that the screen of the items takes."""

    def screen_within(self, share: Fraction, caps: Sequence[Cap], owners: OwnersAtHand) -> Cohort:
        return self.coarse(caps, owners, self.screen_variance, share)

    def histogram(self, counts: Cohort, owners: OwnersAtHand) -> Cohort:
        return _within(super().histogram(counts, owners), counts.outlay * self.histogram_shares[1], owners)

    def revisit(self, count: int, owners: OwnersAtHand, *, alone: bool) -> Cohort:
        """A cohort to narrow intervals with. `alone`: no other query needs what is left."""
        goal = self.goal
        most = min(self.spent, owners.budget(owners.fresh)) * _REVISIT_SHARE
        most = max(2 * most, owners.budget(0)) if alone else most
        outlay = min(goal.outlay_for(count, goal.deviation**2), most)
        return owners.spread(outlay, owners.returning if alone else 0, owners.recruits_for(0, outlay))

    def is_nearly_free(self, cohort: Cohort, owners: OwnersAtHand) -> bool:
        """Whether a revisit's cohort costs a small part of what was spent, or only budget that is left over.

        In a small task it does not, for there even the least cohort is a large part of the whole.
        """
        return cohort.outlay <= max(4 * _REVISIT_SHARE * self.spent, owners.budget(0))

    def coarse(self, caps: Sequence[Cap], owners: OwnersAtHand, variance: int, share: Fraction) -> Cohort:
        return _within(
            super().coarse(caps, owners, variance, share), owners.budget(owners.fresh) * share, owners
        )


def _within(cohort: Cohort, outlay: Fraction, owners: OwnersAtHand) -> Cohort:
    """Where each owner pays the whole ε, the size that sampling calls for can cost more than was meant."""
    return cohort if cohort.outlay <= outlay else owners.spread(outlay, 0, cohort.recruits)
