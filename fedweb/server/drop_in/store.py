"""What the aggregator of a drop-in task remembers: the reports, and what the trustees said of them."""

from collections.abc import Sequence
from enum import IntEnum, StrEnum
from typing import NamedTuple

from fedweb.server.store import Store, store_layout

_ROWS_AT_ONCE = 512
_TABLES = """
CREATE TABLE rounds (
    round INTEGER PRIMARY KEY, opens INTEGER NOT NULL, opening_hash BLOB, stage INTEGER NOT NULL,
    silent BLOB NOT NULL
);
CREATE TABLE reports (
    id INTEGER PRIMARY KEY, round INTEGER NOT NULL, wallet BLOB NOT NULL UNIQUE, hash BLOB NOT NULL UNIQUE,
    entry BLOB NOT NULL, acknowledgement BLOB NOT NULL
);
CREATE INDEX reports_in_order ON reports (round, wallet);
CREATE TABLE shares (
    report INTEGER NOT NULL, trustee INTEGER NOT NULL, box BLOB NOT NULL, UNIQUE (report, trustee)
);
CREATE TABLE messages (
    round INTEGER NOT NULL, kind TEXT NOT NULL, page INTEGER NOT NULL, trustee INTEGER NOT NULL,
    body BLOB NOT NULL, UNIQUE (round, kind, page, trustee)
);
"""
_FORMAT_3 = """
ALTER TABLE rounds ADD COLUMN longest_report INTEGER;
CREATE TABLE turned_away (round INTEGER, wallet BLOB, PRIMARY KEY (round, wallet)) WITHOUT ROWID;
"""


class RoundStep(IntEnum):
    """A round only ever moves on, whatever the chain does. So its transcript is the same each time."""

    COLLECT = 0
    VERIFY = 1
    RELEASE = 2
    DONE = 3


class Kind(StrEnum):
    """Of a trustee's message."""

    KEYS = "keys"
    VERIFIERS = "verifiers"
    VERDICT = "verdict"
    TOTAL = "total"


class RoundRow(NamedTuple):
    opens: int
    opening_hash: bytes | None
    stage: RoundStep
    silent: tuple[int, ...]


