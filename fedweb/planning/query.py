"""What a planner asks, and what it gets back."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from itertools import pairwise

from fedweb.patterns.kinds import Pattern


class Form(StrEnum):
    COUNTS = "counts"
    """One number a candidate: 1 if the owner holds it."""
    HISTOGRAM = "histogram"
    """A single 1, in the bin for how many of the candidates the owner holds."""
    TABLE = "table"
    """A single 1, in the cell for which of them it holds: the sum of 2^i over their positions i."""

    @property
    def one_hot(self) -> bool:
        """Whether every answer has exactly one 1."""
        return self is not Form.COUNTS


MOST_TABLE_ITEMS = 14


@dataclass(frozen=True)
class Draw:
    """A stretch of one group's line. Each round lines a group up in random order."""

    group: int
    start: int
    count: int

    def __post_init__(self) -> None:
        if self.group < 0 or self.start < 0 or self.count < 1:
            raise ValueError(f"{self} takes no owners")


@dataclass(frozen=True)
class Query:
    candidates: tuple[Pattern, ...]
    draws: tuple[Draw, ...]
    """Whom to ask. Two queries of a round share owners where their draws overlap."""
    epsilon: Fraction
    """What answering costs each member."""
    form: Form = Form.COUNTS
    cap: int | None = None
    """L: a counts answer keeps at most this many ones."""
    edges: tuple[int, ...] = ()
    """A histogram's bin i takes the counts from `edges[i − 1]` up to, and without, `edges[i]`.
    The first bin starts at 0 and the last is open."""
    delta: Fraction | None = None
    """Drop-in only. If given, the noise is discrete Gaussian, and answering costs this δ beside ε."""

    def __post_init__(self) -> None:
        if not self.candidates or not all(self.candidates) or not self.draws:
            raise ValueError("a query needs candidates and owners")
        if len(set(self.candidates)) < len(self.candidates):
            raise ValueError("a query names a candidate twice")
        if self.epsilon <= 0:
            raise ValueError("a query's epsilon must be positive")
        if self.delta is not None and not 0 < self.delta < 1:
            raise ValueError("a query's delta must lie between 0 and 1")
        if self.cap is not None and (self.cap < 1 or self.form.one_hot):
            raise ValueError("a cap must be at least 1, and belongs to a counts query")
        if self.form is Form.TABLE and len(self.candidates) > MOST_TABLE_ITEMS:
            raise ValueError(f"a table has at most {MOST_TABLE_ITEMS} candidates")
        if bool(self.edges) != (self.form is Form.HISTOGRAM):
            raise ValueError("edges belong to a histogram, which needs at least one")
        if any(low >= high for low, high in pairwise((0, *self.edges))):
            raise ValueError("a histogram's edges must be positive and rising")

    @property
    def size(self) -> int:
        """How many owners are asked. The roster holds those who turn up."""
        return sum(draw.count for draw in self.draws)

    @property
    def width(self) -> int:
        """How many numbers an answer has."""
        if self.form is Form.TABLE:
            return 1 << len(self.candidates)
        return len(self.edges) + 1 if self.form is Form.HISTOGRAM else len(self.candidates)

    @property
    def sensitivity(self) -> int:
        """Δ: how far, in L1, replacing one owner's whole record can move the sums."""
        if self.form.one_hot:
            return 2
        return len(self.candidates) if self.cap is None else min(len(self.candidates), 2 * self.cap)

    @property
    def decay(self) -> Fraction:
        """ε/Δ. The noise has ratio α = exp(−decay)."""
        return self.epsilon / self.sensitivity


class Status(StrEnum):
    RELEASED = "released"
    ABORTED = "aborted"
    """Too few owners joined or uploaded. Nothing was unmasked."""
    FAILED = "failed"
    """Unmasking began and fell short. No sum is published, but it counts as seen."""


@dataclass(frozen=True)
class Release:
    status: Status
    roster: int
    """n: the members on the roster. Each sized its noise for `Threat.honest(roster)`.
    In a drop-in task, the reports in the batch."""
    uploads: int
    """The members whose answers, and noise, are in the sums. In a drop-in task, the accepted reports."""
    sums: tuple[int, ...] = ()
    """The noisy sums; empty unless released."""
