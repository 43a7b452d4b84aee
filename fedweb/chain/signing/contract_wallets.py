"""Wallets that are contracts, and say for themselves what they have signed.

One that is deployed, such as a Safe, answers by ERC-1271. One that is not yet, such as a new passkey
wallet, wraps its signature in the call that would deploy it (ERC-6492).
"""

from dataclasses import dataclass
from functools import cache

from eth_abi.abi import decode, encode
from eth_abi.exceptions import DecodingError

from fedweb.chain.artifacts import compiled
from fedweb.chain.rpc.node import Node, NodeRefused
from fedweb.chain.signing.keys import checksummed
from fedweb.errors import RunError

_IS_VALID_SIGNATURE = bytes.fromhex("1626ba7e")
"""The function's selector, which is also its way to say yes."""
_WRAPPED = bytes.fromhex("6492" * 16)
_WRAPPER = ["address", "bytes", "bytes"]
_NO_CODE = "0x" + "00" * 20
_GAS, _WRAPPED_GAS = 1_000_000, 3_000_000
"""The wallet's code is a stranger's. A wrapped signature pays for a deployment too."""


class StateMissing(RunError):
    """The node no longer keeps the state of the block that it was asked about."""


def is_wrapped(signature: bytes) -> bool:
    return signature.endswith(_WRAPPED)


@dataclass(frozen=True)
class ContractCheck:
    """Asks wallets as they stood at `block`, or as they stand now."""

    node: Node
    block: int | None = None

    def __call__(self, wallet: bytes, digest: bytes, signature: bytes, *, unwrap: bool = False) -> bool:
        """Without `unwrap` a wrapped signature is bytes like any other. May raise StateMissing."""
        has_code = self._has_code(wallet)
        if unwrap and is_wrapped(signature):
            try:
                inside = decode(_WRAPPER, signature.removesuffix(_WRAPPED))
            except (DecodingError, OverflowError):
                return False
            data = _wrapped_check() + encode(["address", "bytes32", *_WRAPPER], [wallet, digest, *inside])
            return self._says_yes({"data": "0x" + data.hex(), "gas": hex(_WRAPPED_GAS)})
        # Without code there is no wallet to ask, and the identity precompile would echo the selector.
        data = _IS_VALID_SIGNATURE + encode(["bytes32", "bytes"], [digest, signature])
        return has_code and self._says_yes(
            {"to": checksummed(wallet), "data": "0x" + data.hex(), "gas": hex(_GAS)}
        )

    @property
    def _tag(self) -> str:
        return "latest" if self.block is None else hex(self.block)

    def _has_code(self, wallet: bytes) -> bool:
        try:
            return self.node.request("eth_getCode", checksummed(wallet), self._tag) not in (None, "0x")
        except NodeRefused as refusal:
            if self.block is None:
                raise
            raise StateMissing(
                f"The node at {self.node.name} lacks the state of block {self.block:,}: {refusal.reason}"
            ) from None

    def _says_yes(self, call: dict[str, str]) -> bool:
        try:
            answer = self.node.request("eth_call", call, self._tag)
        except NodeRefused:
            # The wallet has failed only if the node can make calls at all, and refuses this one again.
            self.node.request("eth_call", call | {"to": _NO_CODE}, self._tag)
            try:
                answer = self.node.request("eth_call", call, self._tag)
            except NodeRefused:
                return False
        return str(answer).startswith("0x" + _IS_VALID_SIGNATURE.ljust(32, b"\0").hex())


def contract_check(node: Node, block: int | None = None) -> ContractCheck:
    return ContractCheck(node, block)


@cache
def _wrapped_check() -> bytes:
    return bytes.fromhex(compiled("WrappedSignatureCheck")["bytecode"][2:])
