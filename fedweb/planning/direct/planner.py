"""Rule version 1 of the direct planner."""

from collections.abc import Sequence
from fractions import Fraction
from math import sqrt

from fedweb.patterns.growth import Lattice
from fedweb.patterns.kinds import Kind, Pattern, in_canonical_order
from fedweb.planning.direct.queries import direct_query
from fedweb.planning.drop_in.shortfall import drop_in_shortfall
from fedweb.planning.groups import Group, Supply
from fedweb.planning.planner import Decisions, Estimate, Finding, Forecast, Outcome, PastRound, Plan, Planner
from fedweb.planning.query import Release, Status
from fedweb.planning.rules import DropInRules, Rules
from fedweb.privacy.full_noise import noise_variance


class DirectPlanner(Planner):
    def __init__(self, rules: Rules, catalogue_size: int) -> None:
        self._rules, self._items = DropInRules.of(rules), catalogue_size
        self._query = direct_query(self._rules, catalogue_size)
        self._asked = False
        self._release: Release | None = None
        self._accepted: tuple[Pattern, ...] = ()

    @classmethod
    def forecast(cls, rules: Rules, catalogue_size: int, owners: int) -> Forecast:
        return Forecast.of(rules, Fraction(cls(rules, catalogue_size)._reach()) / owners, owners, owners)

    @classmethod
    def why_short(cls, rules: Rules, rounds: Sequence[PastRound], supply: Supply) -> str:
        return drop_in_shortfall(rules, rounds, supply)

    def plan(self, supply: Supply, groups: Sequence[Group]) -> Plan | None:
        if self._asked:
            return None
        self._asked = True
        return Plan(self._query.candidates, (self._query,))

    def observe(self, releases: Sequence[Release]) -> Decisions:
        (release,) = releases
        if release.status is not Status.RELEASED or not release.uploads:
            return Decisions((), ())
        self._release = release
        accepted, rejected = [], []
        lattice, pool = Lattice(self._rules.kind, self._items, self._rules.max_length), self._query.candidates
        while pool:
            level = [each for each in pool if self._estimate(each).support >= self._rules.min_support]
            accepted += level
            rejected += set(pool).difference(level)
            pool = lattice.accept(level) if self._rules.kind is Kind.ITEMSET else ()
        self._accepted = in_canonical_order(accepted)
        return Decisions(self._accepted, in_canonical_order(rejected))

    def estimate(self, candidate: Pattern) -> Estimate | None:
        return self._release and self._estimate(candidate)

    def finish(self) -> Outcome:
        findings = tuple(Finding(pattern, self._estimate(pattern)) for pattern in self._accepted)
        return Outcome(findings, () if self._release else self._query.candidates)

    def _reach(self) -> float:
        query = self._query
        one = noise_variance(query.sensitivity, query.epsilon, query.delta) * self._rules.trustees
        return 2 * sqrt(one * (1 if self._rules.kind is Kind.ITEM else Fraction(query.width, 4)))

    def _estimate(self, pattern: Pattern) -> Estimate:
        assert self._release
        sums, owners = self._release.sums, self._release.uploads
        if self._rules.kind is Kind.ITEM:
            count = Fraction(sums[pattern[0]])
        else:
            mask = sum(1 << item for item in pattern)
            table = [total for cell, total in enumerate(sums) if cell & mask == mask]
            cells = sums[len(pattern) :] if self._rules.kind is Kind.FUNNEL else table
            count = sum(cells) + Fraction((owners - sum(sums)) * len(cells), len(sums))
        reach = round(self._reach())
        shares = (min(max((count + by) / owners, Fraction(0)), Fraction(1)) for by in (0, -reach, reach))
        return Estimate(*shares)
