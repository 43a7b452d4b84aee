"""Each member's signatures, proof and upload, and the two Merkle roots over all of them."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field

import msgspec

from fedweb.auditing.live.cohort import RecordedCohort, member_name
from fedweb.auditing.notes import Notes
from fedweb.chain.model.history import NO_ROOT, Anchor, Round, Task
from fedweb.chain.signing.keys import checksummed, keccak, signer
from fedweb.chain.signing.merkle import MerkleTree, eligibility_leaf, proves
from fedweb.protocol.commitments import participation_leaf
from fedweb.protocol.live.commitments import QueryRef, enrolment_digest
from fedweb.protocol.live.messages import Enrolment, Receipt
from fedweb.protocol.live.transcript import Entry
from fedweb.protocol.messages import encode
from fedweb.secagg.masks import WORD
from fedweb.workers import Workers

_BATCH = 100


@dataclass(frozen=True)
class _Batch:
    """Some members of one cohort, with all that a worker needs to check them."""

    ref: QueryRef
    epsilon: str
    eligibility_root: bytes
    roster_root: bytes
    roster: Anchor
    upload_bytes: int | None
    """None if the sums were not released."""
    first_seat: int
    entries: bytes
    """In MessagePack, which the one process that feeds all workers writes far faster than a pickle."""
    already_checked: list[bool]
    """For each entry, whether the very same enrolment came up before."""


@dataclass(frozen=True)
class _Checked:
    notes: Notes = field(default_factory=Notes)
    roster_leaves: list[bytes] = field(default_factory=list)
    participation_leaves: list[bytes] = field(default_factory=list)


def check_members(
    task: Task,
    onchain: Round,
    cohorts: Sequence[RecordedCohort],
    checked_enrolments: Set[Enrolment],
    workers: Workers,
    notes: Notes,
) -> None:
    assert onchain.roster
    assert onchain.participation
    members: list[bytes] = []
    receipts: list[bytes] = []
    batches = (batch for cohort in cohorts for batch in _batches(task, cohort, checked_enrolments))
    for checked in workers.map(_check_batch, batches):
        notes.take_faults(checked.notes)
        members += checked.roster_leaves
        receipts += checked.participation_leaves

    roster_root, participation_root = workers.map(_root, [members, receipts])
    notes.expect("roster-root", "the root of the members", onchain.roster.root, roster_root)
    notes.expect(
        "participation-root", "the root of the receipts", onchain.participation.root, participation_root
    )
    for cohort in cohorts:
        found = sum(entry.receipt is not None for entry in cohort.entries)
        notes.at(onchain.number, cohort.ref.query).expect(
            "participation-root", "receipts", cohort.uploads, found
        )


def _batches(task: Task, cohort: RecordedCohort, checked: Set[Enrolment]) -> Iterator[_Batch]:
    for first in range(0, len(cohort.entries), _BATCH):
        entries = cohort.entries[first : first + _BATCH]
        yield _Batch(
            cohort.ref,
            str(task.terms.rules.epsilon),
            task.eligibility_root,
            cohort.roster.root,
            cohort.roster.anchor,
            cohort.query.width * WORD.itemsize if cohort.released else None,
            first,
            encode(entries),
            [entry.enrolment in checked for entry in entries],
        )


def _root(leaves: list[bytes]) -> bytes:
    return MerkleTree(leaves).root


def _check_batch(batch: _Batch) -> _Checked:
    ref, checked = batch.ref, _Checked()
    for at, entry in enumerate(msgspec.msgpack.decode(batch.entries, type=tuple[Entry, ...])):
        seat = batch.first_seat + at
        member = _Member(batch, seat, entry, checked.notes)
        if not batch.already_checked[at]:
            member.check_enrolment()
        member.check_eligibility()
        member.check_keys()
        member.check_upload()
        checked.roster_leaves.append(ref.roster_leaf(seat, entry.enrolment, entry.keys))
        if entry.receipt is not None:
            digest = member.check_receipt(entry.receipt)
            checked.participation_leaves.append(participation_leaf(ref.query, entry.enrolment.wallet, digest))
    return checked


class _Member:
    def __init__(self, batch: _Batch, seat: int, entry: Entry, notes: Notes) -> None:
        self._batch = batch
        self._seat = seat
        self._entry = entry
        self._enrolment = entry.enrolment
        self._notes = notes

    def check_enrolment(self) -> None:
        enrolment = self._enrolment
        digest = enrolment_digest(self._batch.ref.task, enrolment)
        self._check_signature("enrolments", "enrolment", digest, enrolment.signature, enrolment.wallet)
        if enrolment.epsilon != self._batch.epsilon:
            self._fault("enrolments", "the enrolled ε", self._batch.epsilon, enrolment.epsilon)

    def check_eligibility(self) -> None:
        root = self._batch.eligibility_root
        if root != NO_ROOT and not proves(
            root, eligibility_leaf(self._enrolment.wallet), self._entry.eligibility
        ):
            self._fault("eligibility", "the wallet", "one on the allowlist", "no proof that it is")

    def check_keys(self) -> None:
        digest = self._batch.ref.keys_digest(self._enrolment.wallet, self._entry.keys)
        self._check_signature("keys", "keys", digest, self._entry.keys.signature, self._enrolment.session_key)

    def check_receipt(self, receipt: Receipt) -> bytes:
        """Returns its digest."""
        batch, enrolment = self._batch, self._enrolment
        if enrolment.expiry < batch.roster.timestamp:
            self._fault("enrolments", "the expiry", f"{batch.roster.timestamp} or later", enrolment.expiry)
        digest = batch.ref.receipt_digest(
            self._seat, enrolment.wallet, batch.roster_root, batch.roster.block_hash, receipt
        )
        self._check_signature("receipts", "receipt", digest, receipt.signature, enrolment.session_key)
        return digest

    def check_upload(self) -> None:
        upload, receipt, length = self._entry.upload, self._entry.receipt, self._batch.upload_bytes
        if receipt is None or length is None:
            if upload is not None:
                self._fault("uploads", "the upload", "none without a receipt and a release", "one")
        elif upload is None or len(upload) != length:
            found = "none" if upload is None else f"{len(upload)} bytes"
            self._fault("uploads", "the upload", f"{length} bytes", found)
        elif (digest := keccak(upload)) != receipt.upload_hash:
            self._fault("uploads", "the upload's hash", receipt.upload_hash, digest)

    def _check_signature(
        self, check: str, what: str, digest: bytes, signature: bytes, address: bytes
    ) -> None:
        if (found := signer(digest, signature)) != address:
            by = checksummed(found) if found else "an invalid signature"
            self._fault(check, f"the signer of the {what}", checksummed(address), by)

    def _fault(self, check: str, subject: str, expected: object, found: object) -> None:
        notes = self._notes.at(self._batch.ref.round, self._batch.ref.query)
        notes.fault(check, f"{subject} of {member_name(self._seat, self._entry)}", expected, found)
