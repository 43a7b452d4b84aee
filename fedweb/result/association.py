"""Rules: of the owners who hold some items, the share who hold another as well."""

from collections.abc import Iterable

from fedweb.result.parts import FrequentPattern, Items, Rule
from fedweb.result.shares import Shares

_WIDEST = 0.5
"""A confidence whose interval is wider cannot tell a few from most."""
_WIDEST_LIFT = 10


def rule_between(shares: Shares, if_: Items, then: Items) -> Rule | None:
    """None if the shares do not reach to it, or if its intervals say nothing."""
    confidence, lift = shares.among((*if_, *then), if_), shares.lift(if_, then)
    if confidence is None or lift is None:
        return None
    if confidence.interval and confidence.interval[1] - confidence.interval[0] > _WIDEST:
        return None
    if lift.interval and lift.interval[1] > _WIDEST_LIFT * max(lift.interval[0], 1):
        return None
    return Rule(if_, then, confidence.value, lift.value, confidence.interval, lift.interval)


def rules_of(shares: Shares, patterns: Iterable[FrequentPattern]) -> tuple[Rule, ...]:
    """For each item of each itemset, the rule from the others to it. The surest lift comes first."""
    rules = (
        rule_between(shares, each.items[:at] + each.items[at + 1 :], (item,))
        for each in patterns
        if len(each.items) > 1
        for at, item in enumerate(each.items)
    )
    return tuple(sorted(filter(None, rules), key=_rank))


def _rank(rule: Rule) -> tuple[float, float, Items, Items]:
    least_lift = rule.lift_interval[0] if rule.lift_interval else rule.lift
    return -least_lift, -rule.confidence, rule.if_, rule.then
