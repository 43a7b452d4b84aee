"""Version 1 of the HTTP API: what its bodies hold. Owners' bodies are MessagePack, public ones JSON."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from fedweb.errors import printable
from fedweb.protocol.messages import Number

MSGPACK = "application/msgpack"
LONGEST_WAIT = 25
"""Seconds that the server holds a poll. Proxies commonly give up after 30 or 60."""

Phase = Literal["enrolling", "running", "finished"]
_HexHash = Annotated[str, Meta(pattern=r"^0x[0-9a-f]{64}$", max_length=66)]


class TaskProgress(Struct, frozen=True):
    """Which task a server runs, and how far it has come."""

    chain_id: int
    contract: str
    task: int
    phase: Phase
    round: int
    stage: str | None
    enrolled: int
    awaited: int
    """The owners for whom the open stage waits."""
    epoch: Annotated[str, Meta(pattern=r"^[0-9a-f]{64}$", max_length=64)]
    """Fresh at each start of the server. Owners sign it into their requests."""


class ProofText(Struct, frozen=True):
    """The arguments of the contract's `verifyParticipation`, beside task and wallet."""

    round: Number
    query: Number
    receipt_hash: _HexHash
    proof: Annotated[tuple[_HexHash, ...], Meta(max_length=64)]


class DocumentText(Struct, frozen=True):
    """A document's bytes in hex, cut as on chain, so that a reader can recompute the hash in storage."""

    parts: tuple[str, ...]
    tail: str


class Eligibility(Struct, frozen=True):
    eligible: bool


class Problem(Struct, frozen=True):
    """The body of every error."""

    error: str
    """A code that programs may rely on."""
    detail: str


class Malformed(ValueError):
    """The bytes are not the message that was expected."""


def decode(data: bytes, kind: Any, *, json: bool = False) -> Any:
    """The only error is `Malformed`, whatever the bytes."""
    try:
        return msgspec.json.decode(data, type=kind) if json else msgspec.msgpack.decode(data, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise Malformed(printable(str(error))) from None
