"""How much of a result noise or the cap decided, judged from what is public."""

from collections.abc import Sequence
from statistics import NormalDist

from fedweb.planning.planner import Estimate, Outcome, PastRound
from fedweb.planning.rules import Rules

_LEAST_F1 = 0.8


def is_noisy(rules: Rules, rounds: Sequence[PastRound], outcome: Outcome) -> bool:
    chances = [_chance_above(each.estimate, float(rules.min_support)) for each in outcome.findings]
    return sum(chances) < _LEAST_F1 * len(chances)


def _chance_above(estimate: Estimate, threshold: float) -> float:
    deviation = max(float(estimate.high - estimate.low) / 4, 1e-9)
    return 1 - NormalDist(float(estimate.support), deviation).cdf(threshold)
