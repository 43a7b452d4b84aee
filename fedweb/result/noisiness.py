"""Whether noise or the cap decided much of a result, judged from what is public and without a replay."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import erfc, sqrt

from fedweb.patterns.kinds import Kind, Pattern
from fedweb.planning.planner import Estimate, Outcome, PastRound
from fedweb.planning.query import Form
from fedweb.planning.rules import Rules
from fedweb.privacy.full_noise import noise_variance
from fedweb.result.cells import direct_sums

_LEAST_F1 = 0.82
_WIDEST = 1.6
"""Of the interval nearest the threshold, in thresholds. One so wide shows a cap that can hide patterns."""
_WIDEST_STEP = 0.5
"""Of a funnel's intervals, as a share of its first step."""
_LOUDEST = Fraction(2**64)
"""Sums have 32 bits, so a greater variance says no less."""


def is_noisy(rules: Rules, rounds: Sequence[PastRound], outcome: Outcome) -> bool:
    estimates = [each.estimate for each in outcome.findings]
    if not estimates and not any(each.sums for past in rounds for each in past.releases):
        return False  # Nothing was measured, so noise decided nothing.
    if rules.kind is Kind.FUNNEL:
        return any(_width(each) > _WIDEST_STEP * estimates[0].support for each in estimates)
    weakest = min(estimates, key=lambda each: each.support, default=None)
    if weakest and _width(weakest) > _WIDEST * rules.min_support:
        return True
    return expected_f1(rules, rounds, outcome) < _LEAST_F1


def expected_f1(rules: Rules, rounds: Sequence[PastRound], outcome: Outcome) -> float:
    """Each call is right with the chance that its own noise gives it, and an undecided one half the time."""
    threshold, found = float(rules.min_support), len(outcome.findings)
    estimates = (each.estimate for each in outcome.findings)
    right = sum(_chance(float(each.support) - threshold, _width(each) / 4) for each in estimates)
    overlooked = sum(_chance(support - threshold, noise) for support, noise in _rejected(rules, rounds))
    # A capped sum is too low, so it hides what was overlooked. About as many are as were wrongly found.
    missed = max(overlooked, found - right) + len(outcome.undecided) / 2
    # One right pattern more keeps a result with none from being all good or all bad.
    return 2 * (right + 1) / (found + right + missed + 2)


def _rejected(rules: Rules, rounds: Sequence[PastRound]) -> Iterator[tuple[float, float]]:
    """What the sums say of each rejected candidate: a support, and the deviation of its noise."""
    rejected = dict.fromkeys(pattern for each in rounds for pattern in each.decisions.rejected)
    if sums := direct_sums(rules, rounds):
        for pattern in rejected:
            yield sums.count(pattern) / sums.owners, sqrt(sums.noise.variance(pattern)) / sums.owners
        return
    weights: dict[Pattern, float] = defaultdict(float)
    totals: dict[Pattern, float] = defaultdict(float)
    for plan, releases, *_ in rounds:
        for query, release in zip(plan.queries, releases, strict=False):
            if query.form is not Form.COUNTS or not release.sums or not release.uploads:
                continue
            one = min(noise_variance(query.sensitivity, query.epsilon, query.delta), _LOUDEST)
            weight = release.uploads**2 / max(float(one) * rules.noises(release.roster), 1e-9)
            for candidate, total in zip(query.candidates, release.sums, strict=False):
                if candidate in rejected:
                    weights[candidate] += weight
                    totals[candidate] += weight * total / release.uploads
    yield from ((totals[pattern] / weight, 1 / sqrt(weight)) for pattern, weight in weights.items())


def _chance(margin: float, deviation: float) -> float:
    """That a support is above the threshold, if it was measured to be so by `margin`."""
    return erfc(-margin / (sqrt(2) * deviation)) / 2 if deviation else float(margin >= 0)


def _width(estimate: Estimate) -> float:
    return float(estimate.high - estimate.low)
