"""The wallets that may take part in a task: a file of addresses, whose Merkle root is on chain."""

from os import PathLike

from fedweb.chain.signing.keys import parse_address
from fedweb.chain.signing.merkle import MerkleTree, eligibility_leaf
from fedweb.errors import InputError
from fedweb.records.reader import read_addresses


def read_allowlist(path: str | PathLike[str], column: str | None = None) -> MerkleTree:
    """The root depends on the set of wallets alone. `column` is needed only if several hold addresses."""
    wallets = {
        parse_address(address, f"{where.capitalize()} of {path}")
        for where, address in read_addresses(path, column)
    }
    if not wallets:
        # The root of an empty tree would open the task to everyone.
        raise InputError(f"The allowlist {path} has no address. Put one on each line.")
    return MerkleTree(map(eligibility_leaf, wallets))


def optional_allowlist(path: str | PathLike[str] | None, column: str | None) -> MerkleTree | None:
    """None for a task that is open to all, which someone who names a column did not mean."""
    if path is None and column is not None:
        raise InputError("--allowlist-column is a column of the allowlist. Give its file with --allowlist.")
    return None if path is None else read_allowlist(path, column)
