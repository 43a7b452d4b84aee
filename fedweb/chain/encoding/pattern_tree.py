"""The Merkle tree over a result's patterns, as contracts/FedWebPatterns.sol reads it."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache

from fedweb.chain.model.terms import Terms
from fedweb.chain.signing.keys import keccak
from fedweb.chain.signing.merkle import MerkleTree, leaf
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Estimate, Finding

ALL_OWNERS = 10**6
"""A leaf counts shares of the owners in millionths."""


def pattern_id(kind: Kind, name_hashes: Iterable[bytes]) -> bytes:
    """An itemset has one id in whichever order its items are named. An item is an itemset of one."""
    return keccak(bytes([kind.ordered]) + b"".join(name_hashes if kind.ordered else sorted(name_hashes)))


class PatternTree:
    """Its leaves are of type (bytes32 pattern, uint32 support, uint32 low, uint32 high)."""

    def __init__(self, terms: Terms, findings: Iterable[Finding]) -> None:
        name_hash = cache(lambda item: keccak(terms.catalogue[item].encode()))
        self.shares = {
            pattern_id(terms.rules.kind, map(name_hash, each.pattern)): _millionths(each.estimate)
            for each in findings
        }
        """By pattern id: the support and its interval."""
        self._tree = MerkleTree(leaf(pattern, *shares) for pattern, shares in self.shares.items())
        self.root = self._tree.root

    def path(self, pattern: bytes) -> tuple[bytes, ...]:
        return self._tree.proof(leaf(pattern, *self.shares[pattern]))


def _millionths(estimate: Estimate) -> tuple[int, int, int]:
    """Rounded so that a support is never overstated, and an interval never narrowed."""
    support, low, high = (
        min(each, Fraction(1)) * ALL_OWNERS for each in (estimate.support, estimate.low, estimate.high)
    )
    return math.floor(support), math.floor(low), math.ceil(high)
