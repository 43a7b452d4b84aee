"""Where a round's transcript is kept, and how one of either kind of task is hashed and read."""

from hashlib import sha256
from pathlib import Path
from typing import TypeVar

import msgspec

T = TypeVar("T")


class UnreadableTranscript(ValueError):
    pass


class _Header(msgspec.Struct):
    format: int


def transcript_path(folder: Path, round_number: int) -> Path:
    return folder / f"round-{round_number:04}.msgpack"


def transcript_hash(data: bytes) -> bytes:
    return sha256(data).digest()


def decode_as(data: bytes, kind: type[T], expected: int) -> T:
    """A transcript of either kind of task, which must have the `expected` format."""
    try:
        version = msgspec.msgpack.decode(data, type=_Header).format
        if version == expected:
            return msgspec.msgpack.decode(data, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise UnreadableTranscript(str(error)) from None
    raise UnreadableTranscript(f"it has format {version}, and this FedWeb reads format {expected}")
