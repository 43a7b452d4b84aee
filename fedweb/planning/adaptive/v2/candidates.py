"""Version 2's candidates: beliefs follow the parents' latest, and what is too vague to call stays open."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction

from fedweb.patterns.growth import parents
from fedweb.patterns.kinds import Kind, Pattern
from fedweb.planning.adaptive.shared.belief import (
    ITEM_WEIGHTS,
    LONGER_WEIGHTS,
    Belief,
    Guess,
    believe,
    learn_prior,
)
from fedweb.planning.adaptive.shared.candidates import PROMISING, Candidates, Measured
from fedweb.planning.adaptive.shared.evidence import WILDEST, Evidence, Reading
from fedweb.planning.adaptive.shared.precision import UNIT, Integers, PrecisionGoal
from fedweb.planning.adaptive.v2.belief import DEEP_WEIGHTS, ScaledCells
from fedweb.planning.rules import Rules

Combination = Callable[[Sequence[Reading], int, int], Evidence]
"""Weighs readings together, given a support and the population."""

_NO_EVIDENCE = Evidence(0, WILDEST**2, 0)
_VAGUEST = UNIT // 6
"""A candidate is too noisy to call when its deviation is above this, or above the threshold."""
_SURE = UNIT * 99 // 100
_NOISY_PROMISING = UNIT // 3
"""From this chance on, a too noisy candidate's children are looked at without waiting for its verdict."""
_LOWEST_BAR, _HIGHEST_BAR = UNIT // 5, UNIT * 9 // 20
_NOISY_BAR = UNIT * 2 // 5
"""The chance that a too noisy candidate needs to be accepted. Its parents' doubt is counted in."""
_LONG_SHOT = UNIT // 4
"""A too noisy candidate with a higher chance is never rejected."""
_MOST_MISSED = Fraction(1, 4)
"""Of all the frequent patterns, the share that may be expected among the too noisy ones rejected."""
_MOST_PRESUMED = 5000
"""More than one fine query could tell apart where screens are too dear."""
_ITERATIONS = 25


