"""What each signature, hash and sealed box of a drop-in task covers. Every party uses these."""

from hashlib import sha256
from typing import Any

from fedweb.chain.encoding import documents
from fedweb.chain.model.history import DropInOpening, Round, Task
from fedweb.chain.model.terms import DropInTerms
from fedweb.chain.signing.cards import unhex
from fedweb.chain.signing.keys import keccak
from fedweb.chain.signing.typed_data import TypedData, Value
from fedweb.planning.query import Query
from fedweb.prio3.vdaf import Prio3
from fedweb.protocol.drop_in.messages import MOST_REPORTS, Acknowledgement, Enrolment, Entry, Report
from fedweb.protocol.drop_in.sealing import OVERHEAD
from fedweb.protocol.messages import encode

CONSENT = TypedData(
    "Consent", "address wallet, address sessionKey, string epsilon, string delta, bytes32 termsHash"
)
CONTEXT = TypedData("Context", "bytes32 termsHash, uint32 round, bytes32 openingDigest")
ACKNOWLEDGEMENT = TypedData(
    "Acknowledgement", "uint32 round, bytes32 openingHash, address wallet, bytes32 reportHash"
)
VERIFIERS = TypedData(
    "Verifiers", "bytes32 context, bytes32 batchHash, uint8 trustee, uint32 page, bytes32 sharesHash"
)
VERDICT = TypedData("Verdict", "bytes32 context, bytes32 batchHash, uint8 trustee, bytes accepted")
TOTAL = TypedData(
    "Total", "bytes32 context, bytes32 batchHash, uint8 trustee, bytes32 participationRoot, bytes total"
)

_PAGE_BYTES = 4 * 2**20
_LONGEST_PAGE = 256


def verify_key_hash(verify_key: bytes) -> bytes:
    return sha256(b"FedWeb verify key" + verify_key).digest()


class TaskBinding:
    """A drop-in task, with the hash of its terms as this party computes it."""

    def __init__(self, task: Task) -> None:
        self.terms = terms = DropInTerms.of(task.terms)
        self.task = task
        self.ref = task.ref
        self.rules = terms.rules
        self.delta = terms.rules.delta
        self.cards = terms.trustees
        self.ends = terms.ends
        self.signers = [unhex(card.signer) for card in self.cards]
        self.hpke_keys = [unhex(card.hpke_key) for card in self.cards]
        self.terms_hash = keccak(documents.encode(terms))
        self._cost = str(terms.rules.epsilon), str(self.delta or 0)

    def enrolment_digest(self, wallet: bytes, session_key: bytes) -> bytes:
        return CONSENT.digest(self.ref, *self._consent(wallet, session_key))

    def enrolment_typed_data(self, wallet: bytes, session_key: bytes) -> dict[str, Any]:
        return CONSENT.as_json(self.ref, *self._consent(wallet, session_key))

    def acknowledgement_digest(self, wallet: bytes, given: Acknowledgement) -> bytes:
        return ACKNOWLEDGEMENT.digest(self.ref, given.round, given.opening_hash, wallet, given.report_hash)

    def key_info(self, trustee: int) -> bytes:
        """HPKE's `info` for the verify key."""
        return b"FedWeb key" + self.terms_hash + bytes([trustee])

    def excess(self, query: Query) -> str | None:
        """How a query costs more than the task allows, if it does."""
        if query.epsilon > self.rules.epsilon:
            return f"it costs ε = {query.epsilon}, and the task allows {self.rules.epsilon}"
        if (query.delta or 0) > (self.delta or 0):
            return f"it costs δ = {query.delta}, and the task allows {self.delta or 0}"
        return None

    def _consent(self, wallet: bytes, session_key: bytes) -> tuple[Value, ...]:
        return wallet, session_key, *self._cost, self.terms_hash


class RoundBinding:
    """One round's query, and the context that ties every report to it.

    Prio3 does not bind its own parameters. The context covers chain, contract, task, terms, round and
    the whole opening, and whoever holds it holds the very query that it was computed from.
    """

    def __init__(self, task: TaskBinding, onchain: Round) -> None:
        self.task = task
        self.number = onchain.number
        self.opening_hash = onchain.opening_hash
        self.window = DropInOpening.of(onchain.opening).window
        (self.query,) = onchain.opening.plan.queries
        opening_digest = keccak(documents.encode(onchain.opening))
        self.context = CONTEXT.digest(task.ref, task.terms_hash, self.number, opening_digest)
        self.vdaf = _vdaf(self.query, len(task.cards))
        self.sealed_sizes = [self.vdaf.input_share_size(at) + OVERHEAD for at in range(len(task.cards))]
        self.page_size = min(max(_PAGE_BYTES // max(self.sealed_sizes), 1), _LONGEST_PAGE)
        """How many reports trustees fetch and verify at a time."""
        self.largest_batch = MOST_REPORTS if task.rules.paced else min(self.query.size, MOST_REPORTS)
        """A paced round has no quota."""

    def is_of(self, onchain: Round) -> bool:
        return (self.number, self.opening_hash) == (onchain.number, onchain.opening_hash)

    def share_info(self, wallet: bytes, trustee: int, nonce: bytes, public_share: bytes) -> bytes:
        """HPKE's `info` for an input share."""
        return b"FedWeb share" + self.context + wallet + bytes([trustee]) + nonce + public_share

    def entry_hash(self, entry: Entry) -> bytes:
        """The report's hash, which its session key signs."""
        head = b"FedWeb report" + self.context + entry.enrolment.wallet + entry.nonce
        return sha256(head + sha256(entry.public_share).digest() + b"".join(entry.share_hashes)).digest()


def report_bytes(query: Query, trustees: int) -> int:
    """The size of a plain wallet's report, which no record changes."""
    vdaf, signature = _vdaf(query, trustees), bytes(65)
    sealed = tuple(bytes(vdaf.input_share_size(at) + OVERHEAD) for at in range(trustees))
    enrolment = Enrolment(bytes(20), bytes(20), signature)
    return len(encode(Report(enrolment, bytes(16), bytes(32 * trustees), sealed, signature)))


def _vdaf(query: Query, trustees: int) -> Prio3:
    if query.form.one_hot:
        return Prio3.for_histogram(trustees, query.width)
    return Prio3.for_counts(trustees, query.width, min(query.cap or query.width, query.width))
