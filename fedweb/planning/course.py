"""A task's course from round to round. Aggregator, simulator and auditor each drive one."""

from collections.abc import Sequence
from fractions import Fraction

from fedweb.errors import InputError
from fedweb.patterns.growth import PoolTooLarge
from fedweb.patterns.kinds import Pattern, in_canonical_order
from fedweb.planning.groups import Group, Move, Supply, regroup
from fedweb.planning.planner import Decisions, Estimate, Finding, Outcome, Plan
from fedweb.planning.query import Release, Status
from fedweb.planning.rules import CohortCheck, Rules
from fedweb.planning.versions import planner_of


class TooFewOwners(InputError):
    def __init__(self, rules: Rules, owners: int) -> None:
        need = f"{rules.least_owners:,} ({rules.planner.size_flag})"
        super().__init__(f"Too few owners for a round: there are {owners:,}, and it needs {need}.")


class Course:
    """Call `open` and `close` in turn until `open` returns None, then `finish`."""

    def __init__(self, rules: Rules, catalogue_size: int, check_cohort: CohortCheck | None = None) -> None:
        self.rules = rules
        self._check_cohort = check_cohort
        self.groups = [Group((), Fraction(0))]
        """Every group that has existed, by number."""
        self.moves: tuple[Move, ...] = ()
        """How the last plan regroups the owners that it draws."""
        self.overflowed = False
        """Whether the task ended because its last round would have created too many candidates."""
        self._pool: tuple[Pattern, ...] = ()
        self._accepted: list[Pattern] = []
        self._planner = planner_of(rules)(rules, catalogue_size)

    def can_answer(self, group: int) -> bool:
        """Whether a group has budget left, and so belongs in the supply."""
        return self.groups[group].spent < self.rules.epsilon

    def open(self, supply: Supply) -> Plan | None:
        for group, count in supply.items():
            if not 0 <= group < len(self.groups) or count < 1:
                raise ValueError(f"the supply claims {count} owners of group {group}, which cannot be")
        if self.overflowed or (len(self.groups) == 1 and sum(supply.values()) < self.rules.least_supply):
            return None
        try:
            plan = self._planner.plan(dict(sorted(supply.items())), self.groups)
        except PoolTooLarge:
            self.overflowed = True
            return None
        if plan is not None:
            self._pool, self.moves = plan.pool, regroup(self.groups, plan.queries)
            self._check(plan, supply)
        return plan

    def close(self, releases: Sequence[Release]) -> Decisions:
        if self._planner.refunds_lost_rounds and all(map(_cost_nothing, releases)):
            for move in self.moves:
                self.groups[move.target] = self.groups[move.source.group]
        try:
            decisions = self._planner.observe(releases)
        except PoolTooLarge:
            # Owners have paid for this round, so it must close, and the task must be able to end.
            self.overflowed = True
            return Decisions((), ())
        self._accepted += decisions.accepted
        decided = {*decisions.accepted, *decisions.rejected}
        self._pool = tuple(candidate for candidate in self._pool if candidate not in decided)
        return decisions

    def estimate(self, candidate: Pattern) -> Estimate | None:
        return self._planner.estimate(candidate)

    def finish(self) -> Outcome:
        if not self.overflowed:
            try:
                return self._planner.finish()
            except PoolTooLarge:
                self.overflowed = True
        estimates = ((pattern, self.estimate(pattern)) for pattern in in_canonical_order(self._accepted))
        return Outcome(tuple(Finding(pattern, each) for pattern, each in estimates if each), self._pool)

    def _check(self, plan: Plan, supply: Supply) -> None:
        """Stop a plan that owners would refuse before it costs anyone anything."""
        rules = self.rules
        for move in self.moves:
            if move.source.start + move.source.count > rules.most_drawn(supply.get(move.source.group, 0)):
                raise AssertionError(f"the planner drew {move.source}, beyond the supply")
            if self.groups[move.target].spent > self.rules.epsilon:
                raise AssertionError(f"the planner asked group {move.source.group} beyond its budget")
        for query in plan.queries:
            if query.size < self.rules.min_cohort:
                raise AssertionError(f"the planner asked a cohort of {query.size}")
            if self._check_cohort:
                rules.check_cohort(self._check_cohort, query.size)
            if not rules.fits(query):
                raise InputError("The noise would overflow the 32-bit sums. Raise --epsilon.")


def _cost_nothing(release: Release) -> bool:
    """An owner pays as it uploads."""
    return release.status is Status.ABORTED and not release.uploads
