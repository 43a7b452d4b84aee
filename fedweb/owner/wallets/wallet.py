"""What `join` needs of a wallet, and the wallet whose key is at hand."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from coincurve.utils import GROUP_ORDER_INT

from fedweb.chain.signing.keys import Key, checksummed, signer
from fedweb.errors import RunError

Subject = Literal["enrolment", "card"]


@dataclass(frozen=True)
class ToSign:
    """An enrolment, or a trustee's card, in each form that a wallet may need."""

    wallet: bytes
    digest: bytes
    typed_data: dict[str, Any]
    terms: list[tuple[str, str]]
    subject: Subject = "enrolment"
    contract_signed: Callable[[bytes, bytes, bytes], bool] | None = None
    """Given where a contract wallet may sign. It is given the wallet, the digest and the signature."""

    def checked(self, given: object) -> bytes:
        """A wallet's answer in the one form that others accept: a low s, and a v of 27 or 28."""
        try:
            signature = bytes.fromhex(given.removeprefix("0x")) if isinstance(given, str) else b""
        except ValueError:
            signature = b""
        if len(signature) == 65 and signature[64] in (0, 1, 27, 28):
            s, odd = int.from_bytes(signature[32:64]), signature[64] in (1, 28)
            if GROUP_ORDER_INT // 2 < s < GROUP_ORDER_INT:
                s, odd = GROUP_ORDER_INT - s, not odd
            plain = signature[:32] + s.to_bytes(32) + bytes([27 + odd])
            if signer(self.digest, plain) == self.wallet:
                return plain
        if self.contract_signed is None:
            hint = "A smart-contract wallet can only enrol in a drop-in task."
        elif self.contract_signed(self.wallet, self.digest, signature):
            return signature
        else:
            hint = (
                "A smart-contract wallet must have all the signatures that it needs, and be deployed unless "
                "the task is paced or direct."
            )
        raise RunError(
            f"The wallet's answer is not a signature of the {self.subject} by {checksummed(self.wallet)}. "
            f"Check that this account is selected. {hint}"
        )


class Wallet(Protocol):
    def address(self) -> bytes: ...

    def sign(self, request: ToSign) -> bytes:
        """The signature, checked."""


class KeyWallet:
    def __init__(self, key: Key) -> None:
        self._key = key

    def address(self) -> bytes:
        return self._key.address

    def sign(self, request: ToSign) -> bytes:
        return self._key.sign(request.digest)
