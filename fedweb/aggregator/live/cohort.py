"""The aggregator's books for one query: its roster, its receipts and its secure aggregation."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fedweb.chain.model.history import Commitment
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.planning.query import Query, Release, Status
from fedweb.planning.rules import Rules
from fedweb.protocol.commitments import participation_leaf
from fedweb.protocol.live.commitments import QueryRef, neighbour_graph
from fedweb.protocol.live.messages import (
    Boxes,
    Enrolment,
    Keys,
    Masked,
    Reply,
    Revealed,
    Share,
    Unmask,
    Upload,
)
from fedweb.protocol.live.transcript import Entry
from fedweb.secagg.collector import Collector
from fedweb.secagg.disputes import Blame
from fedweb.secagg.unmasking import recover
from fedweb.workers import Workers


@dataclass(slots=True)
class Seat:
    owner: int
    enrolment: Enrolment
    keys: Keys
    roster_leaf: bytes
    masked: Masked | None = None
    participation_leaf: bytes = b""


def roster(ref: QueryRef, rules: Rules, joined: Sequence[tuple[int, Enrolment, Keys]]) -> list[Seat]:
    """Seat the owners who advertised keys. Too few make an empty roster, which aborts the query."""
    # Members refuse a neighbourhood in which a key repeats, so one owner's second wallet could halt it.
    uses = Counter(key for _, _, keys in joined for key in (keys.share_key, keys.mask_key))
    seated = [row for row in joined if uses[row[2].share_key] == uses[row[2].mask_key] == 1]
    if len(seated) < rules.min_cohort:
        return []
    return [
        Seat(owner, enrolment, keys, ref.roster_leaf(seat, enrolment, keys))
        for seat, (owner, enrolment, keys) in enumerate(seated)
    ]


class Cohort:
    """A roster that is on chain. Each `to_…` method gives the owners whom a stage asks."""

    def __init__(
        self, ref: QueryRef, rules: Rules, query: Query, seats: list[Seat], fixed: Commitment
    ) -> None:
        self.seats = seats
        self._ref = ref
        self._width = query.width
        self._fixed = fixed
        self._seat_of = {seat.owner: number for number, seat in enumerate(seats)}
        graph = neighbour_graph(ref, fixed.anchor.block_hash, len(seats), rules.threat)
        self._collector = Collector(graph, query.width, [(s.keys.share_key, s.keys.mask_key) for s in seats])
        self._status = Status.ABORTED
        self._sums: tuple[int, ...] = ()
        self._secrets: dict[int, bytes] = {}
        self._silent: set[int] = set()
        """The owners who were asked, and have not replied."""

    def to_share(self) -> list[int]:
        owners = [seat.owner for seat in self.seats if seat.enrolment.expiry >= self._fixed.anchor.timestamp]
        return self._if_enough(owners)

    def to_upload(self) -> list[int]:
        return self._if_enough([self.seats[seat].owner for seat in np.flatnonzero(self._collector.shared)])

    def to_unmask(self) -> list[int]:
        if not self._collector.begin_unmasking():
            return []
        self._status = Status.FAILED
        return self._if_enough([seat.owner for seat in self.seats if seat.masked])

    def _if_enough(self, owners: list[int]) -> list[int]:
        """Nobody is asked to pay for a sum that can no longer be released."""
        if len(owners) < self._collector.graph.least_uploads:
            return []
        self._silent.update(owners)
        return owners

    def share_request(self, owner: int, roster_tree: MerkleTree) -> Share:
        seat = self._seat_of[owner]
        proof = roster_tree.proof(self.seats[seat].roster_leaf)
        return Share(self._ref.round, self._ref.query, seat, proof, self._collector.neighbour_keys(seat))

    def upload_request(self, owner: int) -> Upload:
        seat, fixed = self._seat_of[owner], (self._fixed.root, self._fixed.anchor.block_hash)
        return Upload(
            self._ref.round, self._ref.query, seat, self._width, *fixed, *self._collector.boxes_for(seat)
        )

    def unmask_request(self, owner: int, participation_tree: MerkleTree) -> Unmask:
        seat = self._seat_of[owner]
        proof = participation_tree.proof(self.seats[seat].participation_leaf)
        return Unmask(self._ref.round, self._ref.query, proof, self._collector.uploaded_neighbours(seat))

    def take(self, owner: int, reply: Reply) -> None:
        number = self._seat_of[owner]
        self._silent.discard(owner)
        match reply:
            case Boxes():
                self._collector.take_boxes(number, reply.boxes)
            case Masked():
                self._collector.take_upload(number, reply.upload, reply.receipt.seed_commitment)
                seat, fixed = self.seats[number], (self._fixed.root, self._fixed.anchor.block_hash)
                digest = self._ref.receipt_digest(number, seat.enrolment.wallet, *fixed, reply.receipt)
                seat.masked = reply
                seat.participation_leaf = participation_leaf(self._ref.query, seat.enrolment.wallet, digest)
            case Revealed():
                self._collector.take_revealed(number, reply.shares)

    def participation_leaves(self) -> list[bytes]:
        return [seat.participation_leaf for seat in self.seats if seat.masked]

    def release(self, workers: Workers) -> Release:
        """Unmask, if unmasking began and the revealed shares suffice."""
        if self._status is Status.FAILED:
            unmasked = self._collector.unmask(workers.map(recover, self._collector.recoveries()))
            if unmasked is not None:
                self._status, (self._sums, self._secrets) = Status.RELEASED, unmasked
        return Release(self._status, len(self.seats), int(self._collector.uploaded.sum()), self._sums)

    @property
    def blame(self) -> Blame:
        return self._collector.blame

    def lapsed(self) -> set[int]:
        """The owners who fell silent after taking a seat, or are the likely cause of a lost secret."""
        # Where most are silent the cause is no one owner's, and may be on this side.
        silent = self._silent if 2 * len(self._silent) <= len(self.seats) else set()
        return silent | {self.seats[seat].owner for seat in self.blame.suspects}

    def entries(self, eligibility: Callable[[bytes], tuple[bytes, ...]]) -> tuple[Entry, ...]:
        released = self._status is Status.RELEASED
        return tuple(
            Entry(
                seat.enrolment,
                eligibility(seat.enrolment.wallet),
                seat.keys,
                seat.masked.receipt if seat.masked else None,
                seat.masked.upload if seat.masked and released else None,
                self._secrets.get(number),
            )
            for number, seat in enumerate(self.seats)
        )
