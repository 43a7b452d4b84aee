"""Reading hundreds of tasks: storage at one block, and many tasks' logs in one request.

Each event is still held against storage. An anchor has its block's number and, for a task's first and last
step, its time. It has no hashes.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from eth_abi.abi import decode, encode
from eth_abi.exceptions import DecodingError
from eth_utils.abi import abi_to_signature, collapse_if_tuple

from fedweb.chain.artifacts import abi
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.model.history import Anchor
from fedweb.chain.reading.events import Copies, Event, Events
from fedweb.chain.rpc.node import NodeRefused
from fedweb.chain.signing.keys import checksummed, keccak

_NO_HASH = bytes(32)
_GARBLED = (DecodingError, AttributeError, LookupError, TypeError, ValueError)


class PinnedContract(Contract):
    """Its views are those of the block that was the latest when it was made. Keep one for seconds only."""

    def __init__(self, contract: Contract) -> None:
        contract.check()
        super().__init__(contract.node, contract.address)
        self._is_checked = True
        self.block = self.node.head()
        self._views: dict[tuple[object, ...], Any] = {}

    def view(self, function: str, *arguments: object) -> Any:
        if (key := (function, *arguments)) not in self._views:
            try:
                answer = self.node.request("eth_call", *self._params(function, arguments))
                self._views[key] = _value(function, answer)
            except (NodeRefused, *_GARBLED):
                # Some nodes serve no state by number, and others have pruned it already.
                return super().view(function, *arguments)
        return self._views[key]

    def foresee(self, function: str, calls: Sequence[tuple[object, ...]]) -> None:
        """Fetch these views in one request, if the node takes that."""
        answers = self.node.request_all("eth_call", [self._params(function, each) for each in calls])
        with suppress(*_GARBLED):
            for arguments, answer in zip(calls, answers or (), strict=False):
                self._views[function, *arguments] = _value(function, answer)

    def _params(self, function: str, arguments: Sequence[object]) -> list[object]:
        selector, takes, _ = _function(function)
        return [
            {"to": self.address, "data": "0x" + (selector + encode(takes, arguments)).hex()},
            hex(self.block),
        ]


class BulkEvents(Events):
    """What the node leaves out of the one request is asked for log by log, as ever."""

    def __init__(self, contract: PinnedContract, tasks: Sequence[int], copies: Copies | None = None) -> None:
        super().__init__(contract, copies)
        self._block = contract.block
        self._logs: dict[tuple[str, bytes, bytes], Event] = {}
        self._times: dict[int, int] = {}
        if not tasks:
            return
        stored = [contract.task(each) for each in tasks]
        span = (
            min(each.created_at for each in stored),
            max(each.finalized_at or self._block for each in stored),
        )
        self._fetch([each.to_bytes(32) for each in tasks], *span)
        named = (event.arguments[-1] for event in self._logs.values())
        if parts := sorted({part for last in named if isinstance(last, tuple) for part in last[0]}):
            self._fetch(parts, *span)

    def head(self) -> int:
        return self._block

    def block_hash(self, block: int) -> bytes:
        return _NO_HASH

    def _logged(self, name: str, block: int, *indexed: int | bytes) -> Event:
        first, second = (each.to_bytes(32) if isinstance(each, int) else each for each in (*indexed, b"")[:2])
        event = self._logs.get((name, first, second))
        if event is None or event.anchor.block != block:
            event = super()._logged(name, block, *indexed)
        return Event(name, event.arguments, self._place(name, block))

    def _part_bytes(self, part: bytes) -> bytes:
        event = self._logs.get(("PartPublished", part, b""))
        if event is not None and keccak(data := event.arguments[0]) == part:
            return bytes(data)
        return super()._part_bytes(part)

    def _place(self, name: str, block: int) -> Anchor:
        if name.startswith("Task") and block not in self._times:
            self._times[block] = super()._place(name, block).timestamp
        return Anchor(block, _NO_HASH, self._times.get(block, 0), _NO_HASH)

    def _fetch(self, first_indexed: Sequence[bytes], since: int, until: int) -> None:
        topics = [None, ["0x" + each.hex() for each in first_indexed]]
        wanted = {"address": self.contract.address, "topics": topics}
        with suppress(NodeRefused, *_GARBLED):
            for log in self._node.request(
                "eth_getLogs", wanted | {"fromBlock": hex(since), "toBlock": hex(until)}
            ):
                signature, first, *more = map(_unhex, log["topics"])
                name, types, has_round = _events()[signature]
                anchor = Anchor(int(log["blockNumber"], 16), _NO_HASH, 0, _NO_HASH)
                # Newer nodes tell the time with each log, which spares a request for the header.
                if time := int(log.get("blockTimestamp") or "0", 16):
                    self._times[anchor.block] = time
                if not log.get("removed"):
                    event = Event(name, decode(types, _unhex(log["data"])), anchor)
                    self._logs[name, first, more[0] if has_round else b""] = event


def _value(function: str, answer: str) -> Any:
    (value,) = decode(_function(function)[2], _unhex(answer))
    if isinstance(value, tuple):
        return tuple(checksummed(_unhex(each)) if isinstance(each, str) else each for each in value)
    return value


@cache
def _function(name: str) -> tuple[bytes, list[str], list[str]]:
    entry: Any = next(each for each in abi() if each["type"] == "function" and each["name"] == name)
    selector = keccak(abi_to_signature(entry).encode())[:4]
    return selector, _types(entry["inputs"]), _types(entry["outputs"])


@cache
def _events() -> dict[bytes, tuple[str, list[str], bool]]:
    """By first topic: the name, the types of what is not indexed, and whether a round is."""
    entries: list[Any] = [each for each in abi() if each["type"] == "event"]
    return {
        keccak(abi_to_signature(entry).encode()): (
            entry["name"],
            _types([each for each in entry["inputs"] if not each["indexed"]]),
            any(each["name"] == "round" for each in entry["inputs"]),
        )
        for entry in entries
    }


def _types(parameters: Sequence[Any]) -> list[str]:
    return [collapse_if_tuple(each) for each in parameters]


def _unhex(text: str) -> bytes:
    return bytes.fromhex(text[2:])
