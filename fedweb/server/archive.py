"""What becomes of a closed round: its transcript and proofs are served."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Generic, TypeVar

from fedweb.chain.model.history import Round
from fedweb.chain.reading.reader import TaskReader
from fedweb.errors import RunError
from fedweb.protocol.transcript import transcript_path
from fedweb.server.store import ProofRow, Store

S = TypeVar("S", bound=Store)


class Irrecoverable(RunError):
    """The chain has lost a round that the server can no longer redo."""


class Archive(ABC, Generic[S]):
    def __init__(self, reader: TaskReader, store: S, transcripts: Path) -> None:
        self._reader = reader
        self._store = store
        self._transcripts = transcripts

    def file(self, number: int) -> None:
        """Call it once the aggregator has closed a round, or has checked its transcript against the chain."""
        found = self._reader.round(number)
        if found and found.closed and self._store.published(number) != found.closed.transcript_hash:
            proofs = self._proofs(found, transcript_path(self._transcripts, number).read_bytes())
            self._store.publish(number, found.closed.transcript_hash, proofs)

    @abstractmethod
    def _proofs(self, closed: Round, transcript: bytes) -> Iterator[ProofRow]: ...
