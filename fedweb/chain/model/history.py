"""A task as the chain records it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from fedweb.chain.model.terms import Terms
from fedweb.planning.planner import Decisions, Outcome, Plan
from fedweb.planning.query import Release

NO_ROOT = bytes(32)
"""The root of an empty tree. As a task's eligibility it means that anyone may take part."""


@dataclass(frozen=True)
class TaskRef:
    """Names one task in the world. Every signature and derived key is bound to it."""

    chain_id: int
    contract: str
    """Checksummed."""
    task: int
    """Counted from 1."""


@dataclass(frozen=True)
class Anchor:
    """Where a step stands on chain."""

    block: int
    block_hash: bytes
    timestamp: int
    transaction: bytes


@dataclass(frozen=True)
class Task:
    ref: TaskRef
    terms: Terms
    analyst: str
    aggregator: str
    eligibility_root: bytes
    confirmations: int
    """How many blocks must follow a step's own before owners act on it."""
    anchor: Anchor


@dataclass(frozen=True)
class Window:
    """When a drop-in round takes reports, by the aggregator's clock."""

    opens: int
    deadline: int
    """From this time on the round closes as soon as it has the least batch."""


@dataclass(frozen=True)
class Opening:
    """The document that `openRound` publishes, as far as both kinds of task have it."""

    supply: dict[int, int]
    plan: Plan


@dataclass(frozen=True)
class LiveOpening(Opening):
    pass


@dataclass(frozen=True)
class DropInOpening(Opening):
    window: Window

    @classmethod
    def of(cls, opening: Opening) -> Self:
        """`opening`, for code that serves drop-in tasks alone."""
        if not isinstance(opening, cls):
            raise TypeError("a live round has no window")
        return opening


@dataclass(frozen=True)
class Commitment:
    """What `commitRoster` or `commitParticipation` fixed."""

    root: bytes
    counts: tuple[int, ...]
    """For each query: its members, or its uploads."""
    anchor: Anchor


@dataclass(frozen=True)
class Closing:
    """The document that `closeRound` publishes."""

    releases: tuple[Release, ...]
    decisions: Decisions
    silent: tuple[int, ...] | None = None
    """Drop-in only: the trustees, counted from 0, who did not answer, on the aggregator's word."""
    turned_away: int | None = None
    """Format 3 only: how many owners its limits kept out, on the aggregator's word. None if none."""


@dataclass(frozen=True)
class Closed:
    closing: Closing
    transcript_hash: bytes
    anchor: Anchor


@dataclass(frozen=True)
class Round:
    """A round as far as it has come. A step that is None has not happened yet."""

    number: int
    """Counted from 1. Its queries are counted from 0."""
    opening: Opening
    opening_hash: bytes
    """The hash of the opening, as the contract stores it."""
    anchor: Anchor
    roster: Commitment | None = None
    participation: Commitment | None = None
    closed: Closed | None = None


@dataclass(frozen=True)
class Conclusion:
    """The document that `finalize` publishes."""

    supply: dict[int, int]
    """The last supply, for which the planner had no further round."""
    outcome: Outcome
    owners: int
    """The distinct wallets that uploaded."""
    epsilon_spent: Fraction
    """The most that the uploads of any one wallet cost."""


@dataclass(frozen=True)
class Finalized:
    conclusion: Conclusion
    anchor: Anchor
    parts: tuple[bytes, ...] = ()
    """The hashes of the conclusion's parts, which a proof of a pattern repeats."""


@dataclass(frozen=True)
class History:
    task: Task
    rounds: tuple[Round, ...]
    finalized: Finalized | None
