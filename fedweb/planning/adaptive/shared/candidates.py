"""Every candidate so far: what is known of it, and whether it is decided.

The search runs ahead of the decisions. A candidate that may well be frequent has its children screened
at once, so that the doubtful ones of all lengths can share one fine query. Such a child joins the pool,
and is decided, only when its parents are accepted.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

from fedweb.patterns.growth import Lattice, parents
from fedweb.patterns.kinds import Kind, Pattern, in_canonical_order
from fedweb.planning.adaptive.shared.belief import (
    Belief,
    Guess,
)
from fedweb.planning.adaptive.shared.evidence import Evidence, Reading, interval
from fedweb.planning.adaptive.shared.precision import UNIT, Integers, PrecisionGoal
from fedweb.planning.planner import Decisions, Estimate
from fedweb.planning.rules import Rules

PROMISING = UNIT // 4
"""From this chance on, a candidate's children are screened without waiting for its verdict."""
_CLEAR = UNIT // 8
"""A call with more doubt than this is never made early."""
_DOUBT_GIVEN_UP = Fraction(1, 12)
"""Early calls may take this share of a query's doubt with them."""
_ERRORS_GIVEN_UP = (Fraction(1, 400), Fraction(1, 50))
"""The least and the most that this may be, in expected errors for each frequent pattern in the query."""
_STAKE = 2
"""An early rejection's risk counts this many times, for a cap can hide a frequent pattern."""
_GRID = 10**6
"""Estimates are published in millionths."""


@dataclass
class Measured:
    guess: Guess
    prior: Integers
    readings: list[Reading]
    belief: Belief
    too_noisy: bool = False
    """Its readings are noisier than the threshold is high, and do not show it above. The prior decides."""


