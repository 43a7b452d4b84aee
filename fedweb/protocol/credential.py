"""How an owner's session key, or a trustee's key, signs an HTTP request."""

import re
from dataclasses import dataclass, replace
from typing import Self

from fedweb.chain.model.history import TaskRef
from fedweb.chain.signing.keys import Key, keccak, signer
from fedweb.chain.signing.typed_data import TypedData

REQUEST = TypedData(
    "Request", "address wallet, bytes32 epoch, uint64 counter, string method, string path, bytes32 bodyHash"
)

_HEADER = re.compile(r"FedWeb ([0-9a-f]{40})\.([0-9a-f]{64})\.([0-9]{1,19})\.([0-9a-f]{64})\.([0-9a-f]{130})")
_CHALLENGE = re.compile(r'FedWeb epoch="([0-9a-f]{64})", counter="([0-9]{1,18})"')


@dataclass(frozen=True)
class Credential:
    """An `Authorization` header. It holds the body's hash, so it is checked before any body is read."""

    wallet: bytes
    epoch: bytes
    """The server's own, fresh at each start: no request outlives a restart."""
    counter: int
    """Above that of the wallet's last request: none counts twice within an epoch."""
    body_hash: bytes
    signature: bytes = b""

    @classmethod
    def parse(cls, header: str) -> Self | None:
        if (found := _HEADER.fullmatch(header)) is None:
            return None
        wallet, epoch, body_hash, signature = map(bytes.fromhex, found.group(1, 2, 4, 5))
        return cls(wallet, epoch, int(found[3]), body_hash, signature)

    def header(self) -> str:
        parts = self.wallet.hex(), self.epoch.hex(), self.counter, self.body_hash.hex(), self.signature.hex()
        return "FedWeb " + ".".join(map(str, parts))

    def signed(self, session: Key, ref: TaskRef, method: str, path: str) -> Self:
        return replace(self, signature=session.sign(self._digest(ref, method, path)))

    def signer(self, ref: TaskRef, method: str, path: str) -> bytes | None:
        """`path` runs from /v1 to the end of the query string."""
        return signer(self._digest(ref, method, path), self.signature)

    def covers(self, body: bytes) -> bool:
        return keccak(body) == self.body_hash

    def _digest(self, ref: TaskRef, method: str, path: str) -> bytes:
        return REQUEST.digest(ref, self.wallet, self.epoch, self.counter, method, path, self.body_hash)


def challenge(epoch: bytes, counter: int) -> str:
    """A `WWW-Authenticate` header: the epoch to sign, and the counter to exceed."""
    return f'FedWeb epoch="{epoch.hex()}", counter="{counter}"'


def parse_challenge(header: str) -> tuple[bytes, int] | None:
    found = _CHALLENGE.fullmatch(header)
    return (bytes.fromhex(found[1]), int(found[2])) if found else None
