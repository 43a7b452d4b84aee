"""What a result knows of the share of owners who hold a pattern, and of the ratio of two such shares."""

from collections.abc import Iterable
from math import inf, sqrt
from typing import NamedTuple, Protocol

from fedweb.result.parts import FrequentPattern, Interval, Items


class Figure(NamedTuple):
    value: float
    interval: Interval | None
    """None if the value is exact."""


class Shares(Protocol):
    def support(self, items: Items) -> Figure | None:
        """None if the result says nothing of it."""

    def among(self, items: Items, given: Items) -> Figure | None:
        """Of the owners who hold `given`, which is a part of `items`, the share who hold `items`."""

    def lift(self, if_: Items, then: Items) -> Figure | None:
        """The share of `then` among those who hold `if_`, over its share among all."""


class Listed:
    """Shares from the listed patterns and their own intervals, where nothing more is known."""

    def __init__(self, patterns: Iterable[FrequentPattern]) -> None:
        self._supports = {frozenset(each.items): Figure(each.support, each.interval) for each in patterns}

    def support(self, items: Items) -> Figure | None:
        return self._supports.get(frozenset(items))

    def among(self, items: Items, given: Items) -> Figure | None:
        part, whole = self.support(items), self.support(given)
        if part is None or whole is None or not whole.value:
            return None
        # Noise can put a pattern above its own part. The truth cannot, so one of the two is that far off.
        if part.value > whole.value and part.interval and whole.interval:
            middle = (part.value + whole.value) / 2
            part, whole = _moved(middle, part.interval), _moved(middle, whole.interval)
        value, interval = _quotient(part, whole)
        return Figure(value, interval and (interval[0], min(interval[1], 1.0)))

    def lift(self, if_: Items, then: Items) -> Figure | None:
        confidence, overall = self.among((*if_, *then), if_), self.support(then)
        return _quotient(confidence, overall) if confidence and overall and overall.value else None


def _moved(value: float, interval: Interval) -> Figure:
    """With an interval that is no narrower on either side than half of the old one."""
    low, high = interval
    return Figure(value, (max(min(low, value - (high - low) / 2), 0), max(high, value + (high - low) / 2)))


def _quotient(above: Figure, below: Figure) -> Figure:
    """Fieller's interval, with each side's deviation taken from that side of the two intervals.

    It takes the two errors as independent. Where both figures count the same owners, it is too wide.
    """
    value = above.value / below.value
    if above.interval is None or below.interval is None:
        return Figure(value, None)
    low = _bound(above.value, above.interval[0], below.value, below.interval[1], -1)
    high = _bound(above.value, above.interval[1], below.value, below.interval[0], 1)
    return Figure(value, (max(min(low, value), 0.0), max(high, value)))


def _bound(above: float, above_edge: float, below: float, below_edge: float, side: int) -> float:
    """The ratio r at which `above` − r × `below` is as far from 0 as its two errors together reach."""
    first, second = above - above_edge, below - below_edge
    square, linear = below * below - second * second, above * below
    constant = above * above - first * first
    root = linear + sqrt(max(linear * linear - square * constant, 0))
    if side < 0:
        return constant / root if root else 0.0
    return root / square if square > 0 else inf
