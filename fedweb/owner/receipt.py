"""An owner's receipt, as users get it."""

import logging
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.keys import checksummed
from fedweb.errors import RunError
from fedweb.owner.client import fetch_proofs
from fedweb.owner.disk_ledger import TaskLedger

_PROOFS_PATIENCE = 5

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class UploadReceipt:
    """One upload. With task and wallet, these are the arguments of the contract's `verifyParticipation`."""

    round: int
    query: int
    epsilon: float
    """What it cost, anchored or not."""
    receipt_hash: str
    anchored: bool
    """Whether the contract confirmed `proof`."""
    proof: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class ReportAcknowledgement:
    """The aggregator's signed promise to put a drop-in report into its round's batch."""

    round: int
    opening_hash: str
    report_hash: str
    signature: str
    pending: bool
    """Whether the round is still under way, so that there can be no proof yet."""


@dataclass(frozen=True, kw_only=True)
class Participation:
    """One wallet's part in one task."""

    chain_id: int
    contract: str
    task: int
    wallet: str
    finished: bool
    """Whether the chain has the task's final result."""
    uploads: tuple[UploadReceipt, ...]
    epsilon_spent: float
    lifetime_spent: float
    """On every task in the ledger, this one included."""
    lifetime_limit: float
    lifetime_delta: float = 0.0
    """The δ of every task in the ledger, added up."""
    acknowledgement: ReportAcknowledgement | None = None
    """Only in a drop-in task."""

    @property
    def confirmed(self) -> bool:
        """Whether the chain shows that a live task has ended, and has every upload.

        For a drop-in task, whether the report is on chain, or is promised for a round that is under way.
        """
        anchored = all(upload.anchored for upload in self.uploads)
        if self.acknowledgement is not None:
            return anchored or self.acknowledgement.pending
        return self.finished and anchored


def participation(
    reader: TaskReader,
    ledger: TaskLedger[Any],
    uploads: tuple[UploadReceipt, ...],
    acknowledgement: ReportAcknowledgement | None = None,
) -> Participation:
    return Participation(
        **asdict(reader.ref),
        wallet=checksummed(ledger.wallet),
        finished=reader.finalized() is not None,
        uploads=uploads,
        epsilon_spent=float(ledger.spent()),
        lifetime_spent=float(ledger.file.lifetime_spent(ledger.wallet)),
        lifetime_limit=float(ledger.file.lifetime_limit(ledger.wallet)),
        lifetime_delta=float(ledger.file.lifetime_spent(ledger.wallet, "delta")),
        acknowledgement=acknowledgement,
    )


def upload_receipt(
    round_number: int, query: int, epsilon: Fraction, digest: bytes, proof: tuple[bytes, ...] | None
) -> UploadReceipt:
    """`proof` is one that the contract has confirmed, if any."""
    return UploadReceipt(
        round=round_number,
        query=query,
        epsilon=float(epsilon),
        receipt_hash="0x" + digest.hex(),
        anchored=proof is not None,
        proof=tuple("0x" + node.hex() for node in proof or ()),
    )


def offered_proofs(server: str, wallet: bytes) -> dict[tuple[int, int], tuple[bytes, ...]]:
    """By round and query."""
    try:
        proofs = fetch_proofs(server, wallet, patience=_PROOFS_PATIENCE)
    except RunError as error:
        _log.warning("Some proofs are missing. %s", error)
        return {}
    return {(each.round, each.query): each.proof for each in proofs}
