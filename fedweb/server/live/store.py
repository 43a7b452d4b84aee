"""What the aggregator of a live task remembers: who enrolled, who was asked, and what they replied."""

from collections.abc import Iterator, Sequence
from enum import StrEnum

import msgspec
import numpy as np

from fedweb.aggregator.live.transport import Place
from fedweb.protocol.live.messages import Enrolment
from fedweb.protocol.messages import encode
from fedweb.server.store import Store, store_layout

FORMAT = 1

_PAGE = 256
_TABLES = """
CREATE TABLE owners (
    number INTEGER PRIMARY KEY, wallet BLOB NOT NULL UNIQUE, enrolment BLOB NOT NULL,
    enrolled_at REAL NOT NULL
);
CREATE TABLE barred (owner INTEGER PRIMARY KEY);
CREATE TABLE lineups (round INTEGER PRIMARY KEY, owners BLOB NOT NULL);
CREATE TABLE stages (
    id INTEGER PRIMARY KEY, round INTEGER NOT NULL, name TEXT NOT NULL, basis BLOB NOT NULL,
    state TEXT NOT NULL, UNIQUE (round, name, basis)
);
CREATE TABLE replies (
    id INTEGER PRIMARY KEY, stage INTEGER NOT NULL, query INTEGER NOT NULL,
    owner INTEGER NOT NULL, body BLOB NOT NULL, UNIQUE (stage, query, owner)
);
CREATE INDEX replies_in_order ON replies (stage, id);
"""

REFUSED = b""
"""The body of an owner's refusal. No reply is empty."""


class StageState(StrEnum):
    OPEN = "open"
    CLOSED = "closed"
    PRUNED = "pruned"


class LiveStore(Store):
    """A power cut can lose only replies that nothing on chain rests on. Owners then send those again."""

    layout = store_layout({FORMAT: _TABLES})

    def enrolments(self) -> list[Enrolment]:
        """By the owners' numbers."""
        rows = self.rows("SELECT enrolment FROM owners ORDER BY number")
        return [msgspec.msgpack.decode(data, type=Enrolment) for (data,) in rows]

    def enrol(self, number: int, enrolment: Enrolment, now: float) -> None:
        with self._writing() as db:
            row = number, enrolment.wallet, encode(enrolment), now
            db.execute("INSERT INTO owners VALUES (?, ?, ?, ?)", row)

    def barred(self) -> set[int]:
        return {owner for (owner,) in self.rows("SELECT owner FROM barred")}

    def bar(self, owner: int) -> None:
        with self._writing(synced=True) as db:
            db.execute("INSERT OR IGNORE INTO barred VALUES (?)", (owner,))

    def first_enrolled_at(self) -> float | None:
        found: float | None = self.value("SELECT enrolled_at FROM owners WHERE number = 0")
        return found

    def lineup(self, round_number: int) -> list[int] | None:
        data = self.value("SELECT owners FROM lineups WHERE round = ?", round_number)
        return None if data is None else [int(owner) for owner in np.frombuffer(data, "<u4")]

    def fix_lineup(self, round_number: int, owners: Sequence[int]) -> None:
        with self._writing(synced=True) as db:
            db.execute("INSERT INTO lineups VALUES (?, ?)", (round_number, np.array(owners, "<u4").tobytes()))

    def stage(self, round_number: int, name: str, basis: bytes) -> tuple[int, StageState]:
        """A stage's id and state. One that is new is open."""
        key = round_number, name, basis
        with self._writing(synced=True) as db:
            db.execute("INSERT OR IGNORE INTO stages VALUES (NULL, ?, ?, ?, 'open')", key)
        ((stage, state),) = self.rows(
            "SELECT id, state FROM stages WHERE (round, name, basis) = (?, ?, ?)", *key
        )
        return stage, StageState(state)

    def stage_count(self) -> int:
        return int(self.value("SELECT count(*) FROM stages"))

    def close_stage(self, stage: int) -> None:
        with self._writing(synced=True) as db:
            db.execute("UPDATE stages SET state = 'closed' WHERE id = ?", (stage,))

    def add_reply(self, stage: int, place: Place, body: bytes) -> None:
        with self._writing() as db:
            db.execute("INSERT INTO replies VALUES (NULL, ?, ?, ?, ?)", (stage, *place, body))

    def reply(self, stage: int, place: Place) -> bytes | None:
        found: bytes | None = self.value(
            "SELECT body FROM replies WHERE (stage, query, owner) = (?, ?, ?)", stage, *place
        )
        return found

    def heard(self, stage: int) -> dict[Place, bool]:
        """Who has answered a stage: True for a reply, False for a refusal."""
        rows = self.rows("SELECT query, owner, length(body) FROM replies WHERE stage = ?", stage)
        return {Place(query, owner): bool(length) for query, owner, length in rows}

    def replies(self, stage: int) -> Iterator[tuple[Place, bytes]]:
        """Few are in memory at once."""
        select = "SELECT id, query, owner, body FROM replies WHERE stage = ? AND id > ? ORDER BY id LIMIT ?"
        after = 0
        while rows := self.rows(select, stage, after, _PAGE):
            yield from ((Place(query, owner), body) for _, query, owner, body in rows)
            after = rows[-1][0]

    def unpruned_rounds(self) -> list[int]:
        rows = self.rows("SELECT DISTINCT round FROM stages WHERE state != 'pruned' ORDER BY round")
        return [number for (number,) in rows]

    def prune(self, round_number: int) -> None:
        with self._writing(synced=True) as db:
            of_round = "SELECT id FROM stages WHERE round = ?"
            db.execute(f"DELETE FROM replies WHERE stage IN ({of_round})", (round_number,))
            db.execute("UPDATE stages SET state = 'pruned' WHERE round = ?", (round_number,))
        self.rows("PRAGMA wal_checkpoint(TRUNCATE)")
