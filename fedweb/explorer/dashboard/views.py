"""The answers that the dashboard's page asks for. They are its own, and may change with it."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import asdict

from fedweb.errors import InputError
from fedweb.explorer.audits import describe_report
from fedweb.explorer.dashboard.figures import Measured, describe_figures
from fedweb.explorer.dashboard.source import Asked, Period, SiteSource
from fedweb.explorer.names import shortened

COURSE = 12
"""A figure's course covers so many periods."""
PERIODS_LISTED = 106
"""Two years of weeks. Earlier periods are reached one by one."""


def describe_site(source: SiteSource, periods: Sequence[Period]) -> dict[str, Any]:
    return asdict(source.about()) | {"periods": list(map(_describe_place, periods))}


def course_until(source: SiteSource, number: int) -> list[Period]:
    """That period, after those before it."""
    periods = source.periods(number + 1, COURSE)
    if not periods or periods[0].period != number:
        raise InputError("The site has no such period.")
    return list(reversed(periods))


def describe_period(source: SiteSource, course: Sequence[Period]) -> dict[str, Any]:
    """The last period of `course`."""
    period = course[-1]
    cards = (card for asked in period.tasks for card in source.answer(period, asked).terms.trustees)
    return _describe_place(period) | {
        "course": list(map(_describe_place, course)),
        "trustees": {card.wallet: shortened(card.name) for card in cards},
        "questions": [_describe_question(source, course, asked) for asked in period.tasks],
    }


def describe_audits(source: SiteSource, period: Period) -> dict[str, Any]:
    return {"audits": {asked.task: describe_report(source.audit(period, asked)) for asked in period.tasks}}


def _describe_place(period: Period) -> dict[str, Any]:
    return asdict(period) | {"tasks": [asked.task for asked in period.tasks]}


def _describe_question(source: SiteSource, course: Sequence[Period], asked: Asked) -> dict[str, Any]:
    terms, result = source.answer(course[-1], asked)
    heading = {
        "name": asked.question,
        "task": asked.task,
        "title": shortened(terms.title.strip() or asked.question),
        "kind": terms.rules.kind,
        "items": terms.catalogue,
        "threshold": float(terms.rules.min_support),
        "epsilon": float(terms.rules.epsilon),
    }
    if result is None:
        return heading
    return heading | describe_figures([_measured(source, each, asked.question) for each in course])


def _measured(source: SiteSource, period: Period, question: str) -> Measured | None:
    asked = next((each for each in period.tasks if each.question == question), None)
    if asked is None or not period.is_over:
        return None
    terms, result = source.answer(period, asked)
    return Measured(terms.catalogue, result) if result else None
