"""The settings of a task that decide what is asked and what is accepted."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, ClassVar, Self, TypeVar

from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind
from fedweb.planning.query import Query
from fedweb.planning.settings import (
    AdaptiveSettings,
    DirectSettings,
    PaperSettings,
    PlannerSettings,
)
from fedweb.privacy.noise import fits_headroom
from fedweb.privacy.threat import Threat

Settings = TypeVar("Settings")
CohortCheck = Callable[[int, Threat], object]
"""Raises `InputError` for a size of cohort that masks cannot sum securely."""

LEAST_BATCH = 25
"""The default `min_cohort` of a drop-in task."""
MOST_CANDIDATES = 20_000
"""In the one query of a drop-in round."""


@dataclass(frozen=True)
class Rules(ABC):
    """What the rules of both kinds of task have. A document spells them out in this order."""

    name: ClassVar[str]
    """Of the kind of task."""
    answers: ClassVar[str]
    """The word for what its owners send."""
    hazard: ClassVar[str]
    """What can go wrong with its owners that no forecast foresees."""

    kind: Kind
    min_support: Fraction
    """f: the share of owners who must hold a pattern. 0 for a funnel, which lists every step."""
    max_length: int | None = None
    epsilon: Fraction = Fraction(2)
    """The most that the whole task may cost one owner."""
    threat: Threat = field(default_factory=Threat)
    """A drop-in task spells it out too, and has no use for it."""
    min_cohort: int = 100
    """Owners refuse a roster smaller than this. In a drop-in task, a round waits for this many reports."""
    planner: PlannerSettings = field(default_factory=AdaptiveSettings)

    delta: Fraction | None = field(default=None, kw_only=True)
    """If given, a query may be (ε, δ)-private instead of purely so. Never in a live task."""

    def __post_init__(self) -> None:
        if self.kind is Kind.FUNNEL:
            self._check_funnel()
        elif not 0 < self.min_support <= 1:
            raise InputError("--min-support is a share above 0 and at most 1, such as 0.05 or 5%.")
        if self.max_length is not None and self.max_length < 1:
            raise InputError("--max-length must be at least 1.")
        if self.epsilon <= 0:
            raise InputError("--epsilon must be above 0.")
        if self.direct and self.kind is Kind.SEQUENCE:
            raise InputError(
                "The direct planner finds no sequences. Use --kind funnel for steps that you know, "
                "or --planner adaptive."
            )

    def _check_funnel(self) -> None:
        if self.min_support or self.max_length is not None:
            raise InputError("A funnel lists every step. Leave out --min-support and --max-length.")
        if not self.direct:
            raise InputError("Only the direct planner takes --kind funnel. Leave out --planner.")

    @property
    def direct(self) -> bool:
        """Whether the task has one round, in which each owner answers the whole question."""
        return isinstance(self.planner, DirectSettings)

    @classmethod
    def of(cls, rules: "Rules") -> Self:
        """`rules`, for code that serves this kind of task alone."""
        if not isinstance(rules, cls):
            raise InputError(f"This is a {rules.name} task, and not a {cls.name} one.")
        return rules

    def settings(self, kind: type[Settings]) -> Settings:
        """The planner's settings, for the planner that they belong to."""
        if not isinstance(self.planner, kind):
            raise TypeError(f"these rules have no {kind.__name__}")
        return self.planner

    @property
    def least_owners(self) -> int:
        """The owners that a task needs to begin. Once it has begun, it makes do with those who are left."""
        return self.planner.responders if isinstance(self.planner, PaperSettings) else self.min_cohort

    @property
    @abstractmethod
    def least_supply(self) -> int:
        """The smallest supply on which a first round opens."""

    @abstractmethod
    def most_drawn(self, supply: int) -> int:
        """How many owners a round may ask of a group that has this supply."""

    @abstractmethod
    def still_at_hand(self, left: dict[int, int]) -> dict[int, int]:
        """Of what a round `left` of its supply, the owners whom the next round can count on."""

    @abstractmethod
    def check_cohort(self, check: CohortCheck, size: int) -> None:
        """Applies `check` if this kind of task sums a cohort under masks."""

    @abstractmethod
    def expecting(self, owners: int) -> Self:
        """These rules, for a task to which that many owners are known to come."""

    @abstractmethod
    def with_trustees(self) -> "DropInRules":
        """The same question as a drop-in task, which has two trustees unless the rules name more."""

    @abstractmethod
    def figures(self, rejected_reports: int) -> dict[str, Any]:
        """The result's fields that only this kind of task has."""

    def noises(self, size: int) -> float:
        """About how many whole noises the sums of a cohort of this size hold."""
        return size / max(self._owners_a_noise(size), 1)

    def fits(self, query: Query) -> bool:
        """Whether the noisy sums stay within 32 signed bits."""
        return fits_headroom(query.size, query.decay, max(self._owners_a_noise(query.size), 1))

    @abstractmethod
    def _owners_a_noise(self, size: int) -> int:
        """A cohort's sums hold one whole noise for every so many of its owners."""


