"""Terms and openings as documents spell them: one shape for both kinds of task, with optional fields."""

from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

from fedweb.chain.model.history import Opening, Window
from fedweb.chain.model.terms import Card, DropInTerms, LiveTerms, Site, Terms
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Plan
from fedweb.planning.rules import DropInRules, LiveRules
from fedweb.planning.settings import AdaptiveSettings, PlannerSettings
from fedweb.privacy.threat import Threat


@dataclass(frozen=True)
class FlatDropIn:
    trustees: int
    expected_owners: int
    delta: Fraction | None = None
    paced: bool = False


@dataclass(frozen=True)
class FlatRules:
    """A field has a default only so that a document without it is refused as not canonical."""

    kind: Kind
    min_support: Fraction
    max_length: int | None = None
    epsilon: Fraction = Fraction(2)
    threat: Threat = field(default_factory=Threat)
    min_cohort: int = 100
    planner: PlannerSettings = field(default_factory=AdaptiveSettings)
    drop_in: FlatDropIn | None = None


@dataclass(frozen=True)
class FlatTerms:
    """`fedweb.history` hands this to scripts, so its fields stay."""

    rules: FlatRules
    catalogue: tuple[str, ...]
    catalogue_from_records: bool = False
    title: str = ""
    format: int = 2
    trustees: tuple[Card, ...] | None = None
    ends: int | None = None
    site: Site | None = None

    @classmethod
    def of(cls, terms: Terms) -> "FlatTerms":
        own = FlatDropIn(**_fields(FlatDropIn, terms.rules)) if isinstance(terms, DropInTerms) else None
        rules = FlatRules(**_fields(FlatRules, terms.rules), drop_in=own)
        return cls(**_fields(cls, terms, rules=rules))

    def typed(self) -> Terms:
        """Raises a ValueError if the fields are neither a live task's nor a drop-in task's."""
        rules = _fields(LiveRules, self.rules)
        match self.rules.drop_in, self.trustees, self.ends:
            case None, None, None if self.site is None:
                return LiveTerms(**_fields(LiveTerms, self, rules=LiveRules(**rules)))
            case FlatDropIn() as own, tuple(), int() if self.format >= 2:
                return DropInTerms(**_fields(DropInTerms, self, rules=DropInRules(**rules, **vars(own))))
        raise ValueError("a drop-in task has format 2 or 3, its own rules, trustees and an end")


@dataclass(frozen=True)
class FlatOpening:
    supply: dict[int, int]
    plan: Plan
    window: Window | None = None

    @classmethod
    def of(cls, opening: Opening) -> "FlatOpening":
        return cls(**_fields(cls, opening))


def _fields(wanted: type, source: object, **others: object) -> dict[str, Any]:
    """Those fields of the dataclass `wanted` that `source` has, with `others` in place of its own."""
    held = {each.name: getattr(source, each.name) for each in fields(wanted) if hasattr(source, each.name)}
    return held | others