class SecondCandidates(Candidates):
    """A candidate may be believed in from its parents alone, but is never accepted before it is asked."""

    def __init__(
        self, rules: Rules, goal: PrecisionGoal, catalogue_size: int, combination: Combination
    ) -> None:
        super().__init__(rules, goal, catalogue_size)
        self._combination = combination
        self._levels: dict[int, list[Pattern]] = defaultdict(list)
        """The candidates with a belief, by length."""
        self._known: dict[Pattern, Evidence] = {}
        """Of those that were asked, weighed at the threshold."""
        self._accept_from = _HIGHEST_BAR
        self._vague = min(goal.threshold, _VAGUEST)

    def asked(self, candidate: Pattern) -> bool:
        return candidate in self._known

    def asked_any_of(self, length: int) -> bool:
        return any(map(self.asked, self._levels.get(length, ())))

    def chance(self, candidate: Pattern) -> int:
        return self.measured[candidate].belief.chance

    def deviation(self, candidate: Pattern) -> int:
        return self._known.get(candidate, _NO_EVIDENCE).deviation

    def own_deviation(self, candidate: Pattern) -> int:
        """At its own support, where `deviation` is at the threshold."""
        entry = self.measured[candidate]
        return self.evidence_at(entry.readings, entry.belief.support).deviation

    def record(self, candidates: Sequence[Pattern], readings: Sequence[Reading]) -> None:
        self._admit(candidates)
        for candidate, reading in zip(candidates, readings, strict=True):
            self.measured[candidate].readings.append(reading)
            self._known[candidate] = self.evidence_at_threshold(self.measured[candidate].readings)
        self._revise(candidates)

    def may_presume(self, count: int) -> bool:
        return len(self.measured) - len(self._known) + count <= _MOST_PRESUMED

    def presume(self, candidates: Sequence[Pattern]) -> None:
        """Believe of new candidates what their parents suggest, and search on from the likely ones."""
        self._admit(candidates)
        self._revise(candidates)
        self.explore(each for each in candidates if self.chance(each) >= _NOISY_PROMISING)

    def call(self, candidates: Sequence[Pattern]) -> None:
        """F1 gains from a pattern whose chance is above half of the F1 that can be expected.

        The lower that F1, the harder were the caps, and those hide patterns. So the bar falls faster.
        """
        chances = sorted((entry.belief.chance for entry in self.measured.values()), reverse=True)
        frequent, hits, f1 = sum(chances), 0, Fraction(0)
        for count, chance in enumerate(chances, 1):
            if 2 * chance <= f1 * UNIT:
                break
            hits += chance
            f1 = Fraction(2 * hits, count * UNIT + frequent)
        self._accept_from = min(max(int(f1**2 * UNIT * 5 / 9), _LOWEST_BAR), _HIGHEST_BAR)
        super().call(candidates)

    def settle(self) -> None:
        """Of the too noisy, accept the likely, reject long shots that hide little, and leave the rest."""
        doubtful, merits = self.doubtful(), self.merits()
        noisy = [each for each in doubtful if self.measured[each].too_noisy]
        unlikely = [each for each in noisy if merits[each] < 0 and not self._is_bounded_by_parents(each)]
        left_open = {*unlikely, *(each for each in noisy if merits[each] >= 0 and not self.asked(each))}
        frequent = sum(entry.belief.chance for entry in self.measured.values())
        allowance = max(int(frequent * _MOST_MISSED), UNIT // 2)
        for each in sorted(unlikely, key=self.chance):
            allowance -= self.chance(each)
            if allowance < 0 or self.chance(each) > _LONG_SHOT:
                break
            left_open.remove(each)
        self.call([each for each in doubtful if each not in left_open])

    def settle_for_good(self) -> None:
        """With nobody left to ask, what was never asked is rejected if its parents are close calls."""
        for each in self.doubtful():
            if not self.asked(each) and self._is_bounded_by_parents(each):
                self.verdicts[each] = False
        self.settle()

    def _is_bounded_by_parents(self, candidate: Pattern) -> bool:
        """Whether its parents' intervals show that it cannot be far above the threshold."""
        ceiling = self.measured[candidate].guess.ceiling
        return len(candidate) > 1 and ceiling <= self.goal.threshold + self._vague

    def _admit(self, candidates: Sequence[Pattern]) -> None:
        for candidate in candidates:
            if candidate not in self.measured:
                self.measured[candidate] = Measured(Guess(1, UNIT), ITEM_WEIGHTS, [], Belief(0, 0))
                self._levels[len(candidate)].append(candidate)
        self.unseen.difference_update(candidates)

    def _revise(self, changed: Sequence[Pattern]) -> None:
        """Level by level from the shortest that changed, for each one's guesses rest on the one before."""
        fresh = set(changed)
        self.estimates.clear()
        for length in range(min(map(len, changed)), len(self._levels) + 1):
            level = self._levels[length]
            if in_play := [each for each in level if each in fresh or each not in self.verdicts]:
                for candidate in in_play:
                    self.measured[candidate].guess = self.guess(candidate)
                prior = learn_prior(self._cells(level), self._starting_weights(length), _ITERATIONS)
                beliefs = believe(self._cells(in_play), [prior], self.goal.threshold)
                for candidate, belief in zip(in_play, beliefs, strict=True):
                    self._adopt(candidate, belief)

    def _adopt(self, candidate: Pattern, belief: Belief) -> None:
        entry, known = self.measured[candidate], self._known.get(candidate, _NO_EVIDENCE)
        threshold = self.goal.threshold
        shown_above = known.value - 2 * known.deviation >= threshold
        entry.too_noisy = known.deviation > self._vague and not shown_above
        if entry.too_noisy:
            # Its guess takes the parents for frequent. Without this, a → a → a → … would go on for ever.
            weakest = min(map(self.chance, parents(self.kind, candidate)), default=UNIT)
            belief = Belief(belief.support, belief.chance * weakest // UNIT)
        elif shown_above and belief.chance >= _SURE and len(entry.readings) > 1:
            # Far above the threshold, a capped reading deserves less weight than it has there.
            value = self.evidence_at(entry.readings, belief.support).value
            belief = Belief(min(max(value, threshold), UNIT), belief.chance)
        entry.belief = belief

    def _cells(self, candidates: Sequence[Pattern]) -> ScaledCells:
        guesses = [self.measured[each].guess for each in candidates]
        evidence = [self._known.get(each, _NO_EVIDENCE) for each in candidates]
        return ScaledCells(guesses, evidence, self.goal.threshold)

    def _starting_weights(self, length: int) -> Integers:
        if length == 1:
            return ITEM_WEIGHTS
        return DEEP_WEIGHTS if length > 2 and self.kind is Kind.ITEMSET else LONGER_WEIGHTS

    def guess(self, candidate: Pattern) -> Guess:
        """Two common parts of an itemset must overlap, which gives it a floor."""
        if self.kind is not Kind.ITEMSET or len(candidate) == 1:
            return super().guess(candidate)
        above, pairs = parents(self.kind, candidate), self.pairs_of_parents(candidate)
        independent = sum(first * second // both for first, second, both in pairs) // len(pairs)
        overlap = sum(first + second - both for first, second, both in pairs) // len(pairs)
        # The least of several noisy supports lies too low, so their mean bounds the guess.
        support = max(min(independent, sum(map(self.ancestor_support, above)) // len(above)), 1)
        return Guess(support, self.ceiling(above), max(min(overlap, support) * 7 // 8, 0))

    def chance_to_search_on(self, candidate: Pattern) -> int:
        """A long itemset's child waits for many parents at once, and would mostly miss the fine query."""
        if self.measured[candidate].too_noisy:
            return _NOISY_PROMISING
        if self.kind is Kind.ITEMSET:
            return min(PROMISING, 2 * UNIT // (2 * len(candidate) + 3))
        return PROMISING

    def chance_to_accept(self, candidate: Pattern) -> int:
        return _NOISY_BAR if self.measured[candidate].too_noisy else self._accept_from

    def evidence_at(self, readings: Sequence[Reading], support: int) -> Evidence:
        return self._combination(readings, support, self.population) if readings else _NO_EVIDENCE