class Candidates(ABC):
    def __init__(self, rules: Rules, goal: PrecisionGoal, catalogue_size: int) -> None:
        self.kind = rules.kind
        self.goal = goal
        self._decided = Lattice(rules.kind, catalogue_size, rules.max_length)
        self._explored = Lattice(rules.kind, catalogue_size, rules.max_length)
        self._pool = set(self._decided.roots())
        self.unseen = set(self._pool)
        self.measured: dict[Pattern, Measured] = {}
        self.verdicts: dict[Pattern, bool] = {}
        self.estimates: dict[Pattern, Estimate] = {}
        self.population = 1
        """How many owners the supports are shares of."""

    def pool(self) -> tuple[Pattern, ...]:
        return in_canonical_order(self._pool)

    def accepted(self) -> tuple[Pattern, ...]:
        return in_canonical_order(self._decided.accepted)

    def unmeasured(self) -> tuple[Pattern, ...]:
        return in_canonical_order(self.unseen)

    def doubtful(self) -> tuple[Pattern, ...]:
        return in_canonical_order(each for each in self.measured if each not in self.verdicts)

    def doubt(self, candidates: Iterable[Pattern]) -> int:
        """How many of these would be called wrongly now, in expectation."""
        return sum(self.measured[candidate].belief.doubt for candidate in candidates)

    def expected_support(self, candidate: Pattern) -> int:
        known = self.measured.get(candidate)
        return known.belief.support if known else self.guess(candidate).support

    def could_grow(self) -> bool:
        """Whether accepting the doubtful would bring candidates that the search has not reached."""
        pretended = self._explored.copy()
        # One at a time: thousands of doubtful items would make millions of pairs.
        return any(pretended.accept([candidate]) for candidate in self.doubtful())

    @abstractmethod
    def deviation(self, candidate: Pattern) -> int:
        """Of the evidence on a candidate, were its support at the threshold."""

    @abstractmethod
    def record(self, candidates: Sequence[Pattern], readings: Sequence[Reading]) -> None:
        """Take in one query's readings."""

    @abstractmethod
    def settle(self) -> None:
        """Give the verdicts that need not wait for more evidence, when none is planned."""

    @abstractmethod
    def chance_to_search_on(self, candidate: Pattern) -> int:
        """From this chance on, the candidate's children are looked at without waiting for its verdict."""

    @abstractmethod
    def chance_to_accept(self, candidate: Pattern) -> int: ...

    @abstractmethod
    def evidence_at(self, readings: Sequence[Reading], support: int) -> Evidence:
        """The readings weighed together, for a candidate whose support is about `support`."""

    def call_clear(self, candidates: Sequence[Pattern]) -> None:
        """Give a verdict on the clearest of `candidates`, and search on from the promising ones."""
        chances = {candidate: self.measured[candidate].belief.chance for candidate in candidates}
        risks = {candidate: min(chance * _STAKE, UNIT - chance) for candidate, chance in chances.items()}
        least, most = (sum(chances.values()) * share for share in _ERRORS_GIVEN_UP)
        allowance = int(max(min(self.doubt(candidates) * _DOUBT_GIVEN_UP, most), least, Fraction(UNIT, 100)))
        clear = []
        for candidate in sorted(candidates, key=risks.__getitem__):
            allowance -= risks[candidate]
            if allowance < 0 or risks[candidate] > _CLEAR:
                break
            clear.append(candidate)
        self.explore(each for each in candidates if chances[each] >= self.chance_to_search_on(each))
        self.call(clear)

    def call(self, candidates: Sequence[Pattern]) -> None:
        """Give each of `candidates` the verdict with the fewest expected errors.

        Rejecting a candidate loses its descendants, so what they are worth counts in its favour.
        """
        merits = self.merits()
        for candidate in candidates:
            self.verdicts.setdefault(candidate, merits[candidate] >= 0)
        self.explore(candidate for candidate in candidates if self.verdicts[candidate])
        self._drop_orphans()

    def merits(self) -> dict[Pattern, int]:
        """For each candidate still in play, its chance above the bar, plus a share of its children's."""
        alive = in_canonical_order(each for each in self.measured if self.verdicts.get(each, True))
        merits = {each: self.measured[each].belief.chance - self.chance_to_accept(each) for each in alive}
        for candidate in reversed(alive):
            weak = [parent for parent in parents(self.kind, candidate) if merits.get(parent, 0) < 0]
            for parent in weak:
                merits[parent] += max(merits[candidate], 0) // len(weak)
        return merits

    def decide(self) -> Decisions:
        """Turn the verdicts on the pool into decisions, and likewise for the candidates that they create."""
        accepted: list[Pattern] = []
        rejected: list[Pattern] = []
        while called := in_canonical_order(self._pool.intersection(self.verdicts)):
            frequent = [candidate for candidate in called if self.verdicts[candidate]]
            accepted += frequent
            rejected += [candidate for candidate in called if not self.verdicts[candidate]]
            self._pool.difference_update(called)
            self._pool.update(self._decided.accept(frequent))
        return Decisions(in_canonical_order(accepted), in_canonical_order(rejected))

    def estimate(self, candidate: Pattern) -> Estimate | None:
        return self._estimate(candidate) if candidate in self.measured else None

    def _estimate(self, candidate: Pattern) -> Estimate:
        if candidate not in self.estimates:
            entry = self.measured[candidate]
            above = [self._estimate(parent) for parent in parents(self.kind, candidate)]
            # Association rules need a pattern to be no more common than its parts.
            support = min([entry.belief.support, *(int(each.support * UNIT) for each in above)])
            near = min(max(support, self.goal.threshold), UNIT - self.goal.deviation)
            low, high = interval(self.evidence_at(entry.readings, near), support)
            self.estimates[candidate] = Estimate(
                Fraction(support * _GRID // UNIT, _GRID),
                Fraction(low * _GRID // UNIT, _GRID),
                min([Fraction(-(-high * _GRID // UNIT), _GRID), *(each.high for each in above)]),
            )
        return self.estimates[candidate]

    def evidence_at_threshold(self, readings: Sequence[Reading]) -> Evidence:
        return self.evidence_at(readings, self.goal.threshold)

    def explore(self, promising: Iterable[Pattern]) -> None:
        self.unseen.update(self._explored.accept(promising))

    def _drop_orphans(self) -> None:
        """Give up the candidates that the search ran ahead to from a parent since rejected."""
        for candidate in in_canonical_order([*self.unseen, *self.doubtful()]):
            if not all(self.verdicts.get(parent, True) for parent in parents(self.kind, candidate)):
                self.verdicts[candidate] = False
                self.unseen.discard(candidate)

    def guess(self, candidate: Pattern) -> Guess:
        """The support if any two parents were independent, given what they have in common."""
        threshold = self.goal.threshold
        if len(candidate) == 1:
            return Guess(threshold, UNIT)
        above = parents(self.kind, candidate)
        supports = [self.ancestor_support(parent) for parent in above]
        products = [first * second // both for first, second, both in self.pairs_of_parents(candidate)]
        return Guess(max(min(sum(products) // len(products), *supports), 1), self.ceiling(above))

    def ceiling(self, above: Sequence[Pattern]) -> int:
        return max(min(int(self._estimate(parent).high * UNIT) for parent in above), self.goal.threshold)

    def pairs_of_parents(self, candidate: Pattern) -> list[tuple[int, int, int]]:
        """The supports of any two parents, and of what they have in common."""
        supports = [self.ancestor_support(parent) for parent in parents(self.kind, candidate)]
        return [
            (
                supports[first],
                supports[second],
                self.ancestor_support(self._overlap(candidate, first, second)),
            )
            for first, second in combinations(range(len(supports)), 2)
        ]

    def _overlap(self, candidate: Pattern, first: int, second: int) -> Pattern:
        if self.kind is Kind.SEQUENCE:
            return candidate[1:-1]
        return tuple(item for at, item in enumerate(candidate) if at not in (first, second))

    def ancestor_support(self, ancestor: Pattern) -> int:
        """A child matters only if its ancestors are frequent, so they count as at least that."""
        return max(self.measured[ancestor].belief.support, self.goal.threshold) if ancestor else UNIT