class DropInStore(Store):
    """A first report is synced, since an owner who has its acknowledgement may never come back."""

    layout = store_layout({2: _TABLES, 3: _FORMAT_3}, "secure_delete = ON")

    def round(self, number: int) -> RoundRow | None:
        for opens, opening_hash, stage, silent in self.rows(
            "SELECT opens, opening_hash, stage, silent FROM rounds WHERE round = ?", number
        ):
            return RoundRow(opens, opening_hash, RoundStep(stage), tuple(silent))
        return None

    def last_round(self) -> int:
        """The latest that was opened, or 0."""
        return int(self.value("SELECT max(round) FROM rounds WHERE opening_hash IS NOT NULL") or 0)

    def plan_round(self, number: int, opens: int) -> None:
        with self._writing(synced=True) as db:
            db.execute(
                "INSERT INTO rounds VALUES (?, ?, NULL, ?, x'', NULL)", (number, opens, RoundStep.COLLECT)
            )

    def open_round(self, number: int, opening_hash: bytes, longest_report: int) -> None:
        with self._writing(synced=True) as db:
            db.execute(
                "UPDATE rounds SET opening_hash = ?, longest_report = ? WHERE round = ?",
                (opening_hash, longest_report, number),
            )

    def longest_report(self, number: int) -> int | None:
        """In bytes. None for a round that was not opened, or was opened in format 2."""
        found: int | None = self.value("SELECT longest_report FROM rounds WHERE round = ?", number)
        return found

    def advance(self, number: int, stage: RoundStep, silent: Sequence[int] = ()) -> None:
        with self._writing(synced=True) as db:
            db.execute(
                "UPDATE rounds SET stage = ?, silent = ? WHERE round = ?", (stage, bytes(silent), number)
            )

    def steps_taken(self) -> int:
        return int(self.value("SELECT total(stage + 1) FROM rounds"))

    def add_report(
        self, number: int, wallet: bytes, digest: bytes, entry: bytes, sealed: Sequence[bytes], answer: bytes
    ) -> None:
        with self._writing(synced=True) as db:
            row = number, wallet, digest, entry, answer
            report = db.execute("INSERT INTO reports VALUES (NULL, ?, ?, ?, ?, ?)", row).lastrowid
            db.executemany(
                "INSERT INTO shares VALUES (?, ?, ?)", ((report, *each) for each in enumerate(sealed))
            )

    def replace_report(
        self, wallet: bytes, digest: bytes, entry: bytes, sealed: Sequence[bytes], answer: bytes
    ) -> None:
        """In place, so that nothing grows. The log holds the old shares until `erase_log`.

        That also syncs it. A power cut before then brings back the signer's earlier report.
        """
        with self._writing() as db:
            ((report,),) = db.execute("SELECT id FROM reports WHERE wallet = ?", (wallet,))
            row = digest, entry, answer, report
            db.execute("UPDATE reports SET hash = ?, entry = ?, acknowledgement = ? WHERE id = ?", row)
            boxes = ((box, report, at) for at, box in enumerate(sealed))
            db.executemany("UPDATE shares SET box = ? WHERE (report, trustee) = (?, ?)", boxes)

    def turn_away(self, number: int, wallet: bytes) -> bool:
        """Returns whether that wallet is new to the count."""
        with self._writing() as db:
            return bool(
                db.execute("INSERT OR IGNORE INTO turned_away VALUES (?, ?)", (number, wallet)).rowcount
            )

    def turned_away(self, number: int) -> int:
        return int(self.value("SELECT count(*) FROM turned_away WHERE round = ?", number))

    def report_of(self, wallet: bytes) -> tuple[bytes, bytes] | None:
        """Its entry and its acknowledgement."""
        return next(
            iter(self.rows("SELECT entry, acknowledgement FROM reports WHERE wallet = ?", wallet)), None
        )

    def acknowledgement(self, digest: bytes) -> bytes | None:
        found: bytes | None = self.value("SELECT acknowledgement FROM reports WHERE hash = ?", digest)
        return found

    def report_count(self, number: int | None = None) -> int:
        if number is None:
            return int(self.value("SELECT count(*) FROM reports"))
        return int(self.value("SELECT count(*) FROM reports WHERE round = ?", number))

    def batch(self, number: int) -> list[int]:
        """Each report's id, by wallet, so that the transcript does not show who came when."""
        return [at for (at,) in self.rows("SELECT id FROM reports WHERE round = ? ORDER BY wallet", number)]

    def entry(self, report: int) -> bytes:
        found: bytes = self.value("SELECT entry FROM reports WHERE id = ?", report)
        return found

    def shares(self, reports: Sequence[int], trustee: int) -> list[bytes]:
        select = "SELECT box FROM shares WHERE (report, trustee) = (?, ?)"
        return [self.value(select, report, trustee) for report in reports]

    def add_message(self, number: int, kind: Kind, page: int, trustee: int, body: bytes) -> None:
        """The first stands."""
        with self._writing(synced=True) as db:
            db.execute(
                "INSERT OR IGNORE INTO messages VALUES (?, ?, ?, ?, ?)", (number, kind, page, trustee, body)
            )

    def messages(self, number: int, kind: Kind, page: int = 0) -> dict[int, bytes]:
        """By trustee."""
        select = "SELECT trustee, body FROM messages WHERE (round, kind, page) = (?, ?, ?) ORDER BY trustee"
        return dict(self.rows(select, number, kind, page))

    def pages_sent(self, number: int, kind: Kind) -> dict[int, int]:
        """By trustee."""
        select = "SELECT trustee, count(*) FROM messages WHERE (round, kind) = (?, ?) GROUP BY trustee"
        return dict(self.rows(select, number, kind))

    def erase_shares(self, before: int) -> None:
        """Overwrite the sealed shares and the verifier shares of earlier rounds, which must have closed.

        A round's verdicts and totals are enough to close it again, should the chain revert it.
        """
        last = self.value("SELECT max(id) FROM reports WHERE round < ?", before) or 0
        self._delete("shares", "report <= ?", last, _ROWS_AT_ONCE)
        self._delete("messages", f"kind = '{Kind.VERIFIERS}' AND round < ?", before, 16)
        self.erase_log()

    def erase_log(self) -> None:
        self.rows("PRAGMA wal_checkpoint(TRUNCATE)")

    def _delete(self, table: str, condition: str, value: object, at_once: int) -> None:
        """A few rows at a time, for owners are reporting meanwhile."""
        some = f"SELECT rowid FROM {table} WHERE {condition} LIMIT ?"
        deleted = at_once
        while deleted == at_once:
            with self._writing() as db:
                deleted = db.execute(
                    f"DELETE FROM {table} WHERE rowid IN ({some})", (value, at_once)
                ).rowcount
