"""Wallets that are contracts, such as a Safe, and say for themselves what they have signed (ERC-1271)."""

from collections.abc import Callable

from eth_abi.abi import encode

from fedweb.chain.rpc.node import Node, NodeRefused
from fedweb.chain.signing.keys import checksummed
from fedweb.errors import RunError

ContractCheck = Callable[[bytes, bytes, bytes], bool]
"""Is given a wallet, a digest and a signature."""

_IS_VALID_SIGNATURE = bytes.fromhex("1626ba7e")
"""The function's selector, which is also its way to say yes."""
_NO_CODE = "0x" + "00" * 20
_GAS = 1_000_000
"""The wallet's code is a stranger's."""


class StateMissing(RunError):
    """The node no longer keeps the state of the block that it was asked about."""


def contract_check(node: Node, block: int | None = None) -> ContractCheck:
    """Asks wallets as they stood at `block`, or as they stand now. The check may raise StateMissing."""
    tag = "latest" if block is None else hex(block)

    def signed(wallet: bytes, digest: bytes, signature: bytes) -> bool:
        try:
            # Without code there is no wallet to ask, and the identity precompile would echo the selector.
            if node.request("eth_getCode", checksummed(wallet), tag) in (None, "0x"):
                return False
        except NodeRefused as refusal:
            if block is None:
                raise
            raise StateMissing(
                f"The node at {node.name} lacks the state of block {block:,}: {refusal.reason}"
            ) from None
        data = _IS_VALID_SIGNATURE + encode(["bytes32", "bytes"], [digest, signature])
        call = {"to": checksummed(wallet), "data": "0x" + data.hex(), "gas": hex(_GAS)}
        try:
            answer = node.request("eth_call", call, tag)
        except NodeRefused:
            # The wallet has failed only if the node can make calls at all, and refuses this one again.
            node.request("eth_call", call | {"to": _NO_CODE}, tag)
            try:
                answer = node.request("eth_call", call, tag)
            except NodeRefused:
                return False
        return str(answer).startswith("0x" + _IS_VALID_SIGNATURE.ljust(32, b"\0").hex())

    return signed
