"""A drop-in round's transcript: what an auditor needs, beside the chain, to redo the sums.

It holds no sealed share, for a trustee's key that leaked later would open it.
"""

from collections.abc import Iterator
from itertools import compress

from fedweb.chain.signing.merkle import MerkleTree
from fedweb.protocol.drop_in.batch import Batch, accepted_by_all
from fedweb.protocol.drop_in.binding import RoundBinding
from fedweb.protocol.drop_in.messages import Entry, Total, Verdict
from fedweb.protocol.messages import Address, Message, Number
from fedweb.protocol.transcript import decode_as

FORMAT = 2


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
        """A 0 or 1 for each report. The verdicts must be free of faults."""
        given = [each for each in self.verdicts if each is not None]
        return accepted_by_all(given) if len(given) == len(self.verdicts) else bytes(len(self.batch))


def decode_transcript(data: bytes) -> Transcript:
    return decode_as(data, Transcript, FORMAT)


def participation_proofs(
    binding: RoundBinding, transcript: Transcript
) -> Iterator[tuple[bytes, bytes, tuple[bytes, ...]]]:
    """Each accepted report's wallet, hash and proof, as the contract's `verifyParticipation` takes them."""
    batch, accepted = Batch(binding, transcript.batch), transcript.accepted
    tree = MerkleTree(compress(batch.leaves, accepted))
    reports = zip(batch.entries, batch.report_hashes, batch.leaves, strict=True)
    for entry, digest, leaf in compress(reports, accepted):
        yield entry.enrolment.wallet, digest, tree.proof(leaf)
