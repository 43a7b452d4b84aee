"""Writes to the contract. Each call returns once its transactions are mined."""

from collections.abc import Sequence
from typing import Any

from fedweb.chain.encoding import documents
from fedweb.chain.encoding.contract import (
    BYTECODE,
    MAX_QUERIES,
    Contract,
    document_hash,
    encode_call,
    pack_counts,
)
from fedweb.chain.model.history import NO_ROOT, Closing, Conclusion, Opening, TaskRef
from fedweb.chain.model.terms import Terms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.block_numbers import require_own_block_numbers
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.keys import checksummed, keccak, parse_address
from fedweb.errors import InputError

PART_BYTES = 96_000
"""Nodes relay transactions up to 128 KiB. This leaves room for the hashes of the longest document's parts."""


def deploy(sender: Sender) -> str:
    """Deploy a new contract and return its address."""
    require_own_block_numbers(sender.node)
    receipt = sender.send(None, BYTECODE, "the deployment")
    return checksummed(bytes.fromhex(receipt["contractAddress"][2:]))


def create_task(
    sender: Sender,
    contract: str,
    terms: Terms,
    aggregator: str,
    eligibility_root: bytes = NO_ROOT,
    confirmations: int = 0,
) -> TaskRef:
    deployed = Contract(sender.node, contract)
    require_own_block_numbers(sender.node)
    settings = (parse_address(aggregator, "The aggregator"), eligibility_root, confirmations)
    receipt = _transact(sender, deployed, "createTask", _publish(sender, deployed, terms), *settings)
    created = next(log for log in receipt["logs"] if log["address"].lower() == deployed.address.lower())
    return TaskRef(sender.node.chain_id, deployed.address, int(created["topics"][1], 16))


def stored_terms_hash(terms: Terms) -> bytes:
    """What the contract keeps of a task that `create_task` makes with these terms."""
    parts, tail = _cut(terms)
    return document_hash([keccak(part) for part in parts], tail)


class TaskWriter:
    """The aggregator's steps. One that is out of order, or repeated, raises Reverted."""

    def __init__(self, sender: Sender, ref: TaskRef) -> None:
        if sender.node.chain_id != ref.chain_id:
            raise InputError(f"The task is on chain {ref.chain_id}, not {sender.node.chain_id}. Check --rpc.")
        self.sender = sender
        self.ref = ref
        self._contract = Contract(sender.node, ref.contract)

    def open_round(self, number: int, opening: Opening) -> None:
        queries = len(opening.plan.queries)
        if queries > MAX_QUERIES:
            raise InputError(
                f"Round {number} needs {queries:,} queries, and the contract takes {MAX_QUERIES:,}. "
                "Raise --min-support or --max-answers, or set --max-length."
            )
        self._step("openRound", number, queries, self._publish(opening))

    def commit_roster(self, number: int, root: bytes, counts: Sequence[int]) -> None:
        self._step("commitRoster", number, root, pack_counts(counts))

    def commit_participation(self, number: int, root: bytes, counts: Sequence[int]) -> None:
        # Without a roster there are no members, and the contract names the missing step.
        roster = TaskReader(self.sender.node, self.ref).roster(number)
        members = pack_counts(roster.counts if roster else ())
        self._step("commitParticipation", number, root, pack_counts(counts), members)

    def close_round(self, number: int, closing: Closing, transcript_hash: bytes) -> None:
        self._step("closeRound", number, self._publish(closing), transcript_hash)

    def finalize(self, conclusion: Conclusion) -> None:
        terms = TaskReader(self.sender.node, self.ref).task().terms
        self._step("finalize", _publish(self.sender, self._contract, conclusion, terms))

    def _step(self, function: str, *arguments: object) -> None:
        _transact(self.sender, self._contract, function, self.ref.task, *arguments)

    def _publish(self, document: documents.Document) -> tuple[list[bytes], bytes]:
        return _publish(self.sender, self._contract, document)


def _publish(
    sender: Sender, contract: Contract, document: documents.Document, terms: Terms | None = None
) -> tuple[list[bytes], bytes]:
    """Publish the parts that the chain lacks, and return the contract's `Document`."""
    parts, tail = _cut(document, terms)
    for part in parts:
        if not contract.view("publishedAt", keccak(part)):
            _transact(sender, contract, "publish", part)
    return [keccak(part) for part in parts], tail


def _cut(document: documents.Document, terms: Terms | None = None) -> tuple[list[bytes], bytes]:
    data = documents.encode(document, terms)
    cut = len(data) - (documents.tail_bytes(type(document), terms) or (len(data) - 1) % PART_BYTES + 1)
    parts = [data[start : min(start + PART_BYTES, cut)] for start in range(0, cut, PART_BYTES)]
    return parts, data[cut:]


def _transact(sender: Sender, contract: Contract, function: str, *arguments: object) -> dict[str, Any]:
    # A call to an address without code would succeed, and do nothing.
    contract.check()
    return sender.send(contract.address, encode_call(function, *arguments), function)
