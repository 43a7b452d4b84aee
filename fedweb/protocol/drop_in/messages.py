"""The messages of a drop-in task, in MessagePack. Lengths that depend on the query are checked apart."""

from hashlib import sha256
from typing import Annotated

from msgspec import Meta

from fedweb.protocol.messages import Address, Hash, Message, Proof, Signature

LONGEST_WALLET_SIGNATURE = 8192
"""Room for a wallet that is not deployed yet, whose signature holds the call that deploys it."""
MOST_REPORTS = 2_000_000
"""In one batch."""

Nonce = Annotated[bytes, Meta(min_length=16, max_length=16)]
PublicShare = Annotated[bytes, Meta(max_length=5 * 32)]


class Enrolment(Message, frozen=True):
    """All that a wallet signs for a task. The session key signs its reports."""

    wallet: Address
    session_key: Address
    signature: Annotated[bytes, Meta(max_length=LONGEST_WALLET_SIGNATURE)]
    """65 bytes from a plain wallet, or whatever a contract wallet's ERC-1271 check takes."""


class Report(Message, frozen=True):
    """An owner's one answer."""

    enrolment: Enrolment
    nonce: Nonce
    public_share: PublicShare
    sealed: Annotated[tuple[bytes, ...], Meta(max_length=5)]
    """Each trustee's input share, which only that trustee can open."""
    signature: Signature
    """By the session key, over the report's hash."""


class Acknowledgement(Message, frozen=True):
    """The aggregator's promise to put a report into its round's batch."""

    round: Annotated[int, Meta(ge=1, lt=2**32)]
    opening_hash: Hash
    """As the contract stores it."""
    report_hash: Hash
    signature: Signature


class Entry(Message, frozen=True):
    """A report as its batch lists it: with the hash of each sealed share in the share's place."""

    enrolment: Enrolment
    eligibility: Proof
    """Empty when the task is open to all."""
    nonce: Nonce
    public_share: PublicShare
    share_hashes: Annotated[tuple[Hash, ...], Meta(max_length=5)]
    signature: Signature


def share_hash(sealed: bytes) -> bytes:
    return sha256(sealed).digest()


def entry_of(report: Report, eligibility: tuple[bytes, ...] = ()) -> Entry:
    hashes = tuple(map(share_hash, report.sealed))
    return Entry(report.enrolment, eligibility, report.nonce, report.public_share, hashes, report.signature)


class SealedKeys(Message, frozen=True):
    """The task's verify key, sealed by the first trustee to each of the others."""

    boxes: Annotated[tuple[Annotated[bytes, Meta(min_length=80, max_length=80)], ...], Meta(max_length=4)]


class Verifiers(Message, frozen=True):
    """One trustee's verifier shares for one page of a batch."""

    shares: tuple[bytes, ...]
    """Empty for a report that the trustee has already rejected."""
    signature: Signature


class Verdict(Message, frozen=True):
    accepted: bytes
    """A 0 or 1 for each report of the batch."""
    signature: Signature


class Total(Message, frozen=True):
    """One trustee's shares of the accepted reports, added up, with its noise."""

    total: bytes
    """An element of Prio3's field, 16 bytes little-endian, for each number of the answer."""
    signature: Signature
