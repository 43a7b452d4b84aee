"""Version 1's planner."""

from collections.abc import Sequence

from fedweb.planning.adaptive.shared.caps import Cap
from fedweb.planning.adaptive.shared.forecast import Usage, adaptive_forecast
from fedweb.planning.adaptive.shared.owners import Cohort, OwnersAtHand
from fedweb.planning.adaptive.shared.planner import StepPlanner
from fedweb.planning.adaptive.shared.precision import PrecisionGoal, single_level
from fedweb.planning.adaptive.shared.steps import Step
from fedweb.planning.adaptive.v1.candidates import FirstCandidates
from fedweb.planning.adaptive.v1.caps import caps_from
from fedweb.planning.adaptive.v1.spending import FirstSpending
from fedweb.planning.adaptive.v1.steps import next_step
from fedweb.planning.planner import Forecast
from fedweb.planning.query import Query, Release
from fedweb.planning.rules import Rules
from fedweb.planning.settings import AdaptiveSettings


class FirstPlanner(StepPlanner):
    forces_calls = True
    spending: FirstSpending

    def __init__(self, rules: Rules, catalogue_size: int) -> None:
        goal = _goal(rules)
        spending = FirstSpending(goal, single_level=single_level(rules))
        super().__init__(rules, goal, FirstCandidates(rules, goal, catalogue_size), spending)

    @classmethod
    def forecast(cls, rules: Rules, catalogue_size: int, owners: int) -> Forecast:
        return adaptive_forecast(rules, _goal(rules), Usage(sensitivity=24), catalogue_size, owners)

    def next_step(self, owners: OwnersAtHand) -> Step | None:
        return next_step(self.candidates, self.goal, owners.budget(owners.fresh), may_sift=not self.sifted)

    def screen(self, step: Step, caps: Sequence[Cap], owners: OwnersAtHand) -> Cohort:
        return self.spending.screen(caps, owners)

    def caps(self, histogram: Query, release: Release) -> tuple[Cap, ...]:
        return caps_from(histogram, release, self.goal_at(release))

    def wind_up(self) -> None:
        self.candidates.settle()


def _goal(rules: Rules) -> PrecisionGoal:
    return PrecisionGoal.of(rules, rules.settings(AdaptiveSettings).tolerance)
