"""`fedweb trustee init` and `run`, and `task create --trustee`, as operators and analysts meet them."""

import re
import sqlite3
import stat
import time
from contextlib import closing
from dataclasses import astuple
from fractions import Fraction
from operator import attrgetter

import pytest
from playwright.sync_api import expect

import fedweb
from fedweb.api.trustee import CARD, JOURNAL
from fedweb.chain.sending.keystore import open_sender
from fedweb.chain.signing.cards import read_card
from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.clock import Clock
from fedweb.errors import InputError, RunError
from fedweb.trustee.journal import Journal
from tests.browser import InjectedWallet, open_chromium, open_page
from tests.chain.keystores import PASSWORD, cheap_keystore
from tests.chain.samples import new_task
from tests.cli.test_task import create, run, run_json  # noqa: F401
from tests.server.drop_in.served import DropInTask
from tests.server.drop_in.test_whole_task import contents
from tests.server.parties import http, in_background, until

# ruff: noqa: F811

DROP_IN = "--deploy", "--expected-owners", 1000, "--duration", "7d"
DAY = 86_400


def test_init_makes_a_private_journal_and_a_card_without_secrets_and_never_overwrites_them(tmp_path):
    began, folder = int(time.time()), tmp_path / "Example DAO"
    told = run_json("trustee", "init", folder)
    card = read_card(folder)
    assert told == {"format": 1, "card": str(folder / CARD), "wallet": card.wallet}
    assert card.name == "Example DAO"
    assert began <= card.expiry - 90 * DAY <= time.time()
    assert [stat.S_IMODE(each.stat().st_mode) for each in (folder, folder / JOURNAL)] == [0o700, 0o600]
    with Journal(folder / JOURNAL) as journal:
        assert not any(key.hex() in (folder / CARD).read_text() for key in astuple(journal.secrets()))
    before = contents(folder)
    with pytest.raises(InputError, match="already holds a trustee"):
        run("trustee", "init", folder)
    assert contents(folder) == before


def test_a_card_is_signed_by_a_keystore_or_a_signer_whose_key_stays_out_of_the_folder(node, tmp_path):
    key = Key(DEV_KEYS[4])
    wallet = checksummed(key.address)
    keystore, signer = ("--keystore", cheap_keystore(tmp_path / "wallet", key)), ("--signer", node.url)
    for name, flags in ("first", keystore), ("second", (*signer, "--wallet", wallet)):
        run("trustee", "init", tmp_path / name, "--name", "Ærø DAO", *flags, FEDWEB_PASSWORD=PASSWORD)
        assert (read_card(tmp_path / name).wallet, read_card(tmp_path / name).name) == (wallet, "Ærø DAO")
        assert key.secret not in contents(tmp_path / name)


def test_a_card_is_signed_by_a_browsers_wallet_on_whatever_chain_it_is(node, tmp_path, capsys):
    made, said = in_background(fedweb.init_trustee, tmp_path, name="<b>DAO</b>", browser=True), []
    address = until(
        lambda: said.append(capsys.readouterr().err) or re.search(r"(http://\S+)\n", "".join(said))
    )
    with open_chromium() as browser, open_page(browser) as page:
        wallet = InjectedWallet(page, node)
        wallet.chain_id = 1
        page.goto(address[1])
        page.get_by_role("button", name="Connect wallet").click()
        expect(page.locator("dl")).to_contain_text("“<b>DAO</b>”")
        page.get_by_role("button", name="Agree and sign").click()
        expect(page.get_by_role("status")).to_contain_text("Signed.")
    assert read_card(made.result(60)).wallet.lower() == wallet.address.lower()
    assert wallet.chain_id == 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--name", " "], "--name is one line"),
        (["--name", "two\nlines"], "--name is one line"),
        (["--name", "\udcff"], "--name is one line"),
        (["--name", "é" * 51], "--name is one line"),
        (["--duration", "90"], "--duration takes a time"),
        (["--duration", "0d"], "--duration takes a time"),
        (["--browser", "--signer", "http://127.0.0.1:1"], "Name one wallet"),
        (["--wallet", "0x" + "11" * 20], "Name one wallet"),
        (["--keystore", "absent.json"], "Cannot read the keystore"),
    ],
)
def test_a_wrong_flag_of_init_is_named_and_leaves_no_keys(tmp_path, flags, cause):
    with pytest.raises(InputError, match=cause):
        run("trustee", "init", tmp_path / "keys", *flags)
    assert not list(tmp_path.glob("keys/*"))


@pytest.fixture(scope="module")
def cards(tmp_path_factory):
    """A --trustee flag for each of six."""
    return [("--trustee", fedweb.init_trustee(tmp_path_factory.mktemp("trustee"))) for _ in range(6)]


def test_a_task_has_the_cards_in_the_order_given_and_ends_after_its_duration(create, cards, node):
    first, folder = cards[1], ("--trustee", cards[0][1].parent)
    began, terms = int(time.time()), create(*first, *folder, *DROP_IN, "--delta", "1e-9").terms
    assert terms.trustees == (read_card(cards[1][1]), read_card(cards[0][1]))
    assert began <= terms.ends - 7 * DAY <= max(time.time(), node.now())
    assert attrgetter("trustees", "expected_owners", "delta", "min_cohort")(terms.rules) == (
        2,
        1000,
        Fraction(1, 10**9),
        25,
    )


