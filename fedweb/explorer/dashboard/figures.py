"""A question's figures in one period, each with its course over the periods before."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from fedweb.explorer.dashboard.change import Reading, has_changed
from fedweb.explorer.findings import MOST_RULES
from fedweb.patterns.kinds import Kind
from fedweb.result import Result, Rule
from fedweb.result.model import shares_of
from fedweb.result.parts import Items

_DIGITS = 5


class Measured(NamedTuple):
    """One question in one period."""

    catalogue: Items
    result: Result

    @property
    def has_figures(self) -> bool:
        return bool(self.result.complete)

    def reading(self, items: Items, given: Items = ()) -> Reading | None:
        """Of the visitors who hold `given`, the share who hold `items`. None if the period did not ask."""
        is_funnel = self.result.kind == Kind.FUNNEL
        if not self.has_figures or (is_funnel and self.catalogue[: len(items)] != items):
            return None
        shares, among = shares_of(self.result), float(self.result.owners)
        figure = shares.among(items, given) if given else shares.support(items)
        if figure is None or figure.interval is None:
            return None
        if given and (base := shares.support(given)):
            among *= base.value
        return Reading(figure.value, *figure.interval, among)


def describe_figures(periods: Sequence[Measured | None]) -> dict[str, Any]:
    """The figures of the last of `periods`. The others are None where the question has no result."""
    now = periods[-1]
    assert now is not None
    result, kind = now.result, now.result.kind
    course = [each if each and each.result.kind == kind else None for each in periods]
    listed = {each.items: each for each in result.patterns}
    # Whoever tracks a feature wants its figure, however few use it.
    singles = [] if kind == Kind.FUNNEL else [(item,) for item in now.catalogue if (item,) not in listed]
    rules = sorted(result.rules(), key=_readability) if kind == Kind.ITEMSET else []

    def figure(items: Items) -> dict[str, Any]:
        before = items[:-1] if kind == Kind.FUNNEL else ()
        return {
            "items": items,
            "close": items in listed and listed[items].close_call,
            "share": _course(course, items),
            "of_previous": _course(course, items, before) if before else None,
        }

    def rule(each: Rule) -> dict[str, Any]:
        confidence = _course(course, tuple(sorted(each.if_ + each.then)), each.if_)
        return {"if": each.if_, "then": each.then, "share": confidence, "lift": (each.lift, *_lift(each))}

    return {
        "visitors": [each and each.result.owners for each in course],
        "reason": result.reason,
        "caveats": list(map(asdict, result.caveats)),
        "figures": [each for each in map(figure, [*listed, *singles]) if each["share"]["course"][-1]],
        "rules": list(map(rule, rules[:MOST_RULES])),
        "rules_omitted": max(len(rules) - MOST_RULES, 0),
    }


def _course(periods: Sequence[Measured | None], items: Items, given: Items = ()) -> dict[str, Any]:
    """`since` is the place of the last earlier reading, if the figure has changed since."""
    readings = [each and each.reading(items, given) for each in periods]
    earlier = [(place, each) for place, each in enumerate(readings[:-1]) if each]
    is_marked = earlier and readings[-1] and has_changed(earlier[-1][1], readings[-1])
    return {
        "course": [each and [round(share, _DIGITS) for share in each[:3]] for each in readings],
        "since": earlier[-1][0] if is_marked else None,
    }


def _lift(rule: Rule) -> tuple[float, float]:
    return rule.lift_interval or (rule.lift, rule.lift)


def _readability(rule: Rule) -> tuple[bool, int]:
    """First those that differ from all visitors beyond doubt, and of those the short ones."""
    low, high = _lift(rule)
    return low <= 1 <= high, len(rule.if_)
