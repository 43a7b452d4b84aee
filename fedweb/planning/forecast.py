"""What a task can hope for, from public numbers alone and before anything is spent."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from fedweb.planning.planner import Forecast
from fedweb.planning.rules import Rules
from fedweb.planning.versions import planner_of

_THRESHOLDS = [Fraction(step, 10**digits) for digits in (4, 3, 2) for step in (1, 2, 3, 5)]
_THRESHOLDS += [Fraction(step, 20) for step in (2, 3, 4, 5, 6, 8, 10)]
_EPSILONS = [Fraction(step, 2) for step in (1, 2, 4, 6, 8, 10, 12, 16, 20)]


def forecast(rules: Rules, catalogue_size: int, owners: int) -> Forecast:
    expected = _expect(rules, catalogue_size, owners)
    if not expected.hopeless:
        return expected

    def first_workable(options: Iterable[Rules]) -> Rules | None:
        """With room to spare: what is only just not hopeless is poor advice."""
        outlooks = ((each, _expect(each, catalogue_size, owners)) for each in options)
        return next((each for each, seen in outlooks if 2 * seen.precision <= each.min_support), None)

    higher = first_workable(replace(rules, min_support=f) for f in _THRESHOLDS if f > rules.min_support)
    looser = first_workable(replace(rules, epsilon=each) for each in _EPSILONS if each > rules.epsilon)
    return replace(
        expected,
        min_support=higher.min_support if higher else None,
        epsilon=looser.epsilon if looser else None,
    )


def _expect(rules: Rules, catalogue_size: int, owners: int) -> Forecast:
    if owners < rules.least_owners:
        return Forecast(Fraction(1), 0, 0, hopeless=True)
    return planner_of(rules).forecast(rules, max(catalogue_size, 1), owners)
