"""Version 2's planner."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from fedweb.patterns.growth import MAX_CANDIDATES
from fedweb.planning.adaptive.shared.caps import Cap
from fedweb.planning.adaptive.shared.evidence import combine
from fedweb.planning.adaptive.shared.forecast import Usage, adaptive_forecast
from fedweb.planning.adaptive.shared.owners import Cohort, OwnersAtHand
from fedweb.planning.adaptive.shared.planner import StepPlanner
from fedweb.planning.adaptive.shared.precision import PrecisionGoal
from fedweb.planning.adaptive.shared.steps import Purpose, Step
from fedweb.planning.adaptive.v2.candidates import SecondCandidates
from fedweb.planning.adaptive.v2.caps import caps_from, edges_at
from fedweb.planning.adaptive.v2.spending import SecondSpending
from fedweb.planning.adaptive.v2.steps import Steps
from fedweb.planning.planner import Forecast
from fedweb.planning.query import Query, Release
from fedweb.planning.rules import Rules
from fedweb.planning.settings import AdaptiveSettings


class SecondPlanner(StepPlanner):
    """As it stands it runs a live task."""

    refunds_lost_rounds = True
    candidates: SecondCandidates
    spending: SecondSpending
    widest = MAX_CANDIDATES
    """The most candidates in one query."""
    combination = staticmethod(combine)
    usage = Usage(sensitivity=18)

    def __init__(self, rules: Rules, catalogue_size: int) -> None:
        goal = self.goal_of(rules)
        candidates = SecondCandidates(rules, goal, catalogue_size, self.combination)
        super().__init__(rules, goal, candidates, SecondSpending(goal, rules))
        self._steps = Steps(candidates, goal, self.spending, self.widest)
        self._looked_closely = False
        """Whether any fine query has been released, however few answered it."""

    @classmethod
    def goal_of(cls, rules: Rules) -> PrecisionGoal:
        return PrecisionGoal.of(rules, rules.settings(AdaptiveSettings).tolerance)

    @classmethod
    def forecast(cls, rules: Rules, catalogue_size: int, owners: int) -> Forecast:
        return adaptive_forecast(rules, cls.goal_of(rules), cls.usage, catalogue_size, owners)

    def screen(self, step: Step, caps: Sequence[Cap], owners: OwnersAtHand) -> Cohort:
        return self.spending.screen_within(self._steps.share(step), caps, owners)

    def next_step(self, owners: OwnersAtHand) -> Step | None:
        return self._steps.next(owners, may_sift=not self.sifted)

    def caps(self, histogram: Query, release: Release) -> tuple[Cap, ...]:
        return caps_from(histogram, release, self.goal_at(release))

    def histogram(self, step: Step, owners: OwnersAtHand) -> Query:
        query = super().histogram(step, owners)
        noise = self.goal.noise(query.sensitivity, query.epsilon * query.size)
        return replace(query, edges=edges_at(len(query.candidates), noise))

    def cohort(self, step: Step, caps: Sequence[Cap], owners: OwnersAtHand) -> Cohort:
        if step.purpose is Purpose.REVISIT:
            return self.spending.revisit(len(step.candidates), owners, alone=not self.candidates.doubtful())
        return super().cohort(step, caps, owners)

    def end_step(self, step: Step, filled: Fraction) -> None:
        self._looked_closely |= step.purpose is Purpose.REFINE
        if step.purpose is not Purpose.REVISIT:
            super().end_step(step, filled)

    def wind_up(self) -> None:
        """A task that lost its last round before any fine query leaves its doubtful candidates undecided."""
        candidates = self.candidates
        if self.failures and not self._looked_closely:
            return
        candidates.settle_for_good()
        late = [each for each in candidates.unmeasured() if len(each) > 1]
        if late and candidates.asked_any_of(2) and candidates.may_presume(len(late)):
            candidates.presume(late)
            candidates.settle_for_good()
