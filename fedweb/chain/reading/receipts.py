"""The gas of mined transactions."""

from contextlib import suppress
from typing import Any

from fedweb.chain.model.history import Anchor
from fedweb.chain.rpc.node import Node, NodeRefused


def gas_used(node: Node, anchor: Anchor) -> int | None:
    """None if the node no longer has the transaction's receipt."""
    receipt = _receipt(node, anchor)
    if receipt is None and node.may_trail(anchor.block):
        receipt = node.eventually(lambda: _receipt(node, anchor))
    return int(receipt["gasUsed"], 16) if receipt else None


def _receipt(node: Node, anchor: Anchor) -> Any:
    transaction = "0x" + anchor.transaction.hex()
    with suppress(NodeRefused):
        if receipt := node.request("eth_getTransactionReceipt", transaction):
            return receipt
    # Nodes prune their index of transactions long before they prune a block's receipts.
    with suppress(NodeRefused):
        receipts = node.request("eth_getBlockReceipts", hex(anchor.block)) or ()
        return next((each for each in receipts if each["transactionHash"] == transaction), None)
    return None
