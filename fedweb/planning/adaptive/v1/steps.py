"""Which candidates version 1 asks about next."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import isqrt

from fedweb.patterns.kinds import Pattern, in_canonical_order
from fedweb.planning.adaptive.shared.candidates import Candidates
from fedweb.planning.adaptive.shared.caps import usual_sensitivity
from fedweb.planning.adaptive.shared.precision import UNIT, PrecisionGoal, noise_variance
from fedweb.planning.adaptive.shared.steps import Purpose, Step, step_for, worth_sifting


def next_step(
    candidates: Candidates, goal: PrecisionGoal, budget: Fraction, *, may_sift: bool
) -> Step | None:
    """`budget` is the ε left among all owners at hand. None when every candidate has its verdict."""
    if new := candidates.unmeasured():
        return step_for(Purpose.SCREEN, new, candidates)
    doubtful = candidates.doubtful()
    if not doubtful:
        return None
    chosen = _worth_refining(doubtful, candidates, goal, budget)
    if may_sift and worth_sifting(chosen, doubtful, candidates, goal):
        return step_for(Purpose.SIFT, doubtful, candidates)
    return step_for(Purpose.REFINE, chosen, candidates)


def _worth_refining(
    doubtful: Sequence[Pattern], candidates: Candidates, goal: PrecisionGoal, budget: Fraction
) -> tuple[Pattern, ...]:
    """The most doubtful candidates, as many as remove the most doubt: each one adds noise to all."""
    ranked = sorted(doubtful, key=lambda each: -candidates.doubt([each]))
    before = sum(min(candidates.deviation(each), goal.threshold // 2) for each in ranked) // len(ranked)
    noise = isqrt(noise_variance(goal.shape, 1, budget))
    doubts = accumulate(candidates.doubt([each]) for each in ranked)
    holdings = accumulate(map(candidates.expected_support, ranked))
    gains = (
        (doubt * UNIT // (before + max(noise * usual_sensitivity(count, held), goal.deviation)), count)
        for count, (doubt, held) in enumerate(zip(doubts, holdings, strict=True), 1)
    )
    return in_canonical_order(ranked[: max(gains)[1]])
