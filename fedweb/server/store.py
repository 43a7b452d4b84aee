"""The aggregator's memory, in SQLite: what it was told, and every choice that it made by clock or chance."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from itertools import islice
from pathlib import Path
from typing import ClassVar

from fedweb.chain.model.history import TaskRef
from fedweb.database import Connection, Database, Layout
from fedweb.run_folder import RunFolder

DATABASE = "aggregator.sqlite"

_PROOFS_AT_ONCE = 2048
_TABLES = """
CREATE TABLE task (
    chain_id TEXT NOT NULL, contract TEXT NOT NULL, task TEXT NOT NULL, created_in BLOB NOT NULL
);
CREATE TABLE published (round INTEGER PRIMARY KEY, transcript_hash BLOB NOT NULL);
CREATE TABLE proofs (
    wallet BLOB, round INTEGER, query INTEGER, receipt_digest BLOB NOT NULL, proof BLOB NOT NULL,
    PRIMARY KEY (wallet, round, query)
);
"""

ProofRow = tuple[bytes, int, int, bytes, bytes]
"""Wallet, round, query, receipt digest, and the proof's hashes end to end."""


def database_path(folder: RunFolder) -> Path:
    return folder.path / DATABASE


def store_layout(formats: Mapping[int, str], *pragmas: str) -> Layout:
    """Both kinds of task share one mark, so no format's number may be used by both."""
    first = min(formats)
    return Layout(
        name="an aggregator's state",
        application=b"FWag",
        migrations={at: (_TABLES * (at == first) + sql).split(";") for at, sql in formats.items()},
        pragmas=("journal_mode = WAL", *pragmas),
        new_file=("auto_vacuum = FULL",),
        in_use="Another server is using {path}. Stop it first.",
        advice="Give --out another folder.",
    )


class Store(Database):
    """Threads may share it. It locks its file against other processes for as long as it is open.

    Every write outlives a killed process. A choice is also synced to disk, and with it all earlier
    writes.
    """

    layout: ClassVar[Layout]
    path: Path

    def __init__(self, path: Path) -> None:
        super().__init__(path, self.layout)

    def task(self) -> tuple[TaskRef, bytes] | None:
        """Whose state this is, and the hash of the block that created that task."""
        for chain_id, contract, task, created_in in self.rows("SELECT * FROM task"):
            return TaskRef(int(chain_id), contract, int(task)), created_in
        return None

    def bind(self, ref: TaskRef, created_in: bytes) -> None:
        with self._writing(synced=True) as db:
            db.execute("DELETE FROM task")
            row = str(ref.chain_id), ref.contract, str(ref.task), created_in
            db.execute("INSERT INTO task VALUES (?, ?, ?, ?)", row)

    def published(self, round_number: int) -> bytes | None:
        """The hash of the transcript with which the chain closed a round."""
        found: bytes | None = self.value(
            "SELECT transcript_hash FROM published WHERE round = ?", round_number
        )
        return found

    def publish(self, round_number: int, transcript_hash: bytes, proofs: Iterable[ProofRow]) -> None:
        """Replaces what a reverted close of the same round had published.

        A few proofs at a time, so that they are never all in memory, and no request waits long.
        """
        with self._writing() as db:
            db.execute("DELETE FROM published WHERE round = ?", (round_number,))
            db.execute("DELETE FROM proofs WHERE round = ?", (round_number,))
        rest = iter(proofs)
        while some := list(islice(rest, _PROOFS_AT_ONCE)):
            with self._writing() as db:
                db.executemany("INSERT INTO proofs VALUES (?, ?, ?, ?, ?)", some)
        with self._writing() as db:
            db.execute("INSERT INTO published VALUES (?, ?)", (round_number, transcript_hash))

    def proofs(self, wallet: bytes) -> list[ProofRow]:
        return self.rows("SELECT * FROM proofs WHERE wallet = ? ORDER BY round, query", wallet)

    def _writing(self, synced: bool = False) -> AbstractContextManager[Connection]:
        return self.transaction(f"synchronous = {'FULL' if synced else 'NORMAL'}")
