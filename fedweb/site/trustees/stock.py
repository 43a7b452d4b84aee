"""The cards that trustees have left with a site, and their answers, in one SQLite file."""

from collections.abc import Sequence
from pathlib import Path

import msgspec

from fedweb.chain.model.terms import Card
from fedweb.chain.signing.keys import checksummed
from fedweb.database import Database, Layout
from fedweb.protocol.site.trustees import Standing

_LAYOUT = Layout(
    name="a site's stock of cards",
    application=b"FWsc",
    migrations={
        1: [
            # A card's row outlives its task, so that offering it again never brings it back.
            """CREATE TABLE cards (signer TEXT PRIMARY KEY, wallet TEXT NOT NULL, expiry INTEGER NOT NULL,
                card TEXT NOT NULL, reserved_for TEXT, UNIQUE (reserved_for, wallet))""",
            "CREATE INDEX cards_of_wallet ON cards (wallet, reserved_for, expiry)",
            """CREATE TABLE answers (wallet TEXT NOT NULL, task INTEGER NOT NULL, signer TEXT NOT NULL,
                refusal TEXT NOT NULL, PRIMARY KEY (wallet, task, signer))""",
        ]
    },
    pragmas=("synchronous = EXTRA", "fullfsync = ON"),
    in_use="Another server is using {path}. Only one may run.",
    lock_seconds=2,
)

_FREE = "FROM cards WHERE wallet = ? AND reserved_for IS NULL"


class Stock(Database):
    def __init__(self, path: Path | None) -> None:
        super().__init__(path, _LAYOUT)

    def replace(self, wallet: str, standing: Standing) -> None:
        """A card that the trustee no longer lists goes, for its keys may be lost. A reserved one stays."""
        cards = [(c.signer, wallet, c.expiry, msgspec.json.encode(c).decode()) for c in standing.cards]
        answers = [(wallet, each.task, checksummed(each.signer), each.refusal) for each in standing.answers]
        with self.transaction() as db:
            db.execute(f"DELETE {_FREE}", (wallet,))
            db.executemany("INSERT OR IGNORE INTO cards VALUES (?, ?, ?, ?, NULL)", cards)
            db.execute("DELETE FROM answers WHERE wallet = ?", (wallet,))
            db.executemany("INSERT OR IGNORE INTO answers VALUES (?, ?, ?, ?)", answers)

    def free(self, wallet: str, valid_until: int) -> int:
        return int(self.value(f"SELECT count(*) {_FREE} AND expiry >= ?", wallet, valid_until))

    def has_served(self, wallet: str) -> bool:
        return bool(
            self.rows("SELECT 1 FROM cards WHERE wallet = ? AND reserved_for NOT NULL LIMIT 1", wallet)
        )

    def reserve(self, key: str, wallets: Sequence[str], valid_until: int) -> tuple[Card, ...] | None:
        with self.transaction() as db:
            kept = dict(db.execute("SELECT wallet, card FROM cards WHERE reserved_for = ?", (key,)))
            oldest = f"SELECT signer, card {_FREE} AND expiry >= ? ORDER BY expiry, rowid LIMIT 1"
            new = {w: db.execute(oldest, (w, valid_until)).fetchone() for w in wallets if w not in kept}
            if None in new.values():
                return None
            for wallet, (signer, card) in new.items():
                db.execute("UPDATE cards SET reserved_for = ? WHERE signer = ?", (key, signer))
                kept[wallet] = card
        return tuple(msgspec.json.decode(kept[wallet], type=Card) for wallet in wallets)

    def refusal(self, task: int, card: Card) -> str | None:
        """Empty if the trustee serves the task, and None if it has not answered."""
        query = "SELECT refusal FROM answers WHERE wallet = ? AND task = ? AND signer = ?"
        refusal: str | None = self.value(query, card.wallet, task, card.signer)
        return refusal
