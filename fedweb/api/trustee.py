"""`fedweb.serve_as_trustee`, `fedweb.init_trustee` and `fedweb.run_trustee`."""

import logging
from collections.abc import Callable
from contextlib import nullcontext, suppress
from os import PathLike
from pathlib import Path

from fedweb.api.settings import Duration, Ratio, ratio, seconds, whole
from fedweb.api.tasks import open_task
from fedweb.api.wallets import WalletChoice
from fedweb.chain.encoding.references import contract_address
from fedweb.chain.model.terms import Card
from fedweb.chain.rpc.node import Node, Rpc
from fedweb.chain.sending.keystore import read_keystore
from fedweb.chain.signing.cards import LONGEST_NAME, card_digest, card_file_bytes, card_typed_data
from fedweb.chain.signing.dev_keys import refuse_dev_wallet
from fedweb.chain.signing.keys import Key, checksummed, parse_address
from fedweb.clock import SYSTEM_CLOCK
from fedweb.errors import InputError
from fedweb.files import write_atomically
from fedweb.owner.wallets.wallet import KeyWallet, ToSign
from fedweb.protocol.calls import Server
from fedweb.protocol.plain_terms import card_terms
from fedweb.protocol.site.trustees import SiteRef
from fedweb.trustee import service
from fedweb.trustee.journal import Journal
from fedweb.trustee.keys import new_keys
from fedweb.trustee.standing.limits import MOST_TASKS, Limits
from fedweb.trustee.standing.service import stand

JOURNAL, CARD = "journal.sqlite", "card.json"

_Consent = Callable[[list[tuple[str, str]]], bool]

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
    name = _name_on_cards(name, path)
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
    consent: bool | _Consent = False,
    yes: bool = False,
) -> None:
    """Serve as the trustee in `folder` until the task ends, and then erase its keys.

    `consent` is True, or a function that is given the terms as (heading, sentence) pairs and returns
    True to agree; `yes` is the flag's way to say True. After a crash, call it again.
    """
    agrees, aggregator = _asking(consent, yes), Server(server)
    with Journal(Path(folder) / JOURNAL) as journal:
        service.erase_if_expired(journal, aggregator.clock)
        reader = open_task(Node(rpc), contract, task)
        service.serve_as_trustee(journal, reader, aggregator, agrees)


def serve_as_trustee(
    folder: str | PathLike[str],
    *,
    server: str,
    rpc: Rpc,
    contract: str,
    analyst: str,
    keystore: str | PathLike[str],
    password: str | None = None,
    name: str | None = None,
    max_epsilon: Ratio = 8,
    max_delta: Ratio = "1e-6",
    min_period: Duration | None = None,
    max_tasks: int = 16,
    consent: bool | _Consent = False,
    yes: bool = False,
) -> None:
    """Serve the site of the wallet `analyst` as a standing trustee, until Ctrl-C. Keys are kept in `folder`.

    The arguments are the flags of `fedweb trustee serve`, and `consent` is as for `run_trustee`.
    """
    agrees, name = _asking(consent, yes), _name_on_cards(name, Path(folder))
    analyst, contract = checksummed(parse_address(analyst, "--analyst")), contract_address(contract)
    if not 1 <= (tasks := whole(max_tasks, "max_tasks")) <= MOST_TASKS:
        raise InputError(f"--max-tasks is a number from 1 to {MOST_TASKS}.")
    budget = ratio(max_epsilon, "max_epsilon"), ratio(max_delta, "max_delta")
    if (Path(folder) / JOURNAL).exists():
        raise InputError(f"{folder} holds the keys for one task. For a standing trustee, name a new folder.")
    node = Node(rpc)
    period = min_period if min_period is not None else "1s" if node.is_local_devnet else "1d"
    limits = Limits(*budget, seconds(period, "min_period"), tasks)
    key, site = read_keystore(Path(keystore), password), SiteRef(node.chain_id, contract, analyst)
    refuse_dev_wallet(node, key.address)
    with suppress(KeyboardInterrupt):
        stand(Path(folder), key, node, site, server, name=name, limits=limits, consent=agrees)


def _asking(consent: bool | _Consent, yes: bool) -> _Consent:
    if not (yes is True or consent is True or callable(consent)):
        raise InputError("Serving needs consent: True, or a function that is shown the terms.")
    return consent if callable(consent) else lambda terms: True


def _name_on_cards(name: str | None, folder: Path) -> str:
    name = folder.resolve().name if name is None else name.strip()
    if not (name.isprintable() and 0 < len(name.encode()) <= LONGEST_NAME):
        raise InputError(f"--name is one line of text, of 1 to {LONGEST_NAME} bytes.")
    return name
