"""Runs the planner again on the chain's supplies and releases, and compares each step with the chain's."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import fields
from fractions import Fraction
from functools import cached_property

from fedweb.auditing.notes import Notes
from fedweb.auditing.releases import check_releases
from fedweb.auditing.schemes import scheme_of
from fedweb.auditing.time_limit import TooSlow, within_limit
from fedweb.chain.model.history import Closing, Conclusion, History, Opening, Round
from fedweb.chain.model.terms import Terms
from fedweb.patterns.growth import PoolTooLarge
from fedweb.patterns.kinds import Pattern, item_names
from fedweb.planning.course import Course
from fedweb.planning.groups import FRESH, Supply
from fedweb.planning.planner import Estimate, Outcome
from fedweb.planning.query import Query
from fedweb.secagg.parameters import degree_and_threshold

_PLANNER_ERRORS = (ValueError, ArithmeticError, LookupError, AssertionError, TooSlow)
"""What a planner may raise on terms, supplies or sums that no honest task would have."""
_STOPPED = "the replay stopped at an earlier fault"


def replayed_rounds(history: History) -> Iterator[tuple[Round, Course]]:
    """Each closed round that replays, with the course as it stands after it, until the next is drawn."""
    scheme, replay, notes = scheme_of(history.task), Replay(history.task.terms), Notes()
    for each in history.rounds:
        replay.open(each.opening, notes)
        if each.closed is None or not check_releases(scheme, each, notes):
            return
        replay.close(each.closed.closing, notes)
        if replay.stopped:
            return
        yield each, replay.course


class Replay:
    """Stops at the first step that differs, since every later one rests on it."""

    def __init__(self, terms: Terms) -> None:
        self.stopped = False
        self._terms = terms
        self._group_sizes: dict[int, int] = {}
        """Of every group but the fresh owners', whom anyone may join."""
        self._left: dict[int, int] = {}
        """Each group's owners after the last round, if nobody joins or leaves."""
        # A planner of a later version is refused here. Terms that break the planner fail the first step.
        with suppress(ArithmeticError, LookupError, AssertionError, PoolTooLarge):
            _ = self.course

    @cached_property
    def course(self) -> Course:
        return Course(self._terms.rules, len(self._terms.catalogue), degree_and_threshold)

    def open(self, opening: Opening, notes: Notes) -> None:
        self._step(("supply", "pools", "queries"), notes, lambda: self._open(opening, notes))

    def close(self, closing: Closing, notes: Notes) -> None:
        """The releases must have passed `check_releases`."""
        self._step(("decisions",), notes, lambda: self._close(closing, notes))

    def finish(self, conclusion: Conclusion, notes: Notes) -> None:
        self._step(("supply", "result"), notes, lambda: self._finish(conclusion, notes))

    def _step(self, checks: Sequence[str], notes: Notes, compare: Callable[[], None]) -> None:
        if self.stopped:
            notes.skip(checks, _STOPPED)
            return
        faults = notes.faults
        try:
            within_limit(compare)
        except _PLANNER_ERRORS as error:
            notes.fault(checks[-1], "the planner's step", "one that can be computed", error)
        self.stopped = notes.faults > faults

    def _open(self, opening: Opening, notes: Notes) -> None:
        if not self._is_possible(opening.supply, notes):
            notes.skip(("pools", "queries"), _STOPPED)
        elif (plan := self.course.open(opening.supply)) is None:
            notes.fault("queries", "the round", "none: the planner has ended", "an open round")
            notes.skip(["pools"], _STOPPED)
        else:
            self._compare("pools", "in the pool", plan.pool, opening.plan.pool, notes)
            notes.expect("queries", "queries", len(plan.queries), len(opening.plan.queries))
            for at, pair in enumerate(zip(plan.queries, opening.plan.queries, strict=False)):
                self._compare_queries(*pair, notes.at(notes.round, at))
            self._follow_moves(opening.supply)

    def _close(self, closing: Closing, notes: Notes) -> None:
        decisions = self.course.close(closing.releases)
        self._compare("decisions", "accepted", decisions.accepted, closing.decisions.accepted, notes)
        self._compare("decisions", "rejected", decisions.rejected, closing.decisions.rejected, notes)

    def _finish(self, conclusion: Conclusion, notes: Notes) -> None:
        if not self._is_possible(conclusion.supply, notes):
            notes.skip(["result"], _STOPPED)
            return
        left = {
            group: count for group, count in self._left.items() if count and self.course.can_answer(group)
        }
        shrank = any(conclusion.supply.get(group, 0) < count for group, count in left.items())
        could_go_on = shrank and deepcopy(self.course).open(left) is not None
        if (plan := self.course.open(conclusion.supply)) is not None:
            expected = f"another round, with a pool of {len(plan.pool)}"
            notes.fault("result", "the step after the last round", expected, "the final result")
            return
        if could_go_on:
            expected = f"the {sum(left.values())} left by the last round, enough for another"
            notes.flag("supply", "owners at hand at the end", expected, sum(conclusion.supply.values()))
        self._compare_outcomes(self.course.finish(), conclusion.outcome, notes)

    def _is_possible(self, supply: Supply, notes: Notes) -> bool:
        faults = notes.faults
        for group, count in supply.items():
            subject = f"owners of group {group}"
            if group >= len(self.course.groups):
                notes.fault("supply", subject, "none: there is no such group", count)
            elif not self.course.can_answer(group):
                notes.fault("supply", subject, "none: its ε is spent", count)
            elif count < 1:
                notes.fault("supply", subject, "at least 1, or no entry", count)
            elif group != FRESH and count > self._group_sizes[group]:
                notes.fault("supply", subject, f"at most {self._group_sizes[group]}", count)
        return notes.faults == faults

    def _follow_moves(self, supply: Supply) -> None:
        left = dict(supply)
        for move in self.course.moves:
            left[move.source.group] -= move.source.count
            left[move.target] = self._group_sizes[move.target] = move.source.count
            if move.source.group != FRESH:
                self._group_sizes[move.source.group] -= move.source.count
        self._left = self._terms.rules.still_at_hand(left)

    def _compare_queries(self, expected: Query, found: Query, notes: Notes) -> None:
        self._compare("queries", "asked", expected.candidates, found.candidates, notes)
        for name in (each.name for each in fields(Query) if each.name != "candidates"):
            notes.expect("queries", name, getattr(expected, name), getattr(found, name))

    def _compare_outcomes(self, expected: Outcome, found: Outcome, notes: Notes) -> None:
        estimates = {finding.pattern: finding.estimate for finding in expected.findings}
        self._compare("result", "frequent", [*estimates], [each.pattern for each in found.findings], notes)
        self._compare("result", "undecided", expected.undecided, found.undecided, notes)
        for finding in found.findings:
            if (estimate := estimates.get(finding.pattern, finding.estimate)) != finding.estimate:
                subject = f"the support of {self._name(finding.pattern)}"
                notes.fault("result", subject, _spell(estimate), _spell(finding.estimate))

    def _compare(
        self, check: str, state: str, expected: Sequence[Pattern], found: Sequence[Pattern], notes: Notes
    ) -> None:
        missing, extra = set(expected) - set(found), set(found) - set(expected)
        for pattern in sorted(missing):
            notes.fault(check, self._name(pattern), state, f"not {state}")
        for pattern in sorted(extra):
            notes.fault(check, self._name(pattern), f"not {state}", state)
        if not (missing or extra) and tuple(expected) != tuple(found):
            notes.fault(check, f"the patterns {state}", "each once, in canonical order", "another list")

    def _name(self, pattern: Pattern) -> str:
        return f"pattern {list(item_names(self._terms.rules.kind, pattern, self._terms.catalogue))}"


def _spell(estimate: Estimate) -> str:
    def number(value: Fraction) -> str:
        return str(value) if value.denominator < 10**12 else repr(float(value))

    return f"{number(estimate.support)} in [{number(estimate.low)}, {number(estimate.high)}]"
