"""An owner's ledger in a SQLite file: what each wallet has spent, on every task of every chain."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Generic, Literal, TypeVar

import msgspec
from platformdirs import user_data_path

from fedweb.chain.model.history import TaskRef
from fedweb.chain.signing.keys import Key
from fedweb.database import Database, Layout
from fedweb.errors import InputError
from fedweb.protocol.messages import encode

T = TypeVar("T")
E = TypeVar("E")
"""An enrolment, of either kind of task."""

FORMAT = 2
LIFETIME_LIMIT = Fraction(10)
"""A wallet's limit until its owner sets another: five tasks at the default ε."""

_PAGE_BYTES = 4096
PADDING = bytes(_PAGE_BYTES)
"""Goes before each secret. SQLite zeroes what it frees, but leaves stale copies of rows that it moves
between pages. All but a row's first page of bytes lies in overflow pages, and those never move.
"""

_TABLES = (
    "wallets (wallet BLOB PRIMARY KEY, lifetime_limit TEXT NOT NULL)",
    """tasks (id INTEGER PRIMARY KEY, wallet BLOB NOT NULL, chain_id TEXT NOT NULL, contract TEXT NOT NULL,
        task TEXT NOT NULL, block_hash BLOB NOT NULL, enrolment BLOB, session_key BLOB,
        UNIQUE (wallet, chain_id, contract, task, block_hash))""",
    """charges (task INTEGER NOT NULL REFERENCES tasks, round INTEGER NOT NULL, query INTEGER NOT NULL,
        epsilon TEXT NOT NULL, PRIMARY KEY (task, round, query))""",
    """attendances (task INTEGER NOT NULL REFERENCES tasks, round INTEGER NOT NULL, query INTEGER NOT NULL,
        state BLOB NOT NULL, PRIMARY KEY (task, round, query))""",
)
_TO_FORMAT_2 = (
    "ALTER TABLE charges ADD COLUMN delta TEXT NOT NULL DEFAULT '0'",
    """CREATE TABLE reports (task INTEGER NOT NULL REFERENCES tasks, hash BLOB NOT NULL,
        round INTEGER NOT NULL, opening_hash BLOB NOT NULL, acknowledgement BLOB, proof BLOB,
        PRIMARY KEY (task, hash))""",
)


_LAYOUT = Layout(
    name="a FedWeb ledger",
    application=b"FWLg",
    migrations={1: [f"CREATE TABLE {table}" for table in _TABLES], FORMAT: _TO_FORMAT_2},
    # EXTRA: a charge must outlast a power cut, for its upload is about to leave.
    pragmas=("synchronous = EXTRA", "secure_delete = ON"),
    new_file=(f"page_size = {_PAGE_BYTES}",),
    lock_seconds=120,
    advice="Check --ledger. A new ledger would not know what your wallets have spent.",
)


@dataclass(frozen=True)
class Enrolled(Generic[E]):
    enrolment: E
    session: Key


def default_path() -> Path:
    return user_data_path("fedweb") / "ledger.sqlite"


class LedgerFile(Database):
    """Any number of processes may have it open."""

    def __init__(self, path: Path) -> None:
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot open the ledger {path}: {error.strerror}. Check --ledger.") from None
        super().__init__(path, _LAYOUT)

    def lifetime_limit(self, wallet: bytes) -> Fraction:
        rows = self.rows("SELECT lifetime_limit FROM wallets WHERE wallet = ?", wallet)
        return self.total(rows) if rows else LIFETIME_LIMIT

    def set_lifetime_limit(self, wallet: bytes, limit: Fraction) -> None:
        self.rows("REPLACE INTO wallets VALUES (?, ?)", wallet, str(limit))

    def lifetime_spent(self, wallet: bytes, of: Literal["epsilon", "delta"] = "epsilon") -> Fraction:
        return self.total(
            self.rows(f"SELECT {of} FROM charges JOIN tasks ON id = charges.task WHERE wallet = ?", wallet)
        )

    def lifetime_left(self, wallet: bytes) -> Fraction:
        return max(self.lifetime_limit(wallet) - self.lifetime_spent(wallet), Fraction(0))

    def total(self, rows: list[Any]) -> Fraction:
        try:
            return sum((Fraction(epsilon) for (epsilon,) in rows), Fraction(0))
        except (TypeError, ValueError, ZeroDivisionError):
            raise self.unreadable() from None


class TaskLedger(Generic[E]):
    """One wallet's enrolment in one task, and what the task has cost it."""

    def __init__(
        self, file: LedgerFile, wallet: bytes, ref: TaskRef, fingerprint: bytes, kind: type[E]
    ) -> None:
        """`fingerprint` fixes the terms, and so tells the task from another that had its number."""
        self.file = file
        self._kind = kind
        self.wallet = wallet
        key = wallet, str(ref.chain_id), ref.contract, str(ref.task), fingerprint
        columns = "(wallet, chain_id, contract, task, block_hash)"
        with file.transaction():
            file.rows("INSERT OR IGNORE INTO wallets VALUES (?, ?)", wallet, str(LIFETIME_LIMIT))
            file.rows(f"INSERT OR IGNORE INTO tasks {columns} VALUES (?, ?, ?, ?, ?)", *key)
            [(self._task,)] = file.rows(f"SELECT id FROM tasks WHERE {columns} = (?, ?, ?, ?, ?)", *key)

    def transaction(self) -> AbstractContextManager[object]:
        return self.file.transaction()

    def enrolled(self) -> Enrolled[E] | None:
        [(enrolment, secret)] = self.file.rows(
            "SELECT enrolment, session_key FROM tasks WHERE id = ?", self._task
        )
        if enrolment is None:
            return None
        return Enrolled(self._decode(enrolment, self._kind), Key(secret.removeprefix(PADDING)))

    def enrol(self, enrolled: Enrolled[E]) -> Enrolled[E]:
        """Keep `enrolled`, unless another process was first. Returns the one that is kept."""
        with self.transaction():
            if (first := self.enrolled()) is not None:
                return first
            values = encode(enrolled.enrolment), PADDING + enrolled.session.secret, self._task
            self.file.rows("UPDATE tasks SET enrolment = ?, session_key = ? WHERE id = ?", *values)
        return enrolled

    def spent(self) -> Fraction:
        return self.file.total(self.file.rows("SELECT epsilon FROM charges WHERE task = ?", self._task))

    def charges(self) -> dict[tuple[int, int], Fraction]:
        """What each upload cost, by round and query, in order."""
        rows = self.file.rows(
            "SELECT round, query, epsilon FROM charges WHERE task = ? ORDER BY 1, 2", self._task
        )
        return {(row[0], row[1]): self.file.total([row[2:]]) for row in rows}

    def _add_charge(
        self, round_number: int, query: int, epsilon: Fraction, delta: Fraction | int = 0
    ) -> None:
        row = self._task, round_number, query, str(epsilon), str(delta)
        self.file.rows("INSERT INTO charges VALUES (?, ?, ?, ?, ?)", *row)

    def _decode(self, data: bytes, kind: type[T]) -> T:
        try:
            return msgspec.msgpack.decode(data, type=kind)
        except (msgspec.DecodeError, UnicodeDecodeError):
            raise self.file.unreadable() from None
