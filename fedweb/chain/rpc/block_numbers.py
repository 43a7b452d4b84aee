"""The contract notes `block.number` for each event, and readers fetch events from that block."""

from contextlib import suppress

from fedweb.chain.rpc.node import Node, NodeRefused
from fedweb.errors import InputError

_RETURN_BLOCK_NUMBER = "0x4360005260206000f3"
"""NUMBER, PUSH1 0, MSTORE, PUSH1 32, PUSH1 0, RETURN: creation code, which a call without `to` runs."""


def require_own_block_numbers(node: Node) -> None:
    """Raise InputError where contracts see another chain's block numbers, as on Arbitrum."""
    head = node.head()
    header = node.request("eth_getBlockByNumber", hex(head), False) or {}
    seen = int(header.get("l1BlockNumber") or hex(head), 16)
    if seen == head:
        # Some nodes refuse such a call, and that says nothing against their chain.
        with suppress(NodeRefused):
            seen = node.quantity("eth_call", {"data": _RETURN_BLOCK_NUMBER}, hex(head))
    # Some nodes run a call as if in the next block.
    if not head - 1 <= seen <= node.head() + 1:
        raise InputError(
            f"On chain {node.chain_id}, contracts see block number {seen:,} in block {head:,}, "
            "as on Arbitrum. A task there could not be read, so nothing was sent. Use another chain."
        )
