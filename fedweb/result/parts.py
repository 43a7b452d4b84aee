"""What a result lists: patterns, rules and caveats."""

from dataclasses import dataclass
from typing import Any

Items = tuple[str, ...]
Interval = tuple[float, float]


@dataclass(frozen=True)
class FrequentPattern:
    """A pattern, or a funnel up to one of its steps."""

    items: tuple[str, ...]
    support: float
    """The share of owners who hold it: an estimate, unless it comes from `exact`."""
    interval: tuple[float, float] | None = None
    """A 95% interval for the support."""
    close_call: bool = False
    """True if the interval reaches below the threshold, so that it may not be frequent."""
    share_of_previous: float | None = None
    """In a funnel: of the owners who reached the step before, the share who reached this one.
    None for the first step, and if nobody reached the step before."""
    share_of_previous_interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Rule:
    """What the owners who hold `if_` hold besides. The intervals are 95% ones, and `exact` has none."""

    if_: tuple[str, ...]
    then: tuple[str, ...]
    confidence: float
    """Of the owners who hold `if_`, the share who also hold `then`."""
    lift: float
    """The confidence over the support of `then`. It is 1 if the two have nothing to do with each other."""
    confidence_interval: tuple[float, float] | None = None
    lift_interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Caveat:
    code: str
    """`few_owners`, `noisy`, `rejected_reports`, `turned_away` or `early_end`. More may be added."""
    text: str
    """What it means for the result, and what to do."""


def as_json(part: FrequentPattern | Rule | Caveat) -> dict[str, Any]:
    """Without the fields that do not apply."""
    return {
        name.rstrip("_"): list(value) if isinstance(value, tuple) else value
        for name, value in vars(part).items()
        if value is not None and value is not False
    }
