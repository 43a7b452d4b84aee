"""One round, and every support from its sums."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor

from fedweb.patterns.growth import Lattice
from fedweb.patterns.kinds import Kind, Pattern, in_canonical_order
from fedweb.planning.direct.forecast import direct_forecast
from fedweb.planning.direct.sums import Counts, Noise, Sums
from fedweb.planning.direct.v1.shrinking import shrunk
from fedweb.planning.drop_in.shortfall import drop_in_shortfall
from fedweb.planning.groups import Group, Supply
from fedweb.planning.planner import Decisions, Estimate, Finding, Forecast, Outcome, PastRound, Plan, Planner
from fedweb.planning.query import Release
from fedweb.planning.rules import DropInRules, Rules

_PARTS = 100
"""Counts are published in hundredths of an owner."""


class DirectPlanner(Planner):
    def __init__(self, rules: Rules, catalogue_size: int) -> None:
        self._rules = DropInRules.of(rules)
        self._noise = Noise(self._rules, catalogue_size)
        self._pool = self._noise.query.candidates
        self._asked = False
        self._supports: _Supports | None = None
        self._findings: list[Finding] = []

    @classmethod
    def forecast(cls, rules: Rules, catalogue_size: int, owners: int) -> Forecast:
        return direct_forecast(DropInRules.of(rules), catalogue_size, owners)

    @classmethod
    def why_short(cls, rules: Rules, rounds: Sequence[PastRound], supply: Supply) -> str:
        return drop_in_shortfall(rules, rounds, supply)

    def plan(self, supply: Supply, groups: Sequence[Group]) -> Plan | None:
        if self._asked:
            return None
        self._asked = True
        return Plan(self._pool, (self._noise.query,))

    def observe(self, releases: Sequence[Release]) -> Decisions:
        """It rejects the patterns that fall short though all their parents are accepted."""
        if (sums := Sums.of(self._noise, releases)) is None:
            return Decisions((), ())
        rules, pool, rejected = self._rules, self._pool, []
        self._supports = supports = _Supports(sums, rules.trustees)
        lattice = Lattice(rules.kind, len(pool), rules.max_length)
        while pool:
            level = [Finding(pattern, supports.estimate(pattern)) for pattern in pool]
            found = [each for each in level if each.estimate.support >= rules.min_support]
            rejected += [each.pattern for each in level if each.estimate.support < rules.min_support]
            self._findings += found
            pool = lattice.accept(each.pattern for each in found) if rules.kind is Kind.ITEMSET else ()
        return Decisions(tuple(each.pattern for each in self._findings), in_canonical_order(rejected))

    def estimate(self, candidate: Pattern) -> Estimate | None:
        is_covered = self._rules.kind is Kind.ITEMSET or candidate in self._pool
        return self._supports.estimate(candidate) if self._supports and is_covered else None

    def finish(self) -> Outcome:
        return Outcome(tuple(self._findings), () if self._supports else self._pool)


class _Supports:
    """No support is above its parents'. An interval is the plain count's, stretched to hold the support."""

    def __init__(self, sums: Sums, trustees: int) -> None:
        self._sums, self._table = sums, None
        if sums.noise.kind is Kind.ITEMSET:
            self._table = Counts(
                Kind.ITEMSET, shrunk(sums.cells, sums.owners, sums.noise.of_a_cell, trustees)
            )

    def estimate(self, pattern: Pattern) -> Estimate:
        sums, whole = self._sums, self._sums.owners * _PARTS
        if self._table:
            count = self._table[pattern]
        else:
            count = min(sums.count(pattern[: length + 1]) for length in range(len(pattern)))
        parts, (low, high) = round(count * _PARTS), sums.interval(pattern)
        ends = min(floor(low * _PARTS), parts), max(ceil(high * _PARTS), parts)
        return Estimate(*(Fraction(min(max(each, 0), whole), whole) for each in (parts, *ends)))
