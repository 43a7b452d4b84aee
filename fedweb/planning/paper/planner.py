"""The round of Wang, Zhu, Wang and Han: distribute, respond, analyse. This is rule version 1."""

from collections.abc import Sequence
from fractions import Fraction

from fedweb.patterns.growth import Lattice, PoolTooLarge
from fedweb.patterns.kinds import Pattern, in_canonical_order
from fedweb.planning.groups import FRESH, Group, Supply
from fedweb.planning.live.shortfall import live_shortfall
from fedweb.planning.paper.distribution import Capacity, distribute
from fedweb.planning.paper.forecast import paper_forecast
from fedweb.planning.paper.profile import Profile, noise_variance
from fedweb.planning.planner import Decisions, Estimate, Finding, Forecast, Outcome, PastRound, Plan, Planner
from fedweb.planning.query import Query, Release, Status
from fedweb.planning.rules import Rules
from fedweb.planning.settings import PaperSettings, Saving

MAX_BARREN_ROUNDS = 20
"""After this many rounds in a row without a usable release, the task ends as if owners had run out."""

_UNASKED = Profile()


class PaperPlanner(Planner):
    def __init__(self, rules: Rules, catalogue_size: int) -> None:
        self._rules = rules
        self._settings = settings = rules.settings(PaperSettings)
        self._decay = rules.epsilon / settings.max_answers
        self._lattice = Lattice(rules.kind, catalogue_size, rules.max_length)
        self._pool = self._lattice.roots()
        self._profiles: dict[Pattern, Profile] = {}
        self._capacities: dict[int, Capacity] = {}
        self._queries: tuple[Query, ...] = ()
        self._barren_rounds = 0

    @classmethod
    def forecast(cls, rules: Rules, catalogue_size: int, owners: int) -> Forecast:
        return paper_forecast(rules, rules.settings(PaperSettings), catalogue_size, owners)

    @classmethod
    def why_short(cls, rules: Rules, rounds: Sequence[PastRound], supply: Supply) -> str:
        return live_shortfall(rules, rounds, supply)

    def plan(self, supply: Supply, groups: Sequence[Group]) -> Plan | None:
        if not self._pool or self._barren_rounds >= MAX_BARREN_ROUNDS:
            return None
        # The most answered candidates go first: the fewest waiting owners are new to them.
        pool = sorted(self._pool, key=lambda candidate: -self._profile(candidate).answers)
        assignments = distribute(
            pool + self._padding(),
            supply,
            self._askable(supply, groups),
            self._settings.responders,
            self._rules.min_cohort,
        )
        self._queries = tuple(
            Query(in_canonical_order(each.candidates), each.draws, len(each.candidates) * self._decay)
            for each in assignments
        )
        return Plan(self._pool, self._queries) if self._queries else None

    def observe(self, releases: Sequence[Release]) -> Decisions:
        self._barren_rounds += 1
        for query, release in zip(self._queries, releases, strict=True):
            if self._usable(query, release):
                self._barren_rounds = 0
                variance = noise_variance(self._decay, self._shape(release))
                for candidate, total in zip(query.candidates, release.sums, strict=True):
                    profile = self._profile(candidate)
                    self._profiles[candidate] = profile.after(total, release.uploads, variance)
        return self._analyse()

    def estimate(self, candidate: Pattern) -> Estimate | None:
        return self._profiles[candidate].estimate() if candidate in self._profiles else None

    def finish(self) -> Outcome:
        accepted = in_canonical_order(self._lattice.accepted)
        findings = tuple(Finding(pattern, self._profiles[pattern].estimate()) for pattern in accepted)
        return Outcome(findings, self._pool)

    def _profile(self, candidate: Pattern) -> Profile:
        return self._profiles.get(candidate, _UNASKED)

    def _padding(self) -> list[Pattern]:
        """Fill a small pool with what its likeliest candidates would create if they were accepted."""
        room = self._settings.max_answers - len(self._pool)
        if self._settings.saving is not Saving.PADDING or room <= 0:
            return []
        pretended = self._lattice.copy()
        padding: list[Pattern] = []
        for candidate in sorted(self._pool, key=lambda candidate: -self._profile(candidate).share):
            try:
                padding += pretended.accept([candidate])
            except PoolTooLarge:
                break  # Pretending must not end a task that is itself within the limit.
            if len(padding) >= room:
                break
        return padding[:room]

    def _askable(self, supply: Supply, groups: Sequence[Group]) -> dict[int, Capacity]:
        numbers = sorted({FRESH, *supply}) if self._settings.saving is Saving.REUSE else [FRESH]
        self._capacities = {
            number: self._capacities.get(number) or Capacity.of(groups[number], self._settings.max_answers)
            for number in numbers
        }
        return self._capacities

    def _shape(self, release: Release) -> Fraction:
        """Every upload adds a share of shape 1/h, so more than h uploads add more than the least noise."""
        return Fraction(release.uploads, self._rules.threat.honest(release.roster))

    def _usable(self, query: Query, release: Release) -> bool:
        """Whether honest owners could have given this release. One that is not counts as aborted."""
        if release.status is not Status.RELEASED or len(release.sums) != query.width:
            return False
        if not 0 < release.uploads <= release.roster:
            return False
        # Honest noise passes this with a chance below 2⁻⁶⁴, as `fits_headroom` shows.
        reach = 2 * (self._shape(release) + 64) / self._decay
        return -reach <= min(release.sums) and max(release.sums) <= release.uploads + reach

    def _analyse(self) -> Decisions:
        verdicts: dict[bool | None, list[Pattern]] = {True: [], False: [], None: []}
        for candidate in self._pool:
            verdict = self._profile(candidate).verdict(self._rules.min_support, self._settings.max_responses)
            verdicts[verdict].append(candidate)
        self._pool = in_canonical_order([*verdicts[None], *self._lattice.accept(verdicts[True])])
        return Decisions(tuple(verdicts[True]), tuple(verdicts[False]))