@pytest.mark.parametrize(
    ("chosen", "flags", "cause"),
    [
        ([0], DROP_IN, "2 to 5 trustees, not 1"),
        (range(6), DROP_IN, "2 to 5 trustees, not 6"),
        ([0, 0], DROP_IN, "repeat a wallet or a key"),
        ([0], ("--trustee", "absent.json", *DROP_IN), "Cannot read the card absent.json"),
        ([0], ("--trustee", __file__, *DROP_IN), "is not a trustee's card"),
        ([0, 1], DROP_IN[:3], "needs both"),
        ([0, 1], (DROP_IN[0], *DROP_IN[3:]), "needs --expected-owners"),
        ([0, 1], (*DROP_IN[:4], "90d"), "must outlast the task"),
        ([0, 1], (*DROP_IN, "--min-cohort", 1001), "below the least batch"),
        ([0, 1], (*DROP_IN, "--delta", 1), "--delta is a small chance"),
        ([0, 1], (*DROP_IN, "--collusion", "0.1"), "--collusion belongs to a live task"),
        ([0, 1], (*DROP_IN, "--planner", "paper"), "Only the adaptive planner"),
        ([], DROP_IN, "--expected-owners belongs to a drop-in task"),
        ([], ("--deploy", "--delta", "1e-9"), "--delta belongs to a drop-in task"),
        ([], ("--deploy", "--duration", "7d"), "needs both"),
    ],
)
def test_a_wrong_card_or_flag_costs_no_gas(create, cards, node, chosen, flags, cause):
    open_sender(node)
    before = node.head()
    with pytest.raises(InputError, match=cause):
        create(*(each for at in chosen for each in cards[at]), *flags)
    assert node.head() == before


def test_run_names_a_wrong_folder_or_task_and_ties_its_keys_only_after_consent(sender, contract, tmp_path):
    shown = []
    with DropInTask(tmp_path, sender.node, contract=contract) as task:
        own = task.trustees[0]

        def serve(folder, **changes):
            fedweb.run_trustee(folder, **task.where | {"server": task.url, "consent": True} | changes)

        for folder, changes, cause in [
            (tmp_path / "absent", {}, "`fedweb trustee init` makes a trustee"),
            (fedweb.init_trustee(tmp_path / "stranger").parent, {}, "card is not among those of task"),
            (own, {"task": new_task(sender, contract)[1].ref.task}, "is a live task"),
            (own, {"consent": False}, "needs consent"),
            (own, {"server": "aggregator"}, "--server takes"),
        ]:
            with pytest.raises(InputError, match=cause):
                serve(folder, **changes)
        with pytest.raises(RunError, match="You declined"):
            serve(own, consent=shown.extend)
        assert "ε = 320" in dict(shown)["Privacy"]
        assert task.binding.cards[0].wallet in dict(shown)["You"]
        with Journal(own / JOURNAL) as journal:
            assert journal.task() is None


@pytest.mark.parametrize("running", [True, False])
def test_keys_leave_the_folder_when_the_card_expires(node, contract, tmp_path, monkeypatch, running):
    with DropInTask(tmp_path, node, contract=contract) as task:
        with Journal(task.trustees[0] / JOURNAL) as journal:
            keys = astuple(journal.secrets())
        assert all(key in contents(task.trustees[0]) for key in keys)
        if running:
            task.serve()
            trustee = task.start_trustee(0)
            until(lambda: "/v1/verify-key" in http.get(f"{task.url}/metrics").text)
        monkeypatch.setattr(Clock, "now", lambda _: task.binding.cards[0].expiry)
        with pytest.raises(RunError, match="card has expired, so its keys are now erased"):
            trustee.result() if running else fedweb.run_trustee(
                task.trustees[0], server=task.url, yes=True, **task.where
            )
        assert not any(key in contents(task.trustees[0]) for key in keys)
        with pytest.raises(InputError, match="keys are erased"):
            fedweb.run_trustee(task.trustees[0], server=task.url, yes=True, **task.where)


def test_a_file_that_is_no_journal_of_this_version_is_refused_and_left_as_it_is(tmp_path):
    newer, foreign = fedweb.init_trustee(tmp_path / "newer").with_name(JOURNAL), tmp_path / "foreign"
    for path, statement in (newer, "PRAGMA user_version = 99"), (foreign, "CREATE TABLE other (x)"):
        with closing(sqlite3.connect(path)) as file:
            file.execute(statement)
    (text := tmp_path / "text").write_text("Not a database. " * 20)
    (empty := tmp_path / "empty").touch()
    for path, cause in [
        (newer, "Upgrade FedWeb"),
        (foreign, "not a trustee's journal"),
        (text, "is not a trustee's journal, or it is damaged"),
    ]:
        before = path.read_bytes()
        with pytest.raises(InputError, match=cause):
            Journal(path)
        assert path.read_bytes() == before
    with pytest.raises(fedweb.FedWebError, match=str(empty)), Journal(empty) as journal:
        journal.card()
