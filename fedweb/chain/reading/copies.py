"""Events rebuilt from the contract's storage and a server's copies of documents, for a node without old logs.

Nothing is taken on the server's word: storage has the hash of each document and of each step's counts.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import msgspec

from fedweb.chain.encoding.contract import Contract, StoredRound, document_hash, pack_counts
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.signing.keys import keccak

_MOST_GUESSES = 2**21
"""More than any batch has reports."""


class Copy(NamedTuple):
    parts: Sequence[bytes]
    tail: bytes


class _Counts(msgspec.Struct):
    roster: int
    uploads: int


class _Closing(msgspec.Struct):
    releases: list[_Counts]


class ServedCopies:
    """For one thread."""

    def __init__(self, fetch: Callable[[int, str], Copy], server: str) -> None:
        """`fetch` takes a task and a document's name, such as "terms". It raises IncompleteLogs."""
        self.lacking_until = 0
        self._fetch = fetch
        self._server = server
        self._last: tuple[bytes, Copy] | None = None
        self._parts: dict[bytes, bytes] = {}

    def arguments(self, contract: Contract, name: str, *indexed: int | bytes) -> tuple[Any, ...]:
        task, *within = map(int, indexed)
        if not within:
            stored = contract.task(task)
            if name == "TaskCreated":
                terms = self._document(task, "terms", stored.terms_hash)
                return stored.eligibility_root, stored.confirmations, terms
            return (self._document(task, "conclusion", stored.conclusion_hash),)
        if (held := contract.round(task, number := within[0])) is None:
            raise IncompleteLogs(f"Round {number} of task {task} was reverted while it was read.")
        match name:
            case "RoundOpened":
                return held.queries, self._document(task, f"rounds/{number}/opening", held.opening_hash)
            case "RosterCommitted":
                return held.roster_root, self._counts(task, number, held, held.members_hash)
            case "ParticipationCommitted":
                return held.participation_root, self._counts(task, number, held, held.uploads_hash)
        return held.transcript_hash, self._document(task, f"rounds/{number}/closing", held.closing_hash)

    def part(self, part: bytes) -> bytes | None:
        return self._parts.get(part)

    def _document(self, task: int, name: str, stored_hash: bytes) -> tuple[list[bytes], bytes]:
        parts, tail = self._copy(task, name, stored_hash)
        hashes = list(map(keccak, parts))
        self._parts = dict(zip(hashes, parts, strict=True))
        return hashes, tail

    def _copy(self, task: int, name: str, stored_hash: bytes) -> Copy:
        if self._last is None or self._last[0] != stored_hash:
            copy = self._fetch(task, name)
            if document_hash(list(map(keccak, copy.parts)), copy.tail) != stored_hash:
                raise IncompleteLogs(
                    f"What the server at {self._server} sent as task {task}'s {name} is not what the "
                    "contract's storage vouches for."
                )
            self._last = stored_hash, copy
        return self._last[1]

    def _counts(self, task: int, number: int, held: StoredRound, stored_hash: bytes) -> bytes:
        """A closing repeats them. Before there is one, a single count is found by trying."""
        guesses: list[list[int]] = []
        if held.closed_at:
            parts, tail = self._copy(task, f"rounds/{number}/closing", held.closing_hash)
            guesses = _repeated_in(b"".join([*parts, tail]))
        for counts in guesses:
            if all(0 <= each < 2**32 for each in counts) and keccak(pack_counts(counts)) == stored_hash:
                return pack_counts(counts)
        for count in range(_MOST_GUESSES if held.queries == 1 else 0):
            if keccak(packed := count.to_bytes(4)) == stored_hash:
                return packed
        raise IncompleteLogs(f"Only a log has the counts of round {number} of task {task}.")


def _repeated_in(closing: bytes) -> list[list[int]]:
    try:
        releases = msgspec.json.decode(closing, type=_Closing).releases
    except (msgspec.DecodeError, RecursionError, UnicodeDecodeError):
        return []
    return [[each.roster for each in releases], [each.uploads for each in releases]]
