"""How the aggregator reaches owners and trustees: on workers in `fleet`, over HTTP in `server`."""

from collections.abc import Sequence
from typing import Protocol

from fedweb.chain.model.history import Window
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import RoundBinding
from fedweb.protocol.drop_in.messages import Entry, Total, Verdict


class Transport(Protocol):
    """The aggregator keeps no state of its own. A transport that gives the same answers to the
    same calls after a crash lets it start again and take up the task where the chain stands.
    """

    def expected(self, number: int, accepted: int) -> int:
        """How many owners may still come from this round on, after `accepted` reports. 0 ends the task."""

    def window(self, number: int, accepted: int, wanted: int) -> Window: ...

    def collect(self, binding: RoundBinding) -> Sequence[Entry]:
        """The round's batch, once it closes: at most any quota, each wallet new to the task."""

    def turned_away(self, number: int) -> int:
        """How many owners found that round full."""

    def verdicts(self, batch: Batch) -> tuple[Sequence[Verdict | None], tuple[int, ...]]:
        """Each trustee's verdict, checked, and those trustees who held the others up."""

    def totals(self, batch: Batch, participation_root: bytes) -> Sequence[Total | None]:
        """Each trustee's total, checked."""
