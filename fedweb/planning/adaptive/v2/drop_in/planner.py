"""Version 2's planner of a drop-in task."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from fedweb.planning.adaptive.shared.evidence import combine_disjoint
from fedweb.planning.adaptive.shared.owners import OwnersAtHand
from fedweb.planning.adaptive.shared.precision import PrecisionGoal
from fedweb.planning.adaptive.shared.steps import Step
from fedweb.planning.adaptive.v2.drop_in.batches import Batches
from fedweb.planning.adaptive.v2.drop_in.precision import DropInGoal
from fedweb.planning.adaptive.v2.planner import SecondPlanner
from fedweb.planning.drop_in.shortfall import drop_in_shortfall
from fedweb.planning.groups import FRESH, Group, Supply
from fedweb.planning.planner import PastRound
from fedweb.planning.query import Query, Release
from fedweb.planning.rules import MOST_CANDIDATES, DropInRules, Rules


class DropInPlanner(SecondPlanner):
    """Each owner answers once. Only accepted reports use up the supply, and the rest of it is a guess."""

    goal: DropInGoal
    widest = MOST_CANDIDATES
    combination = staticmethod(combine_disjoint)
    usage = replace(SecondPlanner.usage, answers_once=True)

    @classmethod
    def goal_of(cls, rules: Rules) -> DropInGoal:
        goal, own = super().goal_of(rules), DropInRules.of(rules)
        return DropInGoal(goal.threshold, goal.deviation, Fraction(own.trustees), own.epsilon, own.delta)

    @classmethod
    def why_short(cls, rules: Rules, rounds: Sequence[PastRound], supply: Supply) -> str:
        return drop_in_shortfall(rules, rounds, supply)

    def owners_at_hand(self, supply: Supply, groups: Sequence[Group]) -> OwnersAtHand:
        expected = supply.get(FRESH, 0)
        self.candidates.population = max(self.recruited + expected, 1)
        return Batches(self.rules, expected, self.candidates.population)

    def turnout(self, query: Query, release: Release) -> tuple[int, int]:
        return release.uploads, release.uploads

    def goal_at(self, release: Release) -> PrecisionGoal:
        return self.goal

    def ask(self, step: Step, owners: OwnersAtHand) -> Query:
        query = super().ask(step, owners)
        return replace(query, delta=self.goal.delta_for(query.sensitivity))
