"""A round's batch of reports, and what the trustees sign about it."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from hashlib import sha256
from itertools import compress

import numpy as np

from fedweb.chain.signing.keys import signer
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.prio3 import field
from fedweb.protocol.commitments import participation_leaf
from fedweb.protocol.drop_in.binding import TOTAL, VERDICT, VERIFIERS, RoundBinding
from fedweb.protocol.drop_in.messages import Entry, Total, Verdict, Verifiers


class Batch:
    """Its entries may be anything that decodes: `checks` says whether one may count."""

    def __init__(self, binding: RoundBinding, entries: Sequence[Entry]) -> None:
        self.binding = binding
        self.entries = entries
        self.report_hashes = list(map(binding.entry_hash, entries))
        self.pages = pages(binding, len(entries))

    def __len__(self) -> int:
        return len(self.entries)

    @cached_property
    def leaves(self) -> list[bytes]:
        """Roster and participation have the same leaf for a report, as `verifyParticipation` takes it."""
        reports = zip(self.entries, self.report_hashes, strict=True)
        return [participation_leaf(0, entry.enrolment.wallet, digest) for entry, digest in reports]

    @cached_property
    def root(self) -> bytes:
        return MerkleTree(self.leaves).root

    @cached_property
    def hash(self) -> bytes:
        """Covers the entries' order and all that the root does not, so that all judge the same batch."""
        whole = sha256(b"FedWeb batch")
        for entry, digest in zip(self.entries, self.report_hashes, strict=True):
            enrolment = entry.enrolment
            whole.update(digest + entry.signature + enrolment.session_key)
            whole.update(sha256(enrolment.signature).digest() + sha256(b"".join(entry.eligibility)).digest())
        return whole.digest()

    def participation_root(self, accepted: bytes) -> bytes:
        return self.root if all(accepted) else MerkleTree(compress(self.leaves, accepted)).root

    def verifiers_digest(self, trustee: int, page: int, shares: Iterable[bytes]) -> bytes:
        shares_hash = sha256(b"".join(sha256(share).digest() for share in shares)).digest()
        return VERIFIERS.digest(self.binding.task.ref, *self._place(trustee), page, shares_hash)

    def verdict_digest(self, trustee: int, accepted: bytes) -> bytes:
        return VERDICT.digest(self.binding.task.ref, *self._place(trustee), accepted)

    def total_digest(self, trustee: int, participation_root: bytes, total: bytes) -> bytes:
        return TOTAL.digest(self.binding.task.ref, *self._place(trustee), participation_root, total)

    def verifiers_fault(self, trustee: int, page: int, given: Verifiers) -> str | None:
        """Why these are not that trustee's verifier shares for that page, if they are not."""
        sizes = {0, self.binding.vdaf.verifier_share_size}
        if len(given.shares) != len(self.pages[page]) or not sizes.issuperset(map(len, given.shares)):
            return "the verifier shares are not one for each report of the page"
        return self._unsigned(trustee, self.verifiers_digest(trustee, page, given.shares), given.signature)

    def verdict_fault(self, trustee: int, given: Verdict) -> str | None:
        if len(given.accepted) != len(self) or not set(given.accepted) <= {0, 1}:
            return "the verdict is not a 0 or 1 for each report of the batch"
        return self._unsigned(trustee, self.verdict_digest(trustee, given.accepted), given.signature)

    def total_fault(self, trustee: int, participation_root: bytes, given: Total) -> str | None:
        try:
            if len(field.decode(given.total)) != self.binding.query.width:
                return "the total does not have one number for each of the query's"
        except ValueError:
            return "the total does not consist of elements of the field"
        digest = self.total_digest(trustee, participation_root, given.total)
        return self._unsigned(trustee, digest, given.signature)

    def _place(self, trustee: int) -> tuple[bytes, bytes, int]:
        return self.binding.context, self.hash, trustee

    def _unsigned(self, trustee: int, digest: bytes, signature: bytes) -> str | None:
        if signer(digest, signature) == self.binding.task.signers[trustee]:
            return None
        return "the signature is not by the key on the trustee's card, or is for another batch"


def pages(binding: RoundBinding, reports: int) -> list[range]:
    """The positions in a batch, page by page."""
    return [range(reports)[at : at + binding.page_size] for at in range(0, reports, binding.page_size)]


def accepted_by_all(verdicts: Sequence[Verdict]) -> bytes:
    """A 0 or 1 for each report. The verdicts must be free of faults."""
    flags = [np.frombuffer(each.accepted, np.uint8) for each in verdicts]
    return bytes(np.bitwise_and.reduce(flags).tobytes())


def released_sums(totals: Sequence[Total]) -> tuple[int, ...] | None:
    """The totals added up and read as centred residues. None if a sum is beyond 32 signed bits."""
    columns = zip(*(field.decode(each.total) for each in totals), strict=True)
    sums = tuple(field.centred(sum(column) % field.MODULUS) for column in columns)
    return sums if all(-(2**31) <= each < 2**31 for each in sums) else None
