"""Reads a task from the chain, and checks every event against the contract's storage."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

from fedweb.chain.encoding import documents
from fedweb.chain.encoding.contract import Contract, StoredRound, document_hash, unpack_counts
from fedweb.chain.encoding.documents import BadDocument, D
from fedweb.chain.model.history import (
    Anchor,
    Closed,
    Closing,
    Commitment,
    Conclusion,
    Finalized,
    History,
    Opening,
    Round,
    Task,
    TaskRef,
)
from fedweb.chain.model.terms import Terms
from fedweb.chain.reading.events import Event, Events, IncompleteLogs
from fedweb.chain.reading.receipts import gas_used
from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.keys import keccak, parse_address
from fedweb.errors import InputError, RunError

T = TypeVar("T")

_PUBLISHED_BY = {Terms: "createTask", Opening: "openRound", Closing: "closeRound", Conclusion: "finalize"}


class Unsteady(RunError):
    """A block changed while it was being read."""


def task_count(node: Node, contract: str) -> int:
    return int(Contract(node, contract).view("taskCount"))


class TaskReader:
    """Safe to share between threads. All but `task` follow the chain, also when it reverts blocks.

    Any method may raise BadDocument, which is the task's fault, or IncompleteLogs, which is the node's.
    """

    def __init__(self, node: Node, ref: TaskRef, events: Events | None = None) -> None:
        """`events` are those of the task's contract, if they are to come another way than log by log."""
        self.node = node
        self.ref = ref
        self._events = events or Events(Contract(node, ref.contract))
        self._contract = self._events.contract
        self._task: Task | None = None
        self._documents: dict[tuple[type, bytes], Any] = {}
        self._rounds: dict[int, tuple[StoredRound, bytes | None, Round]] = {}

    def task(self) -> Task:
        if self._task is None:
            if self.node.chain_id != self.ref.chain_id:
                raise InputError(
                    f"The task is on chain {self.ref.chain_id}, but the node at {self.node.name} serves "
                    f"chain {self.node.chain_id}. Check --rpc."
                )
            self._task = self._steadily(self._read_task)
        return self._task

    def round_count(self) -> int:
        """How many rounds have been opened."""
        return self._contract.task(self.ref.task).rounds

    def round(self, number: int) -> Round | None:
        self.task()
        return self._steadily(lambda: self._read_round(number))

    def roster(self, number: int) -> Commitment | None:
        """A round's roster alone, whatever its documents hold."""

        def read() -> Commitment | None:
            stored = self._contract.round(self.ref.task, number)
            return self._roster(number, stored) if stored else None

        return self._steadily(read)

    def confirmed_round(self, number: int) -> Round | None:
        """The round without those steps after its opening that lack the task's confirmation depth."""
        confirmations = self.task().confirmations
        if not confirmations:
            return self.round(number)
        # Asked twice, so that the length of one fork never confirms a step of another.
        before, found, after = self.node.head(), self.round(number), self.node.head()
        if found is None:
            return None
        deep = min(before, after) - confirmations
        steps = {"roster": found.roster, "participation": found.participation, "closed": found.closed}
        shallow: dict[str, Any] = {
            name: None for name, step in steps.items() if step and step.anchor.block > deep
        }
        return replace(found, **shallow)

    def finalized(self) -> Finalized | None:
        self.task()
        return self._steadily(self._read_finalized)

    def history(self) -> History:
        """The task as it stood at one moment, even if blocks arrive meanwhile."""
        self.task()
        return self._steadily(self._read_history)

    def verify_participation(
        self, round: int, query: int, wallet: str, receipt_hash: bytes, proof: Sequence[bytes]
    ) -> bool:
        """The contract's own verdict on a receipt's Merkle proof."""
        hashes = (receipt_hash, *proof)
        if not (0 <= round < 2**32 and 0 <= query < 2**32 and all(len(each) == 32 for each in hashes)):
            return False
        leaf = (query, parse_address(wallet, "The wallet"), receipt_hash)
        return bool(self._contract.view("verifyParticipation", self.ref.task, round, *leaf, list(proof)))

    def gas(self, number: int | None = None) -> int | None:
        """The gas of a round so far, or of the whole task. None if the node has pruned its receipts.

        A part counts towards the step before which it was published, and not again when it is reused.
        """
        total = 0
        for anchor in self._steadily(lambda: self._transactions(number)):
            if (gas := gas_used(self.node, anchor)) is None:
                return None
            total += gas
        return total

    def _steadily(self, read: Callable[[], T]) -> T:
        """Read again while blocks are reverted, or a node's logs trail its state."""
        for _ in self.node.doubts():
            try:
                return read()
            except (IncompleteLogs, Unsteady) as error:
                last = error
        raise last

    def _read_task(self) -> Task:
        stored = self._contract.task(self.ref.task)
        event = self._events.find("TaskCreated", stored.created_at, self.ref.task)
        return Task(
            ref=self.ref,
            terms=self._document(Terms, event, stored.terms_hash),
            analyst=stored.analyst,
            aggregator=stored.aggregator,
            eligibility_root=stored.eligibility_root,
            confirmations=stored.confirmations,
            anchor=event.anchor,
        )

    def _read_round(self, number: int) -> Round | None:
        stored = self._contract.round(self.ref.task, number)
        if stored is None:
            return None
        # A block's hash fixes all before it, so the newest step's block vouches for the whole round.
        newest = max(stored.opened_at, stored.roster_at, stored.participation_at, stored.closed_at)
        block_hash = self._events.block_hash(newest)
        kept = self._rounds.get(number)
        if kept and kept[:2] == (stored, block_hash):
            return kept[2]
        found = self._assemble_round(number, stored)
        self._require_unchanged(newest, block_hash)
        self._rounds[number] = (stored, block_hash, found)
        return found

    def _assemble_round(self, number: int, stored: StoredRound) -> Round:
        event = self._events.find("RoundOpened", stored.opened_at, self.ref.task, number)
        opening = self._document(Opening, event, stored.opening_hash, number)
        if len(opening.plan.queries) != stored.queries:
            reason = f"it has {len(opening.plan.queries)} queries, but the contract was told {stored.queries}"
            raise BadDocument(self.ref.task, number, "openRound", reason)
        roster = self._roster(number, stored)
        participation = self._commitment(
            "ParticipationCommitted",
            number,
            stored.participation_at,
            stored.participation_root,
            stored.uploads_hash,
        )
        closed = self._closed(number, stored)
        return Round(number, opening, stored.opening_hash, event.anchor, roster, participation, closed)

    def _roster(self, number: int, stored: StoredRound) -> Commitment | None:
        return self._commitment(
            "RosterCommitted", number, stored.roster_at, stored.roster_root, stored.members_hash
        )

    def _commitment(
        self, name: str, number: int, block: int, root: bytes, counts_hash: bytes
    ) -> Commitment | None:
        if not block:
            return None
        event = self._events.find(name, block, self.ref.task, number)
        found_root, counts = event.arguments
        self._events.confirm(event, (found_root, keccak(counts)), (root, counts_hash))
        return Commitment(root, unpack_counts(counts), event.anchor)

    def _closed(self, number: int, stored: StoredRound) -> Closed | None:
        if not stored.closed_at:
            return None
        event = self._events.find("RoundClosed", stored.closed_at, self.ref.task, number)
        self._events.confirm(event, event.arguments[0], stored.transcript_hash)
        closing = self._document(Closing, event, stored.closing_hash, number)
        return Closed(closing, stored.transcript_hash, event.anchor)

    def _read_finalized(self) -> Finalized | None:
        stored = self._contract.task(self.ref.task)
        if not stored.finalized_at:
            return None
        event = self._events.find("TaskFinalized", stored.finalized_at, self.ref.task)
        conclusion = self._document(Conclusion, event, stored.conclusion_hash)
        return Finalized(conclusion, event.anchor, tuple(event.arguments[-1][0]))

    def _read_history(self) -> History:
        # Newest first: whatever precedes a step that exists is complete, whichever blocks arrive.
        finalized = self._read_finalized()
        head = self._events.head()
        head_hash = self._events.block_hash(head)
        found = [self._read_round(number) for number in range(self.round_count(), 0, -1)]
        rounds = tuple(each for each in reversed(found) if each)
        self._require_unchanged(head, head_hash)
        if finalized:
            self._require_unchanged(finalized.anchor.block, finalized.anchor.block_hash)
        elif self._contract.task(self.ref.task).finalized_at:
            raise self._reverted()
        if len(rounds) < len(found) or not all(each.closed for each in rounds[:-1]):
            raise self._reverted()
        return History(self.task(), rounds, finalized)

    def _document(self, kind: type[D], event: Event, stored_hash: bytes, number: int | None = None) -> D:
        parts, tail = event.arguments[-1]
        self._events.confirm(event, document_hash(parts, tail), stored_hash)
        if (kind, stored_hash) not in self._documents:
            terms = None if kind is Terms else self.task().terms
            try:
                data = self._events.document(event, self.ref.task, *([number] if number else []))
                document = documents.decode(data, kind, terms)
                if documents.tail_bytes(kind, terms) not in (0, len(tail)):
                    raise ValueError("its tail is not the root of its patterns alone")
            except InputError:
                raise
            except ValueError as error:
                raise BadDocument(self.ref.task, number, _PUBLISHED_BY[kind], str(error)) from None
            self._documents[kind, stored_hash] = document
        kept: D = self._documents[kind, stored_hash]
        return kept

    def _require_unchanged(self, block: int, block_hash: bytes | None) -> None:
        if self._events.block_hash(block) != block_hash:
            raise self._reverted()

    def _reverted(self) -> Unsteady:
        return Unsteady(f"The chain at {self.node.name} kept changing while it was read. Try again.")

    def _transactions(self, number: int | None) -> set[Anchor]:
        transactions = set()
        for (_, since, _), (name, block, within) in pairwise([("", 0, None), *self._steps(number)]):
            if number is not None and within != number:
                continue
            event = self._events.find(name, block, self.ref.task, *([within] if within else []))
            transactions.add(event.anchor)
            if not name.endswith("Committed"):
                published = (self._events.part(part).anchor for part in event.arguments[-1][0])
                transactions.update(anchor for anchor in published if anchor.block >= since)
        return transactions

    def _steps(self, number: int | None) -> Iterator[tuple[str, int, int | None]]:
        """Each step's event, block and round, in order. Given a round, only it and the round before."""
        task = self._contract.task(self.ref.task)
        yield "TaskCreated", task.created_at, None
        for each in range(1, task.rounds + 1) if number is None else (number - 1, number):
            if stored := self._contract.round(self.ref.task, each):
                blocks = {
                    "RoundOpened": stored.opened_at,
                    "RosterCommitted": stored.roster_at,
                    "ParticipationCommitted": stored.participation_at,
                    "RoundClosed": stored.closed_at,
                }
                yield from ((name, block, each) for name, block in blocks.items() if block)
        if task.finalized_at:
            yield "TaskFinalized", task.finalized_at, None
