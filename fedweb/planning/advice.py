"""Whether the other planner would serve a task better, from public numbers alone."""

from dataclasses import replace
from fractions import Fraction

from fedweb.planning.direct.queries import MOST_ITEMS
from fedweb.planning.forecast import forecast
from fedweb.planning.planner import Forecast
from fedweb.planning.rules import Rules
from fedweb.planning.settings import ADAPTIVE_VERSION, PACED_TOLERANCE, AdaptiveSettings, DirectSettings

_DIRECT_UP_TO = Fraction(11, 10)
_ADAPTIVE_FROM = Fraction(3, 2)
"""Of the direct forecast over the other. The first is of the widest interval, and the second of a usual one
for sparse records, so at a tie the direct planner wins. Between the two, the records decide."""


def direct_would_do_better(rules: Rules, catalogue_size: int, owners: int) -> Forecast | None:
    """The direct planner's forecast for the same question, if the rules name another and it is the better."""
    if rules.direct or catalogue_size > MOST_ITEMS.get(rules.kind, 0):
        return None
    direct = replace(rules.with_trustees(), planner=DirectSettings(), paced=True)
    own, other = (forecast(each, catalogue_size, owners) for each in (rules, direct))
    return other if other.precision < min(_DIRECT_UP_TO * own.precision, Fraction(1)) else None


def adaptive_would_do_better(rules: Rules, catalogue_size: int, owners: int) -> Forecast | None:
    """The adaptive planner's forecast for the question of a direct task, if it is the better."""
    if not rules.direct or not rules.min_support:
        return None
    adaptive = replace(rules, planner=AdaptiveSettings(ADAPTIVE_VERSION, PACED_TOLERANCE))
    own, other = (forecast(each, catalogue_size, owners) for each in (rules, adaptive))
    return other if own.precision >= _ADAPTIVE_FROM * other.precision else None
