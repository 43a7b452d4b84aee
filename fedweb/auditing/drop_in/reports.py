"""Each report's shape, signatures and allowlist proof. The workers share these out."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import msgspec

from fedweb.auditing.notes import Notes
from fedweb.chain.signing.keys import checksummed
from fedweb.protocol.commitments import participation_leaf
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import TaskBinding
from fedweb.protocol.drop_in.checks import has_shape, is_eligible, is_enrolled, is_signed
from fedweb.protocol.drop_in.messages import Entry
from fedweb.protocol.messages import encode
from fedweb.workers import Workers

_REPORTS_A_JOB = 500


@dataclass(frozen=True)
class _Job:
    task: TaskBinding
    round: int
    first: int
    entries: bytes
    """In MessagePack, which is far quicker to write than a pickle."""
    report_hashes: list[bytes]


@dataclass(frozen=True)
class _Checked:
    notes: Notes
    leaves: list[bytes] = field(default_factory=list)
    unsigned: list[int] = field(default_factory=list)


def check_reports(batch: Batch, workers: Workers, notes: Notes) -> list[int]:
    """Returns the places of the enrolments that the wallet's own key did not sign."""
    for at, entry in enumerate(batch.entries):
        if not has_shape(batch.binding, entry):
            notes.fault("reports", report_name(at, entry), "a share for each trustee", "another shape")
    leaves, unsigned = [], []
    for checked in workers.map(_check, _jobs(batch)):
        notes.take_faults(checked.notes)
        leaves += checked.leaves
        unsigned += checked.unsigned
    batch.leaves = leaves  # Or this process would hash them all again.
    return unsigned


def report_name(at: int, entry: Entry) -> str:
    return f"report {at} ({checksummed(entry.enrolment.wallet)})"


def _jobs(batch: Batch) -> Iterator[_Job]:
    for first in range(0, len(batch), _REPORTS_A_JOB):
        some = slice(first, first + _REPORTS_A_JOB)
        entries = encode(tuple(batch.entries[some]))
        yield _Job(batch.binding.task, batch.binding.number, first, entries, batch.report_hashes[some])


def _check(job: _Job) -> _Checked:
    checked, entries = _Checked(Notes(job.round)), msgspec.msgpack.decode(job.entries, type=list[Entry])
    for at, (entry, report_hash) in enumerate(zip(entries, job.report_hashes, strict=True), job.first):
        if not is_signed(entry, report_hash):
            expected = f"the signature of its session key, {checksummed(entry.enrolment.session_key)}"
            checked.notes.fault("reports", report_name(at, entry), expected, "another")
        if not is_eligible(job.task, entry):
            expected = "a proof under the allowlist's root, or none if there is no allowlist"
            checked.notes.fault("eligibility", report_name(at, entry), expected, "no such proof")
        if not is_enrolled(job.task, entry.enrolment, None):
            checked.unsigned.append(at)
        checked.leaves.append(participation_leaf(0, entry.enrolment.wallet, report_hash))
    return checked
