"""What every planner does, in the words that its three drivers share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple

from fedweb.patterns.kinds import Pattern
from fedweb.planning.groups import Group, Supply
from fedweb.planning.query import Query, Release
from fedweb.planning.rules import Rules


@dataclass(frozen=True)
class Plan:
    pool: tuple[Pattern, ...]
    """The undecided candidates, in canonical order."""
    queries: tuple[Query, ...]


@dataclass(frozen=True)
class Decisions:
    """What one round settled, each in canonical order."""

    accepted: tuple[Pattern, ...]
    rejected: tuple[Pattern, ...]


class PastRound(NamedTuple):
    plan: Plan
    releases: Sequence[Release]
    decisions: Decisions
    silent: Sequence[str] = ()
    """The wallets of the trustees who are said not to have answered."""


@dataclass(frozen=True)
class Estimate:
    """A support with its 95% interval, all within [0, 1]."""

    support: Fraction
    low: Fraction
    high: Fraction


@dataclass(frozen=True)
class Finding:
    pattern: Pattern
    estimate: Estimate


@dataclass(frozen=True)
class Outcome:
    findings: tuple[Finding, ...]
    """The accepted patterns, in canonical order."""
    undecided: tuple[Pattern, ...]
    """The candidates that were left when owners ran out, in canonical order."""

    @property
    def complete(self) -> bool:
        return not self.undecided


@dataclass(frozen=True)
class Forecast:
    precision: Fraction
    """Supports near the threshold come out within about ± this, 95 times in 100."""
    uploads: int
    """Roughly, over the whole task."""
    largest_cohort: int
    hopeless: bool
    """Whether `precision` is well above the threshold itself, so that noise would decide most patterns."""
    min_support: Fraction | None = None
    """When hopeless, a threshold that would work at the same ε; None if none up to a half would."""
    epsilon: Fraction | None = None
    """When hopeless, an ε that would work at the same threshold; None if none up to 10 would."""

    @classmethod
    def of(cls, rules: Rules, precision: Fraction, uploads: int, cohort: int) -> "Forecast":
        precision = min(precision, Fraction(1))
        return cls(precision, uploads, cohort, hopeless=precision >= rules.min_support * Fraction(5, 4) > 0)


MORE_EVIDENCE = "More owners, a higher --min-support or a higher --epsilon would have helped."


class Planner(ABC):
    """One rule version of one planner. `versions` lists them all."""

    refunds_lost_rounds: ClassVar[bool] = False
    """Whether the owners of a round in which nobody uploaded keep their budget."""
    forces_calls: ClassVar[bool] = False
    """Whether it ends by calling every candidate that it has seen, however little it knows of it."""

    @abstractmethod
    def __init__(self, rules: Rules, catalogue_size: int) -> None: ...

    @classmethod
    @abstractmethod
    def forecast(cls, rules: Rules, catalogue_size: int, owners: int) -> Forecast:
        """What it can hope for with that many owners, who are at least `rules.least_owners`."""

    @classmethod
    @abstractmethod
    def why_short(cls, rules: Rules, rounds: Sequence[PastRound], supply: Supply) -> str:
        """Why a task with these rounds and this last supply is incomplete, and what would have helped."""

    @abstractmethod
    def plan(self, supply: Supply, groups: Sequence[Group]) -> Plan | None:
        """The next round, or None when the pool is empty or `supply` cannot fill a query."""

    @abstractmethod
    def observe(self, releases: Sequence[Release]) -> Decisions:
        """Take in one release for each query of the last plan."""

    @abstractmethod
    def estimate(self, candidate: Pattern) -> Estimate | None:
        """What the releases so far say of `candidate`; None if they say nothing."""

    @abstractmethod
    def finish(self) -> Outcome:
        """The result, once `plan` has returned None."""
