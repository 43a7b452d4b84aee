"""The Merkle leaf with which the contract confirms that a wallet took part, in either kind of task."""

from fedweb.chain.signing.merkle import leaf


def participation_leaf(query: int, wallet: bytes, receipt_digest: bytes) -> bytes:
    """Of type (uint32, address, bytes32), as the contract's `verifyParticipation` has it."""
    return leaf(query, wallet, receipt_digest)
