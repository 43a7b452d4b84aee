"""Which candidates version 2 asks about next."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from math import isqrt

from fedweb.patterns.growth import parents
from fedweb.patterns.kinds import Kind, Pattern, in_canonical_order
from fedweb.planning.adaptive.shared.caps import DENSE, no_cap
from fedweb.planning.adaptive.shared.owners import OwnersAtHand
from fedweb.planning.adaptive.shared.precision import UNIT, PrecisionGoal, sampling_variance
from fedweb.planning.adaptive.shared.steps import Purpose, Step, step_for, worth_sifting
from fedweb.planning.adaptive.v2.candidates import SecondCandidates
from fedweb.planning.adaptive.v2.spending import SecondSpending

_SCREEN_SHARE = Fraction(1, 6)
"""The most that a screen of longer patterns takes of the budget that is left."""
_WORTH_A_HISTOGRAM = Fraction(3, 2)
"""A cap must promise to lower the noise this many times, for it also cuts unevenly."""
_SHARP_SIFT = Fraction(2, 5)
"""The most deviation that a sift may have, as a share of a useless screen's."""
_MOST_REVISITED = 32


class Steps:
    def __init__(
        self, candidates: SecondCandidates, goal: PrecisionGoal, spending: SecondSpending, widest: int
    ) -> None:
        self._candidates, self._goal, self._spending = candidates, goal, spending
        self._widest = widest
        """The most candidates in one query."""
        self._useless = min(goal.threshold, UNIT // 4)
        """A screen with this deviation would tell nothing."""
        self._revisited = False

    def next(self, owners: OwnersAtHand, *, may_sift: bool) -> Step | None:
        """The next step, or None when every candidate has its verdict.

        When no more owners are expected, only candidates that are too noisy to call get a further step.
        """
        candidates, budget = self._candidates, owners.budget(owners.fresh)
        while True:
            while new := candidates.unmeasured():
                step = self._step(Purpose.SCREEN, new[: self._widest])
                if not self._can_presume(step, budget):
                    return step
                candidates.presume(new[: self._widest])
            presumed_late = self._spending.refined and not all(map(candidates.asked, candidates.doubtful()))
            if owners.exhausted:
                candidates.settle_for_good()
            elif presumed_late:
                candidates.settle()
            if not candidates.unmeasured():
                break
        if not self._revisited and not owners.exhausted:
            self._revisited = True
            if widest := self._worth_revisiting(owners):
                return Step(Purpose.REVISIT, widest, 0, no_cap(len(widest)))
        if not (doubtful := candidates.doubtful()):
            return None
        chosen = self._worth_refining(doubtful, budget)
        if may_sift and worth_sifting(chosen, doubtful, candidates, self._goal):
            step = self._step(Purpose.SIFT, doubtful[: self._widest])
            if self._sifts_well(step, budget):
                return step
        step = self._step(Purpose.REFINE, chosen)
        only_leftovers = self._spending.refined and not owners.fresh and all(map(candidates.asked, chosen))
        return (
            None if only_leftovers and self._noise(len(chosen), step.held, budget) >= self._useless else step
        )

    def share(self, screen: Step) -> Fraction:
        """The most of the budget that a screen may take. A few candidates do not get what many would."""
        candidates, count = self._candidates, len(screen.candidates)
        portion = Fraction(count, max(len(candidates.unmeasured()), count))
        if len(screen.candidates[0]) == 1:
            return self._spending.item_share * portion
        return min(_SCREEN_SHARE * portion, Fraction(count, count + len(candidates.doubtful())))

    def _step(self, purpose: Purpose, asked: tuple[Pattern, ...]) -> Step:
        """With no histogram where a cap could save little more than the histogram costs."""
        step, one = step_for(purpose, asked, self._candidates), Fraction(1)
        held_is_known = purpose is not Purpose.SCREEN or (
            self._candidates.kind is Kind.ITEMSET and len(asked[0]) > 1
        )
        uncapped = isqrt(self._goal.noise(len(asked), one))
        if held_is_known and uncapped < self._capped_noise(step.held, one) * _WORTH_A_HISTOGRAM:
            return replace(step, caps=no_cap(len(asked)))
        return step

    def _can_presume(self, screen: Step, budget: Fraction) -> bool:
        """Whether the parents say more of these candidates than a screen that the budget allows."""
        candidates, new = self._candidates, screen.candidates
        if len(new[0]) == 1 or not candidates.may_presume(len(new)):
            return False
        if not any(candidates.asked(parent) for each in new for parent in parents(candidates.kind, each)):
            return True
        # Two items may go together in any way, unless both are common.
        dense = candidates.kind is Kind.ITEMSET and screen.held >= DENSE * len(new)
        if len(new[0]) == 2 and not dense and not candidates.asked_any_of(2):
            return False
        return self._noise(len(new), screen.held, budget * self.share(screen)) >= self._useless

    def _sifts_well(self, sift: Step, budget: Fraction) -> bool:
        """It must be sharp enough to settle some, and fewer candidates must mean far less noise."""
        count = len(sift.candidates)
        gaussian = bool(sift.caps) and self._goal.noise(2 * count, budget) < 3 * self._goal.noise(
            count, budget
        )
        return not gaussian and self._noise(count, sift.held, budget / 4) < self._useless * _SHARP_SIFT

    def _worth_refining(self, doubtful: Sequence[Pattern], budget: Fraction) -> tuple[Pattern, ...]:
        """The most doubtful candidates, as many as remove the most doubt: each one adds noise to all."""
        candidates, goal = self._candidates, self._goal
        stakes = {
            each: candidates.doubt([each]) if candidates.asked(each) else candidates.chance(each)
            for each in doubtful
        }
        ranked = sorted(doubtful, key=lambda each: -stakes[each])[: self._widest]
        before = sum(min(candidates.deviation(each), goal.threshold // 2) for each in ranked) // len(ranked)
        doubts = list(accumulate(stakes[each] for each in ranked))
        holdings = list(accumulate(map(candidates.expected_support, ranked)))

        def gain(count: int) -> tuple[int, int]:
            noise = max(self._noise(count, holdings[count - 1], budget), goal.deviation)
            return doubts[count - 1] * UNIT // (before + noise), count

        counts = [len(ranked)]
        while counts[-1] > 1:
            counts.append(counts[-1] * 15 // 16)
        return in_canonical_order(ranked[: max(map(gain, counts))[1]])

    def _worth_revisiting(self, owners: OwnersAtHand) -> tuple[Pattern, ...]:
        """The accepted patterns with the widest intervals, if a small query would narrow those by much."""
        candidates, goal = self._candidates, self._goal
        widths = {each: candidates.own_deviation(each) for each in candidates.accepted()}
        ranked = sorted(widths, key=lambda each: -widths[each])[:_MOST_REVISITED]
        if not ranked or widths[ranked[0]] < 2 * goal.deviation:
            return ()
        cohort = self._spending.revisit(len(ranked), owners, alone=not candidates.doubtful())
        if not self._spending.is_nearly_free(cohort, owners):
            return ()

        def narrowed(pattern: Pattern, count: int) -> int:
            sampling = sampling_variance(candidates.expected_support(pattern), cohort.size, owners.population)
            new, old = goal.noise(count, cohort.outlay) + sampling, widths[pattern] ** 2
            return isqrt(old * new // (old + new))

        def gain(count: int) -> int:
            return sum(widths[each] - narrowed(each, count) for each in ranked[:count])

        counts = range(1, len(ranked) + 1)
        useful = [each for each in counts if 3 * narrowed(ranked[0], each) <= 2 * widths[ranked[0]]]
        return in_canonical_order(ranked[: max(useful, key=gain, default=0)])

    def _noise(self, count: int, held: int, outlay: Fraction) -> int:
        """The deviation to expect of a query, before a histogram has chosen its cap."""
        return min(isqrt(self._goal.noise(count, outlay)), self._capped_noise(held, outlay))

    def _capped_noise(self, held: int, outlay: Fraction) -> int:
        """Under a hard cap and its correction, or under one so loose that it cuts little."""
        hard = isqrt(self._goal.noise(2, outlay)) * (3 * UNIT + 4 * held) // (2 * UNIT)
        return min(hard, isqrt(self._goal.noise(4 + 8 * held // UNIT, outlay)))
