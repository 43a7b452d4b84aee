"""A large batch's entries, left where they are stored. Decoded, each would take a kilobyte of memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import overload

import msgspec

from fedweb.protocol.drop_in.messages import Entry

_decode = msgspec.msgpack.Decoder(Entry).decode


class PackedEntries(Sequence[Entry]):
    """`read` gives the bytes of the entry with one of the `keys`. They must be known to decode."""

    def __init__(self, keys: Sequence[int], read: Callable[[int], bytes | msgspec.Raw]) -> None:
        self._keys = keys
        self._read = read

    def __len__(self) -> int:
        return len(self._keys)

    def __iter__(self) -> Iterator[Entry]:
        return (_decode(self._read(key)) for key in self._keys)

    @overload
    def __getitem__(self, at: int) -> Entry: ...

    @overload
    def __getitem__(self, at: slice) -> Sequence[Entry]: ...

    def __getitem__(self, at: int | slice) -> Entry | Sequence[Entry]:
        if isinstance(at, slice):
            return PackedEntries(self._keys[at], self._read)
        return _decode(self._read(self._keys[at]))
