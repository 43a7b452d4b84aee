"""A trustee's memory, in one SQLite file: its keys, its task, whom it has counted and what it has released.

The keys live here so that nobody can lose the record and keep them. A copy of the file would release
again with fresh noise, and so must never be made.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

import msgspec

from fedweb.chain.model.history import TaskRef
from fedweb.chain.model.terms import Card
from fedweb.database import Database, Layout
from fedweb.errors import RunError

_TABLES = (
    "card (card TEXT NOT NULL)",
    "secrets (signing_key BLOB NOT NULL, hpke_key BLOB NOT NULL, verify_key BLOB NOT NULL)",
    "task (chain_id TEXT NOT NULL, contract TEXT NOT NULL, task TEXT NOT NULL, terms_hash BLOB NOT NULL)",
    "rosters (context BLOB PRIMARY KEY, root BLOB NOT NULL)",
    "checked (batch_hash BLOB PRIMARY KEY, flags BLOB NOT NULL)",
    "counted (wallet BLOB PRIMARY KEY, round INTEGER NOT NULL) WITHOUT ROWID",
    """totals (round INTEGER PRIMARY KEY, context BLOB NOT NULL, participation_root BLOB NOT NULL,
        message BLOB NOT NULL)""",
)


class JournalFailed(RunError):
    """The file cannot be read or written, so the trustee must not go on."""


class AlreadyReleased(RunError):
    """The round, or one of its wallets, is in a total already."""


@dataclass(frozen=True)
class Secrets:
    signing_key: bytes = field(repr=False)
    hpke_key: bytes = field(repr=False)
    verify_key: bytes = field(repr=False)
    """The one that this trustee drew. It is the task's only if its card is the first."""


class Released(NamedTuple):
    context: bytes
    participation_root: bytes
    message: bytes


_LAYOUT = Layout(
    name="a trustee's journal",
    application=b"FWtr",
    migrations={1: [f"CREATE TABLE {table}" for table in _TABLES]},
    # Erased keys must linger neither in a free page nor in the rollback file.
    pragmas=("secure_delete = ON", "journal_mode = TRUNCATE", "synchronous = EXTRA", "fullfsync = ON"),
    in_use="Another trustee is using {path}. Only one may run.",
    lock_seconds=2,
    advice="`fedweb trustee init` makes a trustee.",
    failure=JournalFailed,
)


class Journal(Database):
    """It locks its file against every other user for as long as it is open. Each write is synced."""

    def __init__(self, path: Path | None) -> None:
        """Opens a file that exists. Without a path it is in memory, and ends with its process."""
        super().__init__(path, _LAYOUT, create=False)

    @classmethod
    def create(cls, path: Path | None, card: Card, secrets: Secrets) -> Self:
        if path is not None:
            os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
        journal = cls(path)
        with journal.transaction() as db:
            db.execute("INSERT INTO card VALUES (?)", (msgspec.json.encode(card).decode(),))
            keys = secrets.signing_key, secrets.hpke_key, secrets.verify_key
            db.execute("INSERT INTO secrets VALUES (?, ?, ?)", keys)
        return journal

    def card(self) -> Card:
        if (card := self.value("SELECT card FROM card")) is None:
            raise self.unreadable()
        return msgspec.json.decode(card, type=Card)

    def secrets(self) -> Secrets | None:
        """None once they are erased."""
        return next((Secrets(*row) for row in self.rows("SELECT * FROM secrets")), None)

    def erase_secrets(self) -> None:
        # A rollback file would get a copy of the keys first, in blocks that nothing overwrites.
        # With MEMORY, SQLite would go on using the file that it has open, and leave the copy there.
        self.rows("PRAGMA journal_mode = OFF")
        with self.transaction() as db:
            db.execute("DELETE FROM secrets")
        self.rows("PRAGMA journal_mode = TRUNCATE")

    def task(self) -> tuple[TaskRef, bytes] | None:
        """The one task that these keys serve, and the hash of its terms."""
        for chain_id, contract, task, terms_hash in self.rows("SELECT * FROM task"):
            return TaskRef(int(chain_id), contract, int(task)), terms_hash
        return None

    def bind(self, ref: TaskRef, terms_hash: bytes) -> None:
        """The first task stands."""
        with self.transaction() as db:
            row = str(ref.chain_id), ref.contract, str(ref.task), terms_hash
            db.execute("INSERT INTO task SELECT ?, ?, ?, ? WHERE NOT EXISTS (SELECT 1 FROM task)", row)

    def pin_roster(self, context: bytes, root: bytes) -> bytes:
        """The first root for a context stands, and is returned."""
        with self.transaction() as db:
            db.execute("INSERT OR IGNORE INTO rosters VALUES (?, ?)", (context, root))
        return bytes(self.rows("SELECT root FROM rosters WHERE context = ?", context)[0][0])

    def checked(self, batch_hash: bytes) -> bytes | None:
        """Which entries of a batch passed their checks. A contract wallet might answer otherwise today."""
        rows = self.rows("SELECT flags FROM checked WHERE batch_hash = ?", batch_hash)
        return next((flags for (flags,) in rows), None)

    def keep_checked(self, batch_hash: bytes, flags: bytes) -> None:
        with self.transaction() as db:
            db.execute("INSERT OR IGNORE INTO checked VALUES (?, ?)", (batch_hash, flags))

    def has_counted(self, wallet: bytes) -> bool:
        return bool(self.rows("SELECT 1 FROM counted WHERE wallet = ?", wallet))

    def has_released(self) -> bool:
        return bool(self.rows("SELECT 1 FROM totals LIMIT 1"))

    def released(self, round_number: int) -> Released | None:
        rows = self.rows("SELECT * FROM totals WHERE round = ?", round_number)
        return next((Released(*row[1:]) for row in rows), None)

    def release(self, round_number: int, total: Released, wallets: Iterable[bytes]) -> None:
        """Once this returns, and not before, the total may leave. Raises AlreadyReleased."""
        again = f"Round {round_number}, or one of its wallets, is in a total already, so it is abandoned."
        with self.transaction(on_conflict=AlreadyReleased(again)) as db:
            db.execute("INSERT INTO totals VALUES (?, ?, ?, ?)", (round_number, *total))
            db.executemany("INSERT INTO counted VALUES (?, ?)", ((each, round_number) for each in wallets))
