"""What a site remembers: its grids, and each task that it means to make or has made."""

from collections.abc import Sequence
from dataclasses import astuple
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from fedweb.chain.encoding import documents
from fedweb.chain.model.history import NO_ROOT
from fedweb.chain.model.terms import DropInTerms, Terms
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.database import Database, Layout
from fedweb.site.calendar import Calendar, Grid, Period

_TABLES = """
CREATE TABLE grids (starts INTEGER NOT NULL, every INTEGER NOT NULL, first INTEGER PRIMARY KEY);
CREATE TABLE tasks (
    id INTEGER PRIMARY KEY, period INTEGER NOT NULL, question TEXT NOT NULL, stage TEXT NOT NULL,
    task INTEGER, owners INTEGER, gas INTEGER, finalized_in INTEGER, UNIQUE (period, question)
);
CREATE INDEX tasks_by_stage ON tasks (stage, finalized_in);
CREATE INDEX tasks_by_number ON tasks (task);
CREATE TABLE intents (
    id INTEGER PRIMARY KEY, terms BLOB NOT NULL, root BLOB NOT NULL, confirmations INTEGER NOT NULL,
    since INTEGER NOT NULL
);
CREATE TABLE allowlists (root BLOB PRIMARY KEY, leaves BLOB NOT NULL)
"""
_LAYOUT = Layout(
    name="a site's state",
    application=b"FWsi",
    migrations={1: _TABLES.split(";")},
    pragmas=("journal_mode = WAL", "synchronous = FULL"),
    in_use="Another `fedweb up` is using {path}. Stop it first.",
    advice="Restore the site's folder from a backup.",
)
_SLOTS = "SELECT id, period, question, stage, task, owners FROM tasks"


class Stage(StrEnum):
    PLANNED = "planned"
    """Its terms are fixed. The chain may or may not have it."""
    MADE = "made"
    DONE = "done"
    DROPPED = "dropped"
    """Its period passed before it could be made, or its state is lost."""


class Slot(NamedTuple):
    """One question in one period."""

    id: int
    period: int
    question: str
    stage: Stage
    task: int | None
    """A planned slot has the number that its task had before its block was reverted."""
    owners: int | None


class Intent(NamedTuple):
    """All that `createTask` is sent with."""

    terms: DropInTerms
    root: bytes
    confirmations: int
    since: int
    """If the task is on chain, it is in a later block than this."""


class SiteStore(Database):
    """Nothing that is done at a start, or in each period, reads all of it."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, _LAYOUT)

    def grids(self) -> list[Grid]:
        return [Grid(*row) for row in self.rows("SELECT * FROM grids ORDER BY first")]

    def last_period(self) -> int | None:
        """The last that was planned."""
        found: int | None = self.value("SELECT max(period) FROM tasks")
        return found

    def questions_in(self, period: int) -> int:
        return int(self.value("SELECT count(*) FROM tasks WHERE period = ?", period))

    def plan(
        self, grids: Sequence[Grid], period: int, intents: dict[str, Intent], allowlist: MerkleTree | None
    ) -> None:
        """All the questions of a period at once, so that no edit can give it more than one ε."""
        with self.transaction() as db:
            db.execute("DELETE FROM grids")
            db.executemany("INSERT INTO grids VALUES (?, ?, ?)", map(astuple, grids))
            for question, intent in intents.items():
                insert = "INSERT INTO tasks (period, question, stage) VALUES (?, ?, ?)"
                slot = db.execute(insert, (period, question, Stage.PLANNED)).lastrowid
                row = slot, documents.encode(intent.terms), *intent[1:]
                db.execute("INSERT INTO intents VALUES (?, ?, ?, ?, ?)", row)
            if allowlist is not None:
                listed = allowlist.root, b"".join(allowlist.leaves)
                db.execute("INSERT OR IGNORE INTO allowlists VALUES (?, ?)", listed)

    def pass_over(self, grid: Grid, period: int, question: str, task: int) -> None:
        """Notes a task that is on chain and was never planned here, so that its period gets no other."""
        with self.transaction() as db:
            if Calendar(self.grids()).period(period) != Period(period, grid):
                db.execute("INSERT OR REPLACE INTO grids VALUES (?, ?, ?)", astuple(grid))
            insert = "INSERT OR IGNORE INTO tasks (period, question, stage, task) VALUES (?, ?, ?, ?)"
            db.execute(insert, (period, question, Stage.DROPPED, task))

    def last_task(self) -> int | None:
        found: int | None = self.value("SELECT max(task) FROM tasks")
        return found

    def intent(self, slot: Slot) -> Intent:
        select = "SELECT terms, root, confirmations, since FROM intents WHERE id = ?"
        ((terms, *rest),) = self.rows(select, slot.id)
        return Intent(DropInTerms.of(documents.decode(terms, Terms)), *rest)

    def allowlist(self, root: bytes) -> MerkleTree | None:
        """As it was when the task was planned, whatever has become of its file."""
        if root == NO_ROOT:
            return None
        leaves = self.value("SELECT leaves FROM allowlists WHERE root = ?", root)
        return MerkleTree(leaves[at : at + 32] for at in range(0, len(leaves), 32))

    def search_from(self, slot: Slot, block: int) -> None:
        with self.transaction() as db:
            db.execute("UPDATE intents SET since = min(since, ?) WHERE id = ?", (block, slot.id))

    def renew(self, slot: Slot, terms: DropInTerms) -> None:
        with self.transaction() as db:
            db.execute("UPDATE intents SET terms = ? WHERE id = ?", (documents.encode(terms), slot.id))
            db.execute("UPDATE tasks SET task = NULL WHERE id = ?", (slot.id,))

    def move(self, slot: Slot, stage: Stage, task: int | None) -> None:
        with self.transaction() as db:
            db.execute("UPDATE tasks SET stage = ?, task = ? WHERE id = ?", (stage, task, slot.id))

    def finish(self, slot: Slot, owners: int, gas: int | None, block: int) -> None:
        with self.transaction() as db:
            update = "UPDATE tasks SET stage = ?, owners = ?, gas = ?, finalized_in = ? WHERE id = ?"
            db.execute(update, (Stage.DONE, owners, gas, block, slot.id))

    def slots(self, stage: Stage) -> list[Slot]:
        return self._slots("stage = ? ORDER BY id", stage)

    def last_done(self) -> Slot | None:
        """The one whose result a revert would take first."""
        return next(iter(self._slots("stage = ? ORDER BY finalized_in DESC LIMIT 1", Stage.DONE)), None)

    def serving(self, task: int) -> Slot | None:
        return next(iter(self._slots("task = ? AND +stage IN (?, ?)", task, Stage.MADE, Stage.DONE)), None)

    def on_chain(self, first: int, last: int) -> list[Slot]:
        """Those of these periods."""
        where = "period BETWEEN ? AND ? AND +stage IN (?, ?) ORDER BY id"
        return self._slots(where, first, last, Stage.MADE, Stage.DONE)

    def recent_gas(self, tasks: int) -> int:
        """The most that one of the last so many tasks took."""
        recent = "SELECT gas FROM tasks WHERE stage = ? ORDER BY finalized_in DESC LIMIT ?"
        return int(self.value(f"SELECT max(gas) FROM ({recent})", Stage.DONE, tasks) or 0)

    def _slots(self, where: str, *values: object) -> list[Slot]:
        rows = self.rows(f"{_SLOTS} WHERE {where}", *values)
        return [Slot(*row)._replace(stage=Stage(row[3])) for row in rows]
