"""Keeps up with one task on chain. It is read again only once it has moved on."""

import threading
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from fedweb.auditing.owner import OwnerLookup
from fedweb.auditing.report import OwnerHistory
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.model.history import Anchor, History, Round, TaskRef
from fedweb.chain.reading.events import Events, IncompleteLogs
from fedweb.chain.reading.reader import TaskReader
from fedweb.explorer.candidates import describe_candidates
from fedweb.explorer.pages import json_bytes
from fedweb.explorer.trails import Trails, replay_trails


def revision(contract: Contract, task: int) -> str:
    """Changes with every step of the task, and when a block that holds one is replaced."""
    stored = contract.task(task)
    blocks = [stored.created_at, stored.finalized_at]
    if last := contract.round(task, stored.rounds):
        blocks += (last.opened_at, last.roster_at, last.participation_at, last.closed_at)
    return sha256(repr((stored, last, Events(contract).block_hash(max(blocks)))).encode()).hexdigest()


@dataclass(frozen=True)
class Snapshot:
    revision: str
    """Taken first. If a step arrived during the reading, it is already past, and will never match again."""
    history: History
    round_gas: tuple[int | None, ...]
    """None where the node has forgotten the receipts."""
    gas: int | None
    """Of the whole task once it is finalized, and until then of its rounds."""


class FollowedTask:
    """Safe to share between threads. Each task has its own locks, so a slow one holds up no other."""

    def __init__(self, contract: Contract, ref: TaskRef) -> None:
        self._contract = contract
        self._reader = TaskReader(contract.node, ref)
        self._reading, self._replaying = threading.Lock(), threading.Lock()
        self._snapshot: Snapshot | None = None
        self._gas: dict[tuple[int, Anchor], int] = {}
        self._trails: tuple[list[Anchor], Trails] | None = None
        self._table: tuple[Snapshot, bytes] | None = None
        self._lookup: OwnerLookup | None = None

    def snapshot(self) -> Snapshot:
        with self._reading:
            current = revision(self._contract, self._reader.ref.task)
            if self._snapshot is None or self._snapshot.revision != current:
                self._renew_reader()
                self._snapshot = self._read(current)
            return self._snapshot

    def candidates(self) -> bytes:
        """As JSON."""
        with self._replaying:
            snapshot = self.snapshot()
            if self._table is None or self._table[0] is not snapshot:
                history = snapshot.history
                self._table = snapshot, json_bytes(describe_candidates(history, self._replayed(history)))
            return self._table[1]

    def participation(self, wallet: bytes, transcripts: Path) -> OwnerHistory:
        history = self.snapshot().history
        lookup = self._lookup = self._lookup or OwnerLookup(self._reader, transcripts)
        return lookup.history(wallet, history)

    def _renew_reader(self) -> None:
        """A reader keeps its terms for good, but a restarted devnet gives the same number to a new task."""
        created = self._reader.task().anchor
        if Events(self._contract).block_hash(created.block) != created.block_hash:
            self._reader, self._lookup = TaskReader(self._contract.node, self._reader.ref), None

    def _read(self, current: str) -> Snapshot:
        history = self._reader.history()
        round_gas = tuple(map(self._round_gas, history.rounds))
        if history.finalized:
            return Snapshot(current, history, round_gas, self._known_gas(None))
        return Snapshot(
            current, history, round_gas, None if None in round_gas else sum(filter(None, round_gas))
        )

    def _round_gas(self, round: Round) -> int | None:
        if round.closed is None:
            return self._known_gas(round.number)
        key = round.number, round.closed.anchor
        if key not in self._gas and (gas := self._known_gas(round.number)) is not None:
            self._gas[key] = gas
        return self._gas.get(key)

    def _known_gas(self, number: int | None) -> int | None:
        try:
            return self._reader.gas(number)
        except IncompleteLogs:
            return None

    def _replayed(self, history: History) -> Trails:
        """Only a round's last step changes an estimate."""
        closings = [each.closed.anchor for each in history.rounds if each.closed]
        if self._trails is None or self._trails[0] != closings:
            self._trails = closings, replay_trails(history)
        return self._trails[1]
