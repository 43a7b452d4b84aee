"""Every version's loop. A round is one query: a step's counts, or the histogram that chooses their cap."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from fedweb.patterns.kinds import Pattern
from fedweb.planning.adaptive.shared.candidates import Candidates
from fedweb.planning.adaptive.shared.caps import Cap, best_cap, edges_for, no_cap, usual_sensitivity
from fedweb.planning.adaptive.shared.evidence import readings_from
from fedweb.planning.adaptive.shared.owners import Cohort, OwnersAtHand
from fedweb.planning.adaptive.shared.precision import UNIT, PrecisionGoal
from fedweb.planning.adaptive.shared.spending import Spending
from fedweb.planning.adaptive.shared.steps import Purpose, Step
from fedweb.planning.groups import FRESH, Group, Supply
from fedweb.planning.live.shortfall import live_shortfall
from fedweb.planning.planner import Decisions, Estimate, Finding, Outcome, PastRound, Plan, Planner
from fedweb.planning.query import Form, Query, Release, Status
from fedweb.planning.rules import Rules

_MOST_FAILURES = 5
"""After this many rounds in a row without a release, asking again would only waste budget."""
_LATE_ERRORS = Fraction(1, 25)
"""Another fine query needs this many expected errors for each accepted pattern."""
_FULL_ENOUGH = Fraction(3, 4)
"""A fine query that got less of its cohort decides only what is clear."""


class StepPlanner(Planner):
    """A version fills in the abstract methods. The others suppose owners who stay, as live ones do."""

    def __init__(self, rules: Rules, goal: PrecisionGoal, candidates: Candidates, spending: Spending) -> None:
        self.rules = rules
        self.goal = goal
        self.candidates = candidates
        self.spending = spending
        self._step: Step | None = None
        """The step in hand. It outlasts its histogram, and any query that fails."""
        self._query: Query | None = None
        self.recruited = 0
        self.failures = 0
        self.sifted = False

    @classmethod
    def why_short(cls, rules: Rules, rounds: Sequence[PastRound], supply: Supply) -> str:
        return live_shortfall(rules, rounds, supply)

    def plan(self, supply: Supply, groups: Sequence[Group]) -> Plan | None:
        owners = self.owners_at_hand(supply, groups)
        if not owners.usable or self.failures >= _MOST_FAILURES:
            return None
        step = self._step = self._step or self.next_step(owners)
        if step is None:
            return None
        query = self._query = self.ask(step, owners)
        if self.recruited and not self.rules.fits(query):
            return None  # what budget is left buys nothing but noise
        return Plan(self.candidates.pool(), (query,))

    def observe(self, releases: Sequence[Release]) -> Decisions:
        (release,), query, step = releases, self._query, self._step
        if query is None or step is None:
            raise ValueError("there is no plan for these releases")
        recruits, payers = self.turnout(query, release)
        self.recruited += recruits
        if release.status is not Status.RELEASED:
            self.failures += 1
            return Decisions((), ())
        self.failures = 0
        self.spending.spent += query.epsilon * payers
        if query.form is Form.HISTOGRAM:
            self._step = replace(step, caps=self.caps(query, release))
            return Decisions((), ())
        cap = next(cap for cap in step.caps if cap.limit == query.cap)
        self.candidates.record(query.candidates, readings_from(query, release, self.goal_at(release), cap))
        if step.purpose is Purpose.SCREEN:
            self.spending.note_screen(cap.variance(self.goal, query.epsilon * release.uploads))
        self._step = None
        self.sifted |= step.purpose is Purpose.SIFT
        self.end_step(step, Fraction(payers, query.size))
        return self.candidates.decide()

    def estimate(self, candidate: Pattern) -> Estimate | None:
        return self.candidates.estimate(candidate)

    def finish(self) -> Outcome:
        candidates = self.candidates
        self.wind_up()
        candidates.decide()
        estimates = ((pattern, candidates.estimate(pattern)) for pattern in candidates.accepted())
        return Outcome(
            tuple(Finding(pattern, each) for pattern, each in estimates if each), candidates.pool()
        )

    @abstractmethod
    def next_step(self, owners: OwnersAtHand) -> Step | None:
        """None when every candidate has its verdict."""

    @abstractmethod
    def screen(self, step: Step, caps: Sequence[Cap], owners: OwnersAtHand) -> Cohort:
        """Whom a first look at new candidates asks."""

    @abstractmethod
    def caps(self, histogram: Query, release: Release) -> tuple[Cap, ...]:
        """The choices for a counts query on the histogram's candidates. The first is no cap."""

    @abstractmethod
    def wind_up(self) -> None:
        """Give the last verdicts, for no more will be asked."""

    def owners_at_hand(self, supply: Supply, groups: Sequence[Group]) -> OwnersAtHand:
        candidates = self.candidates
        candidates.population = max(candidates.population, self.recruited + supply.get(FRESH, 0))
        return OwnersAtHand(self.rules, supply, groups, candidates.population)

    def turnout(self, query: Query, release: Release) -> tuple[int, int]:
        """The owners that a round took from the fresh supply, and those that it charged."""
        return sum(draw.count for draw in query.draws if draw.group == FRESH), query.size

    def goal_at(self, release: Release) -> PrecisionGoal:
        """With the shape of the noise that this release has."""
        return replace(self.goal, shape=Fraction(release.uploads, self.rules.threat.honest(release.roster)))

    def ask(self, step: Step, owners: OwnersAtHand) -> Query:
        return self._counts(step, owners) if step.caps else self.histogram(step, owners)

    def histogram(self, step: Step, owners: OwnersAtHand) -> Query:
        count = len(step.candidates)
        counts = self.cohort(step, no_cap(usual_sensitivity(count, step.held)), owners)
        cohort = self.spending.histogram(counts, owners)
        return Query(
            step.candidates, owners.draws(cohort), cohort.epsilon, Form.HISTOGRAM, edges=edges_for(count)
        )

    def _counts(self, step: Step, owners: OwnersAtHand) -> Query:
        cohort = self.cohort(step, step.caps, owners)
        cap = best_cap(step.caps, self.goal, cohort.outlay)
        return Query(step.candidates, owners.draws(cohort), cohort.epsilon, cap=cap.limit)

    def cohort(self, step: Step, caps: Sequence[Cap], owners: OwnersAtHand) -> Cohort:
        if step.purpose is Purpose.SCREEN:
            return self.screen(step, caps, owners)
        if step.purpose is Purpose.SIFT:
            return self.spending.sift(caps, owners)
        return self.spending.refine(caps, owners, last=not self.candidates.could_grow())

    def end_step(self, step: Step, filled: Fraction) -> None:
        """Give the verdicts that a step's counts allow. `filled` is the share of its cohort that paid."""
        candidates = self.candidates
        if step.purpose is Purpose.REFINE and filled >= _FULL_ENOUGH:
            self.spending.refined = True
            candidates.settle()
            return
        candidates.call_clear(step.candidates)
        late = (self.spending.refined or step.purpose is Purpose.REFINE) and not candidates.unmeasured()
        tolerable = _LATE_ERRORS * UNIT * len(candidates.accepted())
        if late and candidates.doubt(candidates.doubtful()) < tolerable:
            candidates.settle()
