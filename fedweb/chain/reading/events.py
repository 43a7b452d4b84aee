"""Fetches the contract's events, one block at a time, where storage says that they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from fedweb.chain.encoding.contract import Contract, decode_event, document_hash, event_topics
from fedweb.chain.encoding.documents import MAX_BYTES
from fedweb.chain.model.history import Anchor
from fedweb.chain.rpc.node import NodeRefused
from fedweb.chain.signing.keys import keccak
from fedweb.errors import InputError


class IncompleteLogs(InputError):
    """The node refused, left out or altered an event that storage vouches for. The task is not at fault."""


@dataclass(frozen=True)
class Event:
    name: str
    arguments: tuple[Any, ...]
    """Those that are not indexed."""
    anchor: Anchor


class Copies(Protocol):
    """Stands in for the logs that a node lacks."""

    lacking_until: int
    """The latest block whose logs the node has failed to give."""

    def arguments(self, contract: Contract, name: str, *indexed: int | bytes) -> tuple[Any, ...]:
        """Those of an event, as storage vouches for them. Raises IncompleteLogs."""

    def part(self, part: bytes) -> bytes | None:
        """The bytes with this hash, if they came with the last document."""


class Events:
    def __init__(self, contract: Contract, copies: Copies | None = None) -> None:
        self.contract = contract
        self._node = contract.node
        self._copies = copies

    def head(self) -> int:
        return self._node.head()

    def block_hash(self, block: int) -> bytes | None:
        """None for a block beyond the head."""
        header = self._header(block)
        return bytes.fromhex(header["hash"][2:]) if header else None

    def find(self, name: str, block: int, *indexed: int | bytes) -> Event:
        """The one event of `block` whose first indexed arguments are these."""
        if (copies := self._copies) is None or name == "PartPublished":
            return self._logged(name, block, *indexed)
        faults = []
        for from_logs in (True, False) if block > copies.lacking_until else (False, True):
            try:
                if from_logs:
                    return self._logged(name, block, *indexed)
                return Event(name, copies.arguments(self.contract, name, *indexed), self._place(name, block))
            except IncompleteLogs as fault:
                faults.append(str(fault))
                if from_logs:
                    copies.lacking_until = max(copies.lacking_until, block)
        raise IncompleteLogs(" ".join(sorted(faults)))

    def _logged(self, name: str, block: int, *indexed: int | bytes) -> Event:
        topics, address = event_topics(name, *indexed), self.contract.address
        wanted: Any = {"address": address, "topics": topics, "fromBlock": block, "toBlock": block}
        header = self._header(block)
        try:
            for log in self._get_logs(name, wanted) if header else ():
                found = [topic.to_0x_hex() for topic in (log["blockHash"], *log["topics"][: len(topics)])]
                if (log["address"], found) == (address, [header["hash"], *topics]) and not log.get("removed"):
                    return Event(name, decode_event(name, log), _anchor(header, log))
        except InputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError):
            raise self.incomplete(name, block, "cut or garbled it") from None
        raise self.incomplete(name, block, "left it out")

    def confirm(self, event: Event, found: object, stored: object) -> None:
        """Raise unless what an event says is what storage holds."""
        if found != stored:
            raise self.incomplete(event.name, event.anchor.block, "gave one that contradicts storage")

    def part(self, part: bytes) -> Event:
        event = self.find("PartPublished", self.contract.view("publishedAt", part), part)
        self.confirm(event, keccak(event.arguments[0]), part)
        return event

    def document(self, event: Event, *indexed: int) -> bytes:
        """The bytes of the document that ends an event's arguments. Raises as `assemble` does."""
        try:
            return self.assemble(*event.arguments[-1])
        except IncompleteLogs:
            # A part can be far older than the event that names it.
            if self._copies is None:
                raise
        return self.assemble(*self._confirmed_copy(self._copies, event, *indexed))

    def _confirmed_copy(self, copies: Copies, event: Event, *indexed: int) -> tuple[Sequence[bytes], bytes]:
        parts, tail = copies.arguments(self.contract, event.name, *indexed)[-1]
        self.confirm(event, document_hash(parts, tail), document_hash(*event.arguments[-1]))
        return parts, tail

    def assemble(self, parts: Sequence[bytes], tail: bytes) -> bytes:
        """A document's bytes. Raises ValueError when too long: naming one part many times costs little."""
        whole = bytearray()
        for part in parts:
            whole += self._part_bytes(part)
            if len(whole) + len(tail) > MAX_BYTES:
                raise ValueError(f"it is longer than {MAX_BYTES:,} bytes")
        return bytes(whole) + tail

    def incomplete(self, name: str, block: int, fault: str) -> IncompleteLogs:
        return IncompleteLogs(
            f"The contract's storage shows a {name} event in block {block}, but the node at "
            f"{self._node.name} {fault}. Use a node that serves all logs of old blocks."
        )

    def _part_bytes(self, part: bytes) -> bytes:
        copy = self._copies.part(part) if self._copies else None
        return self.part(part).arguments[0] if copy is None else copy

    def _place(self, name: str, block: int) -> Anchor:
        """Of an event without its log, which alone names the transaction."""
        if not (header := self._header(block)):
            raise self.incomplete(name, block, "has no such block")
        return _anchor(header, {"transactionHash": bytes(32)})

    def _get_logs(self, name: str, wanted: Any) -> Any:
        try:
            return self._node.web3.eth.get_logs(wanted)
        except NodeRefused as refusal:
            raise self.incomplete(name, wanted["toBlock"], f"refused it ({refusal.reason})") from None

    def _header(self, block: int) -> Any:
        try:
            return self._node.request("eth_getBlockByNumber", hex(block), False)
        except NodeRefused as refusal:
            raise IncompleteLogs(f"{refusal}. Use a node that serves old blocks.") from None


def _anchor(header: dict[str, str], log: Any) -> Anchor:
    return Anchor(
        block=int(header["number"], 16),
        block_hash=bytes.fromhex(header["hash"][2:]),
        timestamp=int(header["timestamp"], 16),
        transaction=bytes(log["transactionHash"]),
    )
