"""A standing trustee's folder: a journal for each card that still has keys, and a register of all cards.

The register says which task came first for a card. Each journal refuses a second task by itself, too.
"""

from dataclasses import astuple, dataclass
from fractions import Fraction
from pathlib import Path

import msgspec

from fedweb.chain.model.terms import Card
from fedweb.chain.signing.cards import card_digest
from fedweb.chain.signing.keys import Key
from fedweb.database import Database, Layout
from fedweb.errors import InputError
from fedweb.protocol.site.trustees import SiteRef
from fedweb.trustee.journal import Journal, JournalFailed
from fedweb.trustee.keys import new_keys
from fedweb.trustee.standing.limits import Charge

REGISTER = "standing.sqlite"

_LAYOUT = Layout(
    name="a standing trustee's register",
    application=b"FWst",
    migrations={
        1: [
            "CREATE TABLE site (chain_id TEXT, contract TEXT, analyst TEXT, wallet TEXT)",
            """CREATE TABLE cards (signer TEXT PRIMARY KEY, card TEXT NOT NULL, made_at INTEGER NOT NULL,
                task INTEGER, terms_hash BLOB, has_keys INTEGER NOT NULL DEFAULT 1)""",
            "CREATE INDEX cards_with_keys ON cards (has_keys)",
            "CREATE INDEX cards_of_task ON cards (task)",
            """CREATE TABLE charges (signer TEXT PRIMARY KEY, starts INTEGER NOT NULL, ends INTEGER NOT NULL,
                epsilon TEXT NOT NULL, delta TEXT NOT NULL, site_epsilon TEXT NOT NULL,
                site_delta TEXT NOT NULL)""",
        ]
    },
    pragmas=("synchronous = EXTRA", "fullfsync = ON"),
    in_use="Another trustee is using {path}. Only one may run.",
    lock_seconds=2,
    failure=JournalFailed,
)


@dataclass(frozen=True)
class Held:
    card: Card
    made_at: int
    """The latest block when it was made."""
    task: tuple[int, bytes] | None
    """The first that held it, with the hash that storage has of its terms."""
    has_keys: bool


class Deck(Database):
    def __init__(self, folder: Path) -> None:
        self._journals = folder / "cards"
        self._open: dict[str, Journal] = {}
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._journals.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot create {folder}: {error.strerror}.") from None
        super().__init__(folder / REGISTER, _LAYOUT)

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()
        super().close()

    def is_for(self, site: SiteRef, wallet: str) -> bool:
        """False for a new folder. Raises InputError for that of another site or wallet."""
        for chain_id, contract, analyst, known in self.rows("SELECT * FROM site"):
            if (SiteRef(int(chain_id), contract, analyst), known) != (site, wallet):
                raise InputError(
                    f"{self._journals.parent} serves the analyst {analyst} on contract {contract} of chain "
                    f"{chain_id}, as {known}. For another site or wallet, name a new folder."
                )
            return True
        return False

    def dedicate(self, site: SiteRef, wallet: str) -> None:
        with self.transaction() as db:
            db.execute("INSERT INTO site VALUES (?, ?, ?, ?)", (*map(str, astuple(site)), wallet))

    def tidy(self) -> None:
        """Finish what a crash cut short: a card that was being made, or one that was being erased."""
        with_keys = {each.card.signer for each in self.with_keys()}
        for signer in with_keys | {path.stem for path in self._journals.glob("0x*.sqlite")}:
            if not (signer in with_keys and self._path(signer).exists() and self.journal(signer).secrets()):
                self.erase(signer)

    def make_card(self, wallet: Key, name: str, expiry: int, block: int) -> None:
        card, secrets = new_keys(name, wallet.address, expiry, lambda card: wallet.sign(card_digest(card)))
        self._open[card.signer] = Journal.create(self._path(card.signer), card, secrets)
        with self.transaction() as db:
            row = card.signer, msgspec.json.encode(card).decode(), block
            db.execute("INSERT INTO cards (signer, card, made_at) VALUES (?, ?, ?)", row)

    def with_keys(self) -> list[Held]:
        """Oldest first."""
        return self._held("has_keys = 1")

    def unused(self) -> list[Card]:
        return [each.card for each in self.with_keys() if each.task is None]

    def find(self, signer: str) -> Held | None:
        return next(iter(self._held("signer = ?", signer)), None)

    def is_done_with(self, task: int, terms_hash: bytes) -> bool:
        return any(not each.has_keys for each in self._held("task = ? AND terms_hash = ?", task, terms_hash))

    def claim(self, signer: str, task: int, terms_hash: bytes) -> None:
        """The first task stands."""
        with self.transaction() as db:
            first = "UPDATE cards SET task = ?, terms_hash = ? WHERE signer = ? AND task IS NULL"
            db.execute(first, (task, terms_hash, signer))

    def charges_beside(self, signer: str, charge: Charge) -> dict[str, Charge]:
        """Those of the other cards, in periods that overlap this one."""
        overlapping = "SELECT * FROM charges WHERE signer != ? AND starts < ? AND ends > ?"
        return {
            other: Charge(starts, ends, *map(Fraction, costs))
            for other, starts, ends, *costs in self.rows(overlapping, signer, charge.ends, charge.starts)
        }

    def charge(self, signer: str, charge: Charge) -> None:
        starts, ends, *costs = astuple(charge)
        with self.transaction() as db:
            row = signer, starts, ends, *map(str, costs)
            db.execute("INSERT OR IGNORE INTO charges VALUES (?, ?, ?, ?, ?, ?, ?)", row)

    def journal(self, signer: str) -> Journal:
        if signer not in self._open:
            self._open[signer] = Journal(self._path(signer))
        return self._open[signer]

    def key(self, signer: str) -> Key:
        secrets = self.journal(signer).secrets()
        assert secrets is not None
        return Key(secrets.signing_key)

    def erase(self, signer: str) -> None:
        """Without keys a journal guards nothing, so it goes too. A task without a total is refunded."""
        path, is_refunded = self._path(signer), False
        if path.exists():
            journal = self.journal(signer)
            journal.erase_secrets()
            is_refunded = not journal.has_released()
            self._open.pop(signer).close()
        with self.transaction() as db:
            db.execute("UPDATE cards SET has_keys = 0 WHERE signer = ?", (signer,))
            if is_refunded:
                db.execute("DELETE FROM charges WHERE signer = ?", (signer,))
        for each in (path.with_name(f"{path.name}-journal"), path):
            each.unlink(missing_ok=True)

    def _path(self, signer: str) -> Path:
        return self._journals / f"{signer}.sqlite"

    def _held(self, condition: str, *values: object) -> list[Held]:
        query = (
            f"SELECT card, made_at, task, terms_hash, has_keys FROM cards WHERE {condition} ORDER BY rowid"
        )
        return [
            Held(msgspec.json.decode(card, type=Card), made_at, (task, terms) if task else None, bool(keys))
            for card, made_at, task, terms, keys in self.rows(query, *values)
        ]
