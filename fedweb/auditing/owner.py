"""One wallet's part in a task, from the transcripts, with proofs that the contract confirms."""

import threading
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from fedweb.auditing.notes import Notes
from fedweb.auditing.report import OwnerHistory, OwnerSeat
from fedweb.auditing.scheme import Prover
from fedweb.auditing.schemes import scheme_of
from fedweb.chain.model.history import History, Round
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.keys import checksummed


@dataclass
class _RoundIndex:
    seats: dict[bytes, list[tuple[int, int]]]
    """Each wallet's queries and seats."""
    prover: Prover | None = None
    """Hashing the receipts is the slow part, so it waits until a wallet of this round is looked up."""


class OwnerLookup:
    """Keep one for a task: later look-ups read no transcript again. Safe to share between threads."""

    def __init__(self, reader: TaskReader, transcripts: Path) -> None:
        self._reader = reader
        self._scheme = scheme_of(reader.task())
        self._transcripts = transcripts
        self._indexes: dict[tuple[int, bytes], _RoundIndex] = {}
        self._lock = threading.Lock()

    def history(self, wallet: bytes, history: History | None = None) -> OwnerHistory:
        """`history` is the task's, if the caller has just read it."""
        found: list[OwnerSeat] = []
        unread, delta = [], Fraction(0)
        for onchain in (history or self._reader.history()).rounds:
            with self._lock:
                index = self._index(onchain, wallet)
            if index is None:
                unread.append(onchain.number)
                continue
            for query, seat in index.seats.get(wallet, ()):
                found.append(seated := self._seat(onchain, index, wallet, query, seat))
                if seated.receipt_hash:
                    delta += onchain.opening.plan.queries[query].delta or 0
        spent = sum((each.epsilon for each in found), Fraction(0))
        return OwnerHistory(checksummed(wallet), spent, tuple(found), tuple(unread), delta or None)

    def _index(self, onchain: Round, wallet: bytes) -> _RoundIndex | None:
        if onchain.closed is None or len(onchain.closed.closing.releases) != len(
            onchain.opening.plan.queries
        ):
            return None
        # By block hash, so that a round which was reverted and run again is read anew.
        key = onchain.number, onchain.closed.anchor.block_hash
        index = self._indexes.get(key)
        if index is None or (wallet in index.seats and index.prover is None):
            if (transcript := self._scheme.read(self._transcripts, onchain, Notes())) is None:
                return None
            if index is None:
                seats = defaultdict(list)
                for member, query, seat in self._scheme.seats(transcript):
                    seats[member].append((query, seat))
                index = self._indexes[key] = _RoundIndex(dict(seats))
            if wallet in index.seats:
                index.prover = self._scheme.prover(onchain, transcript)
        return index

    def _seat(self, onchain: Round, index: _RoundIndex, wallet: bytes, query: int, seat: int) -> OwnerSeat:
        assert onchain.closed
        assert index.prover
        place = onchain.number, query, seat, onchain.closed.closing.releases[query].status.value
        receipt_hash, proof, accepted = index.prover(query, seat)
        if receipt_hash is None:
            return OwnerSeat(*place, Fraction(0), accepted=accepted)
        return OwnerSeat(
            *place,
            onchain.opening.plan.queries[query].epsilon,
            "0x" + receipt_hash.hex(),
            tuple("0x" + node.hex() for node in proof),
            self._reader.verify_participation(
                onchain.number, query, checksummed(wallet), receipt_hash, proof
            ),
            accepted,
        )


def check_proofs(owner: OwnerHistory, notes: Notes) -> None:
    for each in owner.participations:
        if each.receipt_hash and not each.confirmed:
            subject = f"the contract's verdict on receipt {each.receipt_hash}"
            notes.at(each.round, each.query).fault("proofs", subject, "confirmed", "refused")
    for number in owner.unread_rounds:
        notes.at(number).skip(["proofs"], "there is no usable transcript")
