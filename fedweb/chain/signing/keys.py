"""Ethereum's hash and signatures, straight on libsecp256k1: ten times quicker than through eth-account."""

import re
from typing import Self

import coincurve
from Crypto.Hash import keccak as _keccak

from fedweb.errors import InputError

_HALF_ORDER = 0x7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF5D576E7357A4501DDFE92F46681B20A0
_FIRST_V = 27


def _portable_keccak(data: bytes) -> bytes:
    return _keccak.new(data=data, digest_bits=256).digest()


def _quick_keccak(data: bytes) -> bytes:
    """A tenth of the time for short inputs. Its library has no wheel for some platforms."""
    digest: bytes = keccak_256(data).digest()
    return digest


try:
    from sha3 import keccak_256
except ImportError:
    keccak = _portable_keccak
else:
    keccak = _quick_keccak


class Key:
    """A secp256k1 key. Printing one shows its address alone."""

    def __init__(self, secret: bytes) -> None:
        self._key = coincurve.PrivateKey(secret)
        self.address = _address(self._key.public_key)

    @classmethod
    def fresh(cls) -> Self:
        return cls(coincurve.utils.get_valid_secret())

    @property
    def secret(self) -> bytes:
        return self._key.secret

    def sign(self, digest: bytes) -> bytes:
        """r, s and v, as wallets give them."""
        signature = self._key.sign_recoverable(digest, hasher=None)
        return signature[:64] + bytes([signature[64] + _FIRST_V])

    def __repr__(self) -> str:
        return f"<Key {checksummed(self.address)}>"


def signer(digest: bytes, signature: bytes) -> bytes | None:
    """The address that signed `digest`; None for a signature that is malformed or has the high s."""
    if len(signature) != 65 or signature[64] - _FIRST_V not in (0, 1):
        return None
    if int.from_bytes(signature[32:64]) > _HALF_ORDER:
        return None
    recoverable = signature[:64] + bytes([signature[64] - _FIRST_V])
    try:
        return _address(coincurve.PublicKey.from_signature_and_message(recoverable, digest, hasher=None))
    except ValueError:
        return None


def checksummed(address: bytes) -> str:
    """EIP-55's spelling of 20 bytes."""
    digits = address.hex()
    case = keccak(digits.encode()).hex()
    return "0x" + "".join(d.upper() if c in "89abcdef" else d for d, c in zip(digits, case, strict=False))


def parse_address(text: str, what: str) -> bytes:
    """An address as a user typed it. Mixed case must pass its checksum, which catches typing slips."""
    typed = text.strip()
    if not re.fullmatch("0[xX][0-9a-fA-F]{40}", typed):
        # Not echoed: the likeliest thing to be pasted here by mistake is a private key.
        raise InputError(f"{what} is not an address: expected 0x and 40 hex digits.")
    digits = typed[2:]
    address = bytes.fromhex(digits)
    if digits not in (digits.lower(), digits.upper()) and digits != checksummed(address)[2:]:
        raise InputError(f"{what}, {typed}, fails its checksum. Look for a typing slip.")
    return address


def _address(key: coincurve.PublicKey) -> bytes:
    return keccak(key.format(compressed=False)[1:])[12:]