@dataclass(frozen=True)
class LiveRules(Rules):
    """Owners stay for every round, and add the noise themselves."""

    name, answers, hazard = "live", "uploads", "lost cohorts"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.direct:
            asked = "--kind funnel" if self.kind is Kind.FUNNEL else "--planner direct"
            raise InputError(
                f"{asked} needs trustees: give --trustees 2, or to `task create` a --trustee for each card."
            )
        if self.delta is not None:
            raise InputError("--delta belongs to a drop-in task, which has 2 to 5 trustees.")
        if self.min_cohort < self.threat.smallest_cohort():
            raise InputError(
                f"A cohort of {self.min_cohort} cannot survive --collusion {self.threat.collusion} with "
                f"--dropout {self.threat.dropout}. Lower those, or raise --min-cohort to "
                f"{self.threat.smallest_cohort()}."
            )
        if self.least_owners < self.min_cohort:
            raise InputError(
                f"--responders {self.least_owners} is below the least cohort size, "
                f"{self.min_cohort}. Raise it, or lower --min-cohort."
            )

    @property
    def least_supply(self) -> int:
        return self.least_owners

    def most_drawn(self, supply: int) -> int:
        return supply

    def still_at_hand(self, left: dict[int, int]) -> dict[int, int]:
        return left

    def check_cohort(self, check: CohortCheck, size: int) -> None:
        check(size, self.threat)

    def expecting(self, owners: int) -> Self:
        return self

    def with_trustees(self) -> "DropInRules":
        question = self.kind, self.min_support, self.max_length, self.epsilon
        return DropInRules(*question, min_cohort=LEAST_BATCH, trustees=2, expected_owners=LEAST_BATCH)

    def figures(self, rejected_reports: int) -> dict[str, Any]:
        return {}

    def _owners_a_noise(self, size: int) -> int:
        return self.threat.honest(size)


@dataclass(frozen=True, kw_only=True)
class DropInRules(Rules):
    """Each owner answers one query, and trustees add the noise."""

    name, answers, hazard = "drop-in", "reports", "fewer owners than expected"

    trustees: int
    """Each adds all the noise that ε needs."""
    expected_owners: int
    """The analyst's guess."""
    paced: bool = False
    """Whether the clock closes rounds, which then have no quota. A direct task is always paced."""

    def __post_init__(self) -> None:
        check_drop_in_numbers(self.trustees, self.expected_owners)
        if self.delta is not None and not 0 < self.delta < 1:
            raise InputError("--delta is a small chance above 0, such as 1e-9. Leave it out for pure ε.")
        super().__post_init__()
        if isinstance(self.planner, PaperSettings):
            raise InputError(
                "Only the adaptive planner and the direct one run a drop-in task. Drop --planner paper."
            )
        if self.direct and not self.paced:
            raise InputError("A direct task is always paced. Leave `paced` out.")
        if self.min_cohort < 1:
            raise InputError("--min-cohort must be at least 1.")

    @property
    def least_supply(self) -> int:
        """More owners may yet come than are expected."""
        return 1

    def most_drawn(self, supply: int) -> int:
        return max(self.expected_owners if self.direct else supply, self.min_cohort)

    def still_at_hand(self, left: dict[int, int]) -> dict[int, int]:
        """None, for the supply is a guess that changes with time."""
        return {}

    def check_cohort(self, check: CohortCheck, size: int) -> None:
        """Trustees sum a batch of any size."""

    def expecting(self, owners: int) -> Self:
        return replace(self, expected_owners=owners)

    def with_trustees(self) -> "DropInRules":
        return self

    def figures(self, rejected_reports: int) -> dict[str, Any]:
        delta = self.delta and float(self.delta)
        return {"trustees": self.trustees, "rejected_reports": rejected_reports, "delta": delta}

    def _owners_a_noise(self, size: int) -> int:
        return size // self.trustees


def check_drop_in_numbers(trustees: int, expected_owners: int) -> None:
    if not 2 <= trustees <= 5:
        raise InputError(f"A drop-in task has 2 to 5 trustees, not {trustees}.")
    if not 1 <= expected_owners < 2**31:
        raise InputError("--expected-owners must be at least 1, and below 2 billion.")
