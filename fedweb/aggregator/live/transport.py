"""How the aggregator reaches owners: on an executor in `fleet`, over HTTP in `network`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from fedweb.aggregator.live.lapses import Lapses
from fedweb.protocol.live.messages import Enrolment, Reply, Request


class Place(NamedTuple):
    """One owner in one query of a round. A transport numbers its owners from 0."""

    query: int
    owner: int


@dataclass(frozen=True)
class Stage:
    """One exchange with the members of all of a round's cohorts."""

    round: int
    name: str
    """`advertise`, `share`, `upload` or `unmask`."""
    basis: bytes
    """What on chain the stage builds on. Replies to a stage with another basis are worthless."""
    places: Sequence[Place]
    request: Callable[[Place], Request]


class Transport(Protocol):
    """The aggregator keeps no state of its own. A transport that gives the same answers to the
    same calls after a crash lets it start again and take up the task where the chain stands.
    """

    @property
    def lapses(self) -> Lapses:
        """Where a round notes who let it down, for the rounds that are not lined up yet."""

    def at_hand(self, round_number: int) -> Sequence[int]:
        """The owners who can be asked in this round, in an order that is random and free of their records."""

    def enrolments(self, owners: Sequence[int]) -> Sequence[Enrolment]:
        """Each has passed `checks.check_enrolment`, and no two share a wallet."""

    def gather(self, stage: Stage) -> Iterable[tuple[Place, Reply]]:
        """At most one reply a place, each having passed `checks.check_reply`. The rest have dropped out."""

    def bar(self, owner: int) -> None:
        """Leave an owner who is proved at fault out of the rounds that are not lined up yet."""
