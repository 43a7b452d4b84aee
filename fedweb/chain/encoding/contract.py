"""FedWeb's contract as compiled: its code, and the encoding of its calls, events and errors."""

import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from fedweb.chain.artifacts import abi, bytecode, is_fedweb
from fedweb.chain.encoding.references import contract_address
from fedweb.chain.rpc.node import Node, NodeRefused
from fedweb.chain.signing.keys import checksummed, keccak
from fedweb.errors import InputError

BYTECODE = bytes.fromhex(bytecode()[2:])

FORMAT = 1
MAX_QUERIES = 10_000
_STEPS = ("openRound", "commitRoster", "commitParticipation", "closeRound", "finalize")


class StoredTask(NamedTuple):
    """IFedWeb.Task."""

    aggregator: str
    rounds: int
    finalized_at: int
    analyst: str
    confirmations: int
    created_at: int
    eligibility_root: bytes
    terms_hash: bytes
    conclusion_hash: bytes


class StoredRound(NamedTuple):
    """IFedWeb.Round."""

    queries: int
    opened_at: int
    roster_at: int
    participation_at: int
    closed_at: int
    opening_hash: bytes
    roster_root: bytes
    members_hash: bytes
    participation_root: bytes
    uploads_hash: bytes
    closing_hash: bytes
    transcript_hash: bytes


class Contract:
    """The views of one deployment, in the latest state: restored and pruned nodes have no older one."""

    def __init__(self, node: Node, address: str) -> None:
        self.node = node
        self.address = contract_address(address)
        self._is_checked = False

    def check(self) -> None:
        """Raise InputError unless FedWeb's own code is at the address. Other code could claim anything."""
        if self._is_checked:
            return
        for _ in self.node.doubts():
            if (code := self.node.request("eth_getCode", self.address, "latest")) not in (None, "0x"):
                break
        where = f"{self.address} on chain {self.node.chain_id}"
        if code in (None, "0x"):
            raise InputError(f"There is no contract at {where}. Check --contract and --rpc.")
        if not is_fedweb(code):
            if self._claims_newer_format():
                raise InputError(f"The contract at {where} has a newer format than {FORMAT}. Upgrade FedWeb.")
            raise InputError(f"The code at {where} is not FedWeb's contract. Check --contract.")
        self._is_checked = True

    def view(self, function: str, *arguments: object) -> Any:
        self.check()
        return self._call(function, *arguments)

    def task(self, task: int) -> StoredTask:
        for _ in self.node.doubts() if 0 < task < 2**256 else ():
            if (stored := StoredTask(*self.view("getTask", task))).created_at:
                return stored
        raise InputError(
            f"The contract at {self.address} has no task {task}. "
            f"It has {self.view('taskCount')}, counted from 1. Check --task."
        )

    def round(self, task: int, number: int) -> StoredRound | None:
        stored = StoredRound(*self.view("getRound", task, number)) if 0 < number < 2**32 else None
        return stored if stored and stored.opened_at else None

    def _call(self, function: str, *arguments: object) -> Any:
        """Every party polls these. Through web3's contract objects each would cost three times as much."""
        from eth_abi.abi import decode, encode
        from eth_abi.exceptions import DecodingError

        selector, takes, gives = _signature(function)
        call = {"to": self.address, "data": "0x" + (selector + encode(takes, arguments)).hex()}
        # Some nodes answer with no bytes for a block that they lack.
        for _ in self.node.doubts():
            answer = self.node.request("eth_call", call, "latest")
            with suppress(DecodingError, ValueError):
                return _with_checksums(decode([gives], bytes.fromhex(str(answer).removeprefix("0x")))[0])
        raise NodeRefused(
            f"The node at {self.node.name} gave no answer to {function} from {self.address}. "
            "If it is a devnet, it may have restarted without its state."
        )

    def _claims_newer_format(self) -> bool:
        try:
            return bool(self._call("FORMAT") > FORMAT)
        except NodeRefused:
            return False


def pack_counts(counts: Sequence[int]) -> bytes:
    return struct.pack(f">{len(counts)}I", *counts)


def unpack_counts(packed: bytes) -> tuple[int, ...]:
    return struct.unpack(f">{len(packed) // 4}I", packed)


def document_hash(parts: Sequence[bytes], tail: bytes) -> bytes:
    """What storage keeps of a document, from its parts' hashes and its tail."""
    return keccak(b"".join(parts) + keccak(tail))


def encode_call(function: str, *arguments: object) -> bytes:
    return bytes.fromhex(_interface().encode_abi(function, arguments)[2:])


def event_topics(event: str, *indexed: int | bytes) -> list[str]:
    """The topics that select an event by its first indexed arguments."""
    words = [value.to_bytes(32) if isinstance(value, int) else value for value in indexed]
    return [_interface().events[event].topic, *("0x" + word.hex() for word in words)]


def decode_event(event: str, log: Any) -> tuple[Any, ...]:
    """The arguments that are not indexed, with structs as tuples. Raises ValueError for a garbled log."""
    from eth_abi.exceptions import DecodingError
    from web3.exceptions import Web3Exception

    kind = _interface().events[event]
    try:
        named = kind.process_log(log)["args"]
    except (DecodingError, Web3Exception) as error:
        raise ValueError(error) from None
    values = (named[each["name"]] for each in kind.abi["inputs"] if not each["indexed"])
    return tuple(tuple(value.values()) if isinstance(value, Mapping) else value for value in values)


def decode_error(data: bytes) -> tuple[str, str] | None:
    """A custom error's name, and the error written out with its values. None for other data."""
    from eth_abi.exceptions import DecodingError
    from eth_utils.abi import abi_to_signature, get_abi_input_types

    for entry in _interface().abi:
        if entry["type"] == "error" and data[:4] == keccak(abi_to_signature(entry).encode())[:4]:
            try:
                values = _interface().w3.codec.decode(get_abi_input_types(entry), data[4:])
            except DecodingError:
                return None
            return entry["name"], f"{entry['name']}({', '.join(map(_show, entry['inputs'], values))})"
    return None


def _show(parameter: dict[str, str], value: Any) -> str:
    if isinstance(value, bytes):
        value = "0x" + value.hex()
    elif parameter["internalType"].endswith(".Step") and value < len(_STEPS):
        value = _STEPS[value]
    return f"{parameter['name']}={value}"


@cache
def _signature(view: str) -> tuple[bytes, list[str], str]:
    """Its selector, the types that it takes, and the one that it gives."""
    from eth_utils.abi import abi_to_signature, get_abi_input_types, get_abi_output_types

    entry: Any = next(each for each in abi() if each["type"] == "function" and each["name"] == view)
    (gives,) = get_abi_output_types(entry)
    return keccak(abi_to_signature(entry).encode())[:4], get_abi_input_types(entry), gives


def _with_checksums(value: Any) -> Any:
    """No view gives a string but an address."""
    if isinstance(value, tuple):
        return tuple(map(_with_checksums, value))
    return checksummed(bytes.fromhex(value[2:])) if isinstance(value, str) else value


@cache
def _interface() -> Any:
    """web3's contract without an address, which encodes and decodes and asks no node."""
    from web3 import Web3
    from web3.providers import BaseProvider

    return Web3(BaseProvider(), middleware=[], ens=None).eth.contract(abi=abi())
