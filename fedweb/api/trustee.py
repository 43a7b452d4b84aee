"""`fedweb.init_trustee` and `fedweb.run_trustee`."""

import logging
from collections.abc import Callable
from contextlib import nullcontext
from os import PathLike
from pathlib import Path

from fedweb.api.settings import Duration, seconds
from fedweb.api.tasks import open_task
from fedweb.api.wallets import WalletChoice
from fedweb.chain.model.terms import Card
from fedweb.chain.rpc.node import Node, Rpc
from fedweb.chain.signing.cards import LONGEST_NAME, card_digest, card_file_bytes, card_typed_data
from fedweb.chain.signing.keys import Key
from fedweb.clock import SYSTEM_CLOCK
from fedweb.errors import InputError
from fedweb.files import write_atomically
from fedweb.owner.wallets.wallet import KeyWallet, ToSign
from fedweb.protocol.calls import Server
from fedweb.protocol.plain_terms import card_terms
from fedweb.trustee.journal import Journal
from fedweb.trustee.keys import new_keys
from fedweb.trustee.service import erase_if_expired, serve_as_trustee

JOURNAL, CARD = "journal.sqlite", "card.json"

_log = logging.getLogger(__name__)


def init_trustee(
    folder: str | PathLike[str],
    *,
    name: str | None = None,
    duration: Duration = "90d",
    keystore: str | PathLike[str] | None = None,
    password: str | None = None,
    signer: str | None = None,
    browser: bool = False,
    wallet: str | None = None,
) -> Path:
    """Make a trustee's keys for one task in `folder`, and return the path of its card.

    Every argument is the flag of `fedweb trustee init` with the same name.
    """
    path, choice = Path(folder), WalletChoice(keystore, password, signer, browser, wallet)
    name = path.resolve().name if name is None else name.strip()
    if not (name.isprintable() and 0 < len(name.encode()) <= LONGEST_NAME):
        raise InputError(f"--name is one line of text, of 1 to {LONGEST_NAME} bytes.")
    if (path / JOURNAL).exists() or (path / CARD).exists():
        raise InputError(f"{path} already holds a trustee. Keys serve one task, so name a new folder.")
    expiry = int(SYSTEM_CLOCK.now()) + seconds(duration, "duration")
    terms = card_terms(name, expiry)
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}.") from None
    with choice.open(terms, "card") if choice.is_made else nullcontext(KeyWallet(Key.fresh())) as opened:
        address = opened.address()

        def sign(card: Card) -> bytes:
            return opened.sign(ToSign(address, card_digest(card), card_typed_data(card), terms, "card"))

        card, secrets = new_keys(name, address, expiry, sign)
    with Journal.create(path / JOURNAL, card, secrets):
        write_atomically(path / CARD, card_file_bytes(card))
    if not choice.is_made:
        _log.info(
            "A new wallet, %s, signed the card. With --keystore, one that people know does.", card.wallet
        )
    return path / CARD


def run_trustee(
    folder: str | PathLike[str],
    *,
    server: str,
    rpc: Rpc,
    contract: str,
    task: int,
    consent: bool | Callable[[list[tuple[str, str]]], bool] = False,
    yes: bool = False,
) -> None:
    """Serve as the trustee in `folder` until the task ends, and then erase its keys.

    `consent` is True, or a function that is given the terms as (heading, sentence) pairs and returns
    True to agree; `yes` is the flag's way to say True. After a crash, call it again.
    """
    if not (yes is True or consent is True or callable(consent)):
        raise InputError("Serving needs consent: True, or a function that is shown the terms.")
    aggregator = Server(server)
    with Journal(Path(folder) / JOURNAL) as journal:
        erase_if_expired(journal, aggregator.clock)
        reader = open_task(Node(rpc), contract, task)
        serve_as_trustee(journal, reader, aggregator, consent if callable(consent) else lambda _: True)
