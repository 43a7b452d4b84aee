"""EIP-712 hashing of flat structs. The domain binds chain and contract; the first field binds the task."""

from functools import lru_cache
from typing import Any

from fedweb.chain.model.history import TaskRef
from fedweb.chain.signing.keys import checksummed, keccak
from fedweb.chain.signing.merkle import word

Value = int | bytes | str


class _Struct:
    def __init__(self, name: str, fields: str) -> None:
        self.name = name
        self.fields = [tuple(field.split()) for field in fields.split(",")]
        self._type_hash = keccak(f"{name}({','.join(map(' '.join, self.fields))})".encode())

    def hash(self, *values: Value) -> bytes:
        words = [_encode(kind, value) for (kind, _), value in zip(self.fields, values, strict=True)]
        return keccak(self._type_hash + b"".join(words))

    def type_as_json(self) -> list[dict[str, str]]:
        return [{"name": name, "type": kind} for kind, name in self.fields]

    def values_as_json(self, *values: Value) -> dict[str, int | str]:
        return {name: _as_json(kind, value) for (kind, name), value in zip(self.fields, values, strict=True)}


_PRODUCT = "FedWeb", "1"
_DOMAIN = _Struct("EIP712Domain", "string name, string version, uint256 chainId, address verifyingContract")


class TypedData:
    """One type of signed message. Values follow the order of `fields`, with addresses as 20 bytes."""

    def __init__(self, name: str, fields: str) -> None:
        self._struct = _Struct(name, f"uint256 task, {fields}")

    def digest(self, ref: TaskRef, *values: Value) -> bytes:
        return keccak(b"\x19\x01" + domain_separator(ref) + self._struct.hash(ref.task, *values))

    def as_json(self, ref: TaskRef, *values: Value) -> dict[str, Any]:
        """What `eth_signTypedData_v4` takes."""
        return _for_wallet(_DOMAIN, _domain(ref), self._struct, (ref.task, *values))


class TasklessData:
    """A type of message that is signed before there is a task. Its domain names no chain or contract."""

    _DOMAIN = _Struct("EIP712Domain", "string name, string version")

    def __init__(self, name: str, fields: str) -> None:
        self._struct = _Struct(name, fields)

    def digest(self, *values: Value) -> bytes:
        return keccak(b"\x19\x01" + self._DOMAIN.hash(*_PRODUCT) + self._struct.hash(*values))

    def as_json(self, *values: Value) -> dict[str, Any]:
        return _for_wallet(self._DOMAIN, _PRODUCT, self._struct, values)


CARD = TasklessData(
    "TrusteeCard",
    "string name, address wallet, address signer, bytes32 hpkeKey, bytes32 verifyKeyHash, uint64 expiry",
)
ENROLMENT = TypedData("Enrolment", "address wallet, address sessionKey, string epsilon, uint64 expiry")
KEYS = TypedData("Keys", "uint32 round, uint32 query, address wallet, bytes32 shareKey, bytes32 maskKey")
RECEIPT = TypedData(
    "Receipt",
    "uint32 round, uint32 query, uint32 seat, address wallet, bytes32 rosterRoot, bytes32 graphSeed, "
    "bytes neighbours, bytes32 uploadHash, bytes32 seedCommitment",
)


@lru_cache(64)
def domain_separator(ref: TaskRef) -> bytes:
    return _DOMAIN.hash(*_domain(ref))


def _domain(ref: TaskRef) -> tuple[Value, ...]:
    return *_PRODUCT, ref.chain_id, bytes.fromhex(ref.contract[2:])


def _for_wallet(
    domain: _Struct, scope: tuple[Value, ...], struct: _Struct, values: tuple[Value, ...]
) -> dict[str, Any]:
    return {
        "types": {each.name: each.type_as_json() for each in (domain, struct)},
        "primaryType": struct.name,
        "domain": domain.values_as_json(*scope),
        "message": struct.values_as_json(*values),
    }


def _encode(kind: str, value: Value) -> bytes:
    if isinstance(value, str):
        return keccak(value.encode())
    return keccak(value) if kind == "bytes" and isinstance(value, bytes) else word(value)


def _as_json(kind: str, value: Value) -> int | str:
    if isinstance(value, bytes):
        return checksummed(value) if kind == "address" else "0x" + value.hex()
    return value
