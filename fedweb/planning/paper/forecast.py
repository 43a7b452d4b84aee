"""What the paper's planner can hope for. It is advice, and no part of the rule version."""

from fractions import Fraction
from math import ceil, isqrt

from fedweb.planning.adaptive.shared.precision import (
    UNIT,
    PrecisionGoal,
    noise_variance,
    sampling_variance,
    single_level,
)
from fedweb.planning.planner import Forecast
from fedweb.planning.rules import Rules
from fedweb.planning.settings import PaperSettings

_MARGIN = 7
"""The paper's planner decides only beyond about this many deviations of its noise."""


def paper_forecast(rules: Rules, settings: PaperSettings, catalogue_size: int, owners: int) -> Forecast:
    goal, cohort = PrecisionGoal.of(rules, None), settings.responders
    candidates = catalogue_size * (1 if single_level(rules) else 4)
    # Most candidates are decided at their first release. About a tenth are asked until owners run out.
    doubtful = ceil(Fraction(candidates, 10))
    spare = owners // cohort * settings.max_answers - candidates
    if spare < 0:
        return Forecast(Fraction(1), owners, cohort, hopeless=True)
    most = ceil(Fraction(settings.max_responses, cohort))
    repeats = min(1 + spare // doubtful, owners // cohort, most)
    noise = noise_variance(goal.shape, settings.max_answers, cohort * rules.epsilon) // repeats
    sampling = sampling_variance(goal.threshold, cohort * repeats, owners)
    margin = 2 * isqrt(noise + sampling) if repeats == most else _MARGIN * isqrt(noise)
    queries = ceil(Fraction(candidates, settings.max_answers))
    queries += (repeats - 1) * ceil(Fraction(doubtful, settings.max_answers))
    return Forecast.of(rules, Fraction(margin, UNIT), queries * cohort, cohort)
