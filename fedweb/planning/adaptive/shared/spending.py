"""How much each query spends, and on how many owners."""

from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from fedweb.planning.adaptive.shared.caps import Cap, best_cap, least_outlay
from fedweb.planning.adaptive.shared.owners import Cohort, OwnersAtHand
from fedweb.planning.adaptive.shared.precision import PrecisionGoal, sampling_variance

_SCREEN_DEVIATION = Fraction(1, 5)
"""What a screen aims at, as a share of the threshold."""
_COARSENESS = (3, 8)
"""The least and the most that this may be, in multiples of the goal's deviation."""
_ROUGHEST_SCREEN = Fraction(1, 2)
"""After a screen that fell short, later ones aim no higher than it got, down to this share."""
_SIFT_COARSENESS = Fraction(5, 2)
"""A sift aims at this many times the goal's deviation."""

_SIFT_SHARE = Fraction(1, 4)
"""The most that a sift takes of all the budget that is left."""

_LATE_SHARE = Fraction(1, 40)
"""A late screen takes at most this share of what was spent: its parents were barely frequent."""

_BIN_NOISE = Fraction(1, 6)
"""A histogram aims at this deviation in a bin, as a share of the threshold."""
_HISTOGRAM_COHORT = 1000


class Spending:
    histogram_shares: ClassVar[tuple[Fraction, Fraction]]
    """The least and the most that a histogram spends, as shares of the query that it prepares."""
    kept_back: ClassVar[Fraction]
    """What the fine query leaves for the candidates that its decisions may create."""

    def __init__(self, goal: PrecisionGoal, *, single_level: bool) -> None:
        self.goal = goal
        # The fine query tends to cost twice a single screen, or as much as all the screens of a lattice.
        self._saving = 2 if single_level else 1
        finest, coarsest = (goal.deviation * times for times in _COARSENESS)
        self.screen_variance = max(finest, min(int(goal.threshold * _SCREEN_DEVIATION), coarsest)) ** 2
        self.spent = Fraction(0)
        """The outlay of all releases so far."""
        self.refined = False
        """Whether a fine query has been released, so that the owners' budget is nearly gone."""

    def note_screen(self, variance: int) -> None:
        """A small level must not take a large share merely because the budget is short for all."""
        roughest = int(self.goal.threshold * _ROUGHEST_SCREEN) ** 2
        self.screen_variance = max(self.screen_variance, min(variance, roughest))

    def sift(self, caps: Sequence[Cap], owners: OwnersAtHand) -> Cohort:
        return self.coarse(caps, owners, int(self.goal.deviation * _SIFT_COARSENESS) ** 2, _SIFT_SHARE)

    def refine(self, caps: Sequence[Cap], owners: OwnersAtHand, *, last: bool) -> Cohort:
        """Spend what the owners have left, and take in fresh owners until the goal is met or none remain."""
        goal = self.goal

        def variance(cohort: Cohort) -> int:
            error = min(cap.variance(goal, cohort.outlay) for cap in caps)
            return error + sampling_variance(goal.threshold, cohort.size, owners.population)

        recruits = owners.recruits_for(goal.cohort_for(goal.deviation**2, owners.population), Fraction(0))
        while True:
            cohort = owners.drain(Fraction(1) if last else 1 - self.kept_back, recruits, variance)
            if variance(cohort) <= goal.deviation**2 or recruits == owners.fresh:
                return cohort
            recruits = min(recruits + (owners.returning + recruits) // 25 + 1, owners.fresh)

    def histogram(self, counts: Cohort, owners: OwnersAtHand) -> Cohort:
        """`counts` is about the cohort that the query after it will have."""
        least, most = (counts.outlay * share for share in self.histogram_shares)
        wanted = self.goal.outlay_for(2, int(self.goal.threshold * _BIN_NOISE) ** 2)
        return owners.spread(
            min(max(least, wanted), most), min(counts.size, _HISTOGRAM_COHORT), counts.recruits
        )

    def coarse(self, caps: Sequence[Cap], owners: OwnersAtHand, variance: int, share: Fraction) -> Cohort:
        goal = self.goal
        outlay = min(least_outlay(caps, goal, variance), owners.budget(owners.fresh) * share)
        if self.refined:
            outlay = min(outlay, self.spent * _LATE_SHARE)
        # Enough owners that sampling adds half the deviation that noise and cap do.
        size = goal.cohort_for(
            best_cap(caps, goal, outlay).variance(goal, outlay) // 4 + 1, owners.population
        )
        if self.refined:
            return owners.spread(outlay, size, owners.recruits_for(size, 2 * outlay))
        # Those whom the fine query will need anyway share the cost, and keep enough for that query.
        needed = max(size, goal.cohort_for(goal.deviation**2, owners.population))
        budget = outlay + self._saving * (self.spent + outlay)
        return owners.spread(outlay, size, owners.recruits_for(needed, budget))
