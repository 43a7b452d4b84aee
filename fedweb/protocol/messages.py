"""The parts of every message between parties, in MessagePack. Decoding checks every fixed length."""

from typing import Annotated

import msgspec
from msgspec import Meta, Struct

Address = Annotated[bytes, Meta(min_length=20, max_length=20)]
Hash = Annotated[bytes, Meta(min_length=32, max_length=32)]
Signature = Annotated[bytes, Meta(min_length=65, max_length=65)]
Proof = Annotated[tuple[Hash, ...], Meta(max_length=64)]
Number = Annotated[int, Meta(ge=0, lt=2**32)]
Timestamp = Annotated[int, Meta(ge=0, lt=2**53)]


class Message(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    pass


encode = msgspec.msgpack.Encoder().encode
