"""How sharp each question's results will be, in the file's own words."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from fedweb.patterns.kinds import Kind
from fedweb.planning.forecast import forecast
from fedweb.protocol.plain_terms import plain_number
from fedweb.site.config import Config, Question

_WIDEST_FUNNEL = Fraction(1, 5)
"""A funnel has no threshold. One whose steps are this far off shows no drop between them."""
_FACTORS = (2, 3, 4, 5, 10, 20, 50, 100, 1000)
_MOST_EPSILON = 10
_log = logging.getLogger(__name__)


def log_forecasts(config: Config) -> None:
    for question in config.questions:
        rules = question.rules
        expected = forecast(rules, len(question.items), rules.expected_owners)
        _log.info(
            "%s: with ε = %s and %s owners a period, a share is within ±%.1f points, 95 times in 100.",
            question.name,
            plain_number(rules.epsilon),
            f"{rules.expected_owners:,}",
            100 * float(expected.precision),
        )
        if expected.hopeless or (rules.kind is Kind.FUNNEL and expected.precision >= _WIDEST_FUNNEL):
            ways = "; or ".join(_ways(config, question, expected.min_support))
            _log.warning("Noise would decide most of %s. It takes %s.", question.name, ways)


def _ways(config: Config, question: Question, threshold: Fraction | None) -> Iterable[str]:
    """Each is enough by itself, with room to spare."""
    rules, size, owners = question.rules, len(question.items), question.rules.expected_owners

    def works(items: int = size, crowd: int = 1, epsilon: int = 1) -> bool:
        seen = forecast(replace(rules, epsilon=rules.epsilon * epsilon), items, owners * crowd)
        return 2 * seen.precision <= (rules.min_support or _WIDEST_FUNNEL)

    if fewer := next((items for items in range(size - 1, 1, -1) if works(items)), None):
        yield f"at most {fewer} items"
    if threshold:
        yield f'min_support = "{plain_number(100 * threshold)}%"'
    affordable = (each for each in _FACTORS if rules.epsilon * each <= _MOST_EPSILON)
    if factor := next((each for each in affordable if works(epsilon=each)), None):
        if rules.epsilon * factor <= config.epsilon:
            yield f"{factor} times its part of ε, by a higher share or fewer questions"
        elif config.epsilon * factor <= _MOST_EPSILON:
            yield f"epsilon = {plain_number(config.epsilon * factor)}"
    factor = next((each for each in _FACTORS if works(crowd=each)), None)
    many = f"{owners * factor:,}" if factor else "far more"
    yield f"{many} owners a period, which a longer `every` may bring"
