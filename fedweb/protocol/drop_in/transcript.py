"""A drop-in round's transcript: what an auditor needs, beside the chain, to redo the sums.

It holds no sealed share, for a trustee's key that leaked later would open it.
"""

from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import compress

import msgspec
from msgspec.structs import asdict

from fedweb.chain.signing.merkle import MerkleTree
from fedweb.protocol.drop_in.batch import Batch, accepted_by_all
from fedweb.protocol.drop_in.binding import RoundBinding
from fedweb.protocol.drop_in.messages import Entry, Total, Verdict
from fedweb.protocol.drop_in.packed import PackedEntries
from fedweb.protocol.messages import Address, Message, Number, encode
from fedweb.protocol.transcript import decode_as

FORMAT = 2

_SHORT_MAP = 0x80


class Transcript(Message, frozen=True):
    format: int
    chain_id: int
    contract: Address
    task: int
    round: Number
    batch: tuple[Entry, ...]
    verdicts: tuple[Verdict | None, ...]
    """One place for each trustee. All are None if the batch is empty; one that is missing aborts."""
    totals: tuple[Total | None, ...]
    """One place for each trustee. All are None if no report was accepted; one that is missing fails."""

    @property
    def accepted(self) -> bytes:
        return accepted_reports(self.verdicts, len(self.batch))


def accepted_reports(verdicts: Sequence[Verdict | None], reports: int) -> bytes:
    """A 0 or 1 for each report. The verdicts must be free of faults."""
    given = [each for each in verdicts if each is not None]
    return accepted_by_all(given) if len(given) == len(verdicts) else bytes(reports)


def decode_transcript(data: bytes) -> Transcript:
    return decode_as(data, Transcript, FORMAT)


def encode_transcript(transcript: Transcript, entries: Sequence[Entry]) -> bytes:
    """The bytes of `encode`, with `entries` as the batch, of which only one is decoded at a time."""
    fields, written = asdict(transcript), BytesIO()
    written.write(bytes([_SHORT_MAP | len(fields)]))
    for name, value in fields.items():
        written.write(encode(name))
        if name == "batch":
            # An array's head is what is left without its nils, which take a byte each.
            written.write(encode([None] * len(entries))[: -len(entries) or None])
            written.writelines(map(encode, entries))
        else:
            written.write(encode(value))
    return written.getvalue()


class _Outline(msgspec.Struct):
    batch: list[msgspec.Raw]
    verdicts: tuple[Verdict | None, ...]


def participation_proofs(
    binding: RoundBinding, data: bytes
) -> Iterator[tuple[bytes, bytes, tuple[bytes, ...]]]:
    """Each accepted report's wallet, hash and proof, as the contract's `verifyParticipation` takes them.

    `data` is a transcript that the caller wrote itself.
    """
    outline = msgspec.msgpack.decode(data, type=_Outline)
    batch = Batch(binding, PackedEntries(range(len(outline.batch)), outline.batch.__getitem__))
    accepted = accepted_reports(outline.verdicts, len(batch))
    tree = MerkleTree(compress(batch.leaves, accepted))
    reports = zip(batch.entries, batch.report_hashes, batch.leaves, strict=True)
    for entry, digest, leaf in compress(reports, accepted):
        yield entry.enrolment.wallet, digest, tree.proof(leaf)
