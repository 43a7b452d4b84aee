"""Shares from a direct task's cells, whose noise is known: any pattern's, listed or not."""

from collections.abc import Iterable, Sequence

from fedweb.patterns.kinds import Pattern
from fedweb.planning.direct.ratios import lift_interval, share_interval
from fedweb.planning.direct.sums import Noise, Sums
from fedweb.planning.planner import PastRound
from fedweb.planning.rules import DropInRules, Rules
from fedweb.result.parts import FrequentPattern, Interval, Items
from fedweb.result.shares import Figure, Listed


def direct_sums(rules: Rules, rounds: Sequence[PastRound]) -> Sums | None:
    """None unless the task is direct, and has released its sums."""
    if not rules.direct or not rounds:
        return None
    return Sums.of(Noise(DropInRules.of(rules), len(rounds[0].plan.pool)), rounds[0].releases)


class Cells:
    """Values are the published ones where there are any. Intervals are the plain sums', stretched to them."""

    def __init__(self, sums: Sums, catalogue: Sequence[str], patterns: Iterable[FrequentPattern]) -> None:
        self._sums, self._listed = sums, Listed(patterns)
        self._places = {name: place for place, name in enumerate(catalogue)}

    def support(self, items: Items) -> Figure | None:
        if (listed := self._listed.support(items)) or not set(items) <= self._places.keys():
            return listed
        pattern, owners = self._pattern(items), self._sums.owners
        counts = (self._sums.count(pattern), *self._sums.interval(pattern))
        value, low, high = (min(max(count / owners, 0.0), 1.0) for count in counts)
        return Figure(value, (low, high))

    def among(self, items: Items, given: Items) -> Figure | None:
        part, whole = self.support(items), self.support(given)
        if part is None or whole is None or not whole.value:
            return None
        interval = share_interval(self._sums, self._pattern(items), self._pattern(given))
        return _stretched(min(part.value / whole.value, 1.0), interval)

    def lift(self, if_: Items, then: Items) -> Figure | None:
        confidence, overall = self.among((*if_, *then), if_), self.support(then)
        if confidence is None or overall is None or not overall.value:
            return None
        interval = lift_interval(self._sums, self._pattern(if_), self._pattern(then))
        return _stretched(confidence.value / overall.value, interval)

    def _pattern(self, items: Items) -> Pattern:
        return tuple(sorted(self._places[name] for name in items))


def _stretched(value: float, interval: Interval) -> Figure:
    return Figure(value, (min(interval[0], value), max(interval[1], value)))
