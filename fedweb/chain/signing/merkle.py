"""OpenZeppelin's standard Merkle tree: leaves hashed twice and sorted, pairs sorted."""

from bisect import bisect_left
from collections.abc import Iterable

from fedweb.chain.model.history import NO_ROOT
from fedweb.chain.signing.keys import keccak


def word(value: int | bytes) -> bytes:
    """The ABI encoding of an unsigned integer, an address or a bytes32."""
    return value.to_bytes(32) if isinstance(value, int) else value.rjust(32, b"\0")


def leaf(*values: int | bytes) -> bytes:
    return keccak(keccak(b"".join(map(word, values))))


def eligibility_leaf(wallet: bytes) -> bytes:
    """An allowlist's leaf, of type (address)."""
    return leaf(wallet)


class MerkleTree:
    def __init__(self, leaves: Iterable[bytes]) -> None:
        self.leaves = sorted(leaves)
        self.size = len(self.leaves)
        inner = max(len(self.leaves) - 1, 0)
        self._nodes = [b""] * inner + self.leaves[::-1]
        for at in reversed(range(inner)):
            self._nodes[at] = _parent(self._nodes[2 * at + 1], self._nodes[2 * at + 2])
        self.root = self._nodes[0] if self._nodes else NO_ROOT

    def __contains__(self, leaf: bytes) -> bool:
        rank = bisect_left(self.leaves, leaf)
        return self.leaves[rank : rank + 1] == [leaf]

    def proof(self, leaf: bytes) -> tuple[bytes, ...]:
        if leaf not in self:
            raise KeyError("the tree has no such leaf")
        at, siblings = len(self._nodes) - 1 - bisect_left(self.leaves, leaf), []
        while at:
            siblings.append(self._nodes[at + 1 if at % 2 else at - 1])
            at = (at - 1) // 2
        return tuple(siblings)


def proves(root: bytes, leaf: bytes, proof: Iterable[bytes]) -> bool:
    for sibling in proof:
        leaf = _parent(leaf, sibling)
    return leaf == root


def _parent(one: bytes, other: bytes) -> bytes:
    return keccak(one + other if one < other else other + one)
