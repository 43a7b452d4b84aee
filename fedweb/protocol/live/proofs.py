"""Proofs of participation, as the contract's `verifyParticipation` takes them, from a round's transcript."""

from collections.abc import Sequence
from typing import NamedTuple

from fedweb.chain.model.history import Commitment, TaskRef
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.protocol.commitments import participation_leaf
from fedweb.protocol.live.commitments import QueryRef
from fedweb.protocol.live.transcript import Transcript


class SignedReceipt(NamedTuple):
    wallet: bytes
    digest: bytes
    leaf: bytes


class ParticipationTree:
    def __init__(self, ref: TaskRef, roster: Commitment, transcript: Transcript) -> None:
        self.receipts: dict[tuple[int, int], SignedReceipt] = {}
        """By query and seat."""
        for query, cohort in enumerate(transcript.cohorts):
            digest_of = QueryRef(ref, transcript.round, query).receipt_digest
            for seat, entry in enumerate(cohort):
                if entry.receipt is not None:
                    wallet = entry.enrolment.wallet
                    digest = digest_of(seat, wallet, roster.root, roster.anchor.block_hash, entry.receipt)
                    leaf = participation_leaf(query, wallet, digest)
                    self.receipts[query, seat] = SignedReceipt(wallet, digest, leaf)
        self._tree = MerkleTree(receipt.leaf for receipt in self.receipts.values())

    def proof(self, receipt: SignedReceipt) -> Sequence[bytes]:
        return self._tree.proof(receipt.leaf)
