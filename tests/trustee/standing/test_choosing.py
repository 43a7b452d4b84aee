"""Which tasks a standing trustee serves, and what the site hears of it."""

from dataclasses import replace
from fractions import Fraction

import pytest

from fedweb.chain.encoding.contract import encode_call
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.errors import InputError
from fedweb.trustee.standing.deck import Deck
from fedweb.trustee.standing.supply import LONGEST_LIFE
from tests.chain.relay import answering, relayed
from tests.conftest import funded_sender
from tests.trustee.standing.analyst import LIMITS, WEEK

SILENT = "has not said that it will serve task {}."


def test_a_card_serves_the_analysts_first_task_whatever_a_stranger_copies(stage):
    terms = stage.terms(stage.card())
    copied = stage.create(terms, funded_sender(stage.node), confirmations=2**32 - 1)
    stage.create(terms, funded_sender(stage.node))
    assert stage.answer(copied) == SILENT.format(copied)
    assert terms.trustees[0] in stage.deck.unused()

    first, twin = stage.create(terms), stage.create(terms)
    for _ in range(2):
        assert stage.answer(first) == "serves"
        assert stage.answer(twin) == f"refuses task {twin}: its card belongs to task {first}."
        stage.start()

    stage.conclude(first, terms)
    stage.start()
    assert stage.answer(twin) == f"refuses task {twin}: its card belongs to task {first}."


def test_a_task_counts_once_its_block_is_confirmed(stage):
    task = stage.create(stage.terms(stage.card()), confirmations=2)
    stage.node.request("evm_mine")
    assert stage.answer(task) == SILENT.format(task)
    stage.node.request("evm_mine")
    assert stage.answer(task) == "serves"


def test_each_limit_refuses_and_names_its_flag_and_a_raised_one_serves(stage):
    assert (
        stage.ask(epsilon=Fraction(5)) == "refuses task 1: a period costs ε = 5, and its --max-epsilon is 4."
    )
    assert "δ = 1e-9, and its --max-delta is 0" in stage.ask(delta=Fraction(1, 10**9))
    assert "lasts 3,600 s, and its --min-period is 86,400 s" in stage.ask(every=3600)
    assert [stage.ask(part="1/10", period=1) for _ in range(4)] == [
        *["serves"] * 3,
        "refuses task 7: it would be task 4 of its period, and its --max-tasks is 3.",
    ]
    assert "belongs to no site" in stage.answer(stage.create(replace(stage.terms(stage.card()), site=None)))

    stage.start(replace(LIMITS, epsilon=Fraction(5)))
    assert stage.answer(1) == "serves"


def test_a_periods_tasks_keep_to_the_sites_epsilon_on_whichever_grid(stage):
    assert stage.ask(part="3/2") == "serves"
    stage.start()
    assert "would cost ε = 2.5 together, and the site has promised 2." in stage.ask(part=1)
    assert "has promised 2." in stage.ask(part=1, epsilon=Fraction(4))
    assert "has promised 2." in stage.ask(part=1, starts=stage.starts + WEEK - 1)
    assert stage.ask(part="1/2") == "serves"
    assert stage.ask(part=2, period=1) == "serves"


def test_a_reverted_task_is_served_again_only_as_it_was(stage):
    terms, spare = stage.terms(stage.card(), part=2), stage.card()

    def after_a_revert(*made):
        stage.node.request("evm_revert", snapshots.pop())
        snapshots.append(stage.node.request("evm_snapshot"))
        stage.node.request("evm_mine")
        return [stage.create(*each) for each in made][-1]

    stranger = funded_sender(stage.node)
    snapshots = [stage.node.request("evm_snapshot")]
    assert stage.answer(stage.create(terms)) == "serves"
    assert stage.answer(after_a_revert((terms,))) == "serves"
    assert "belongs to a reverted task" in stage.answer(after_a_revert((replace(terms, title="Other"),)))
    assert "belongs to task 1" in stage.answer(after_a_revert((terms, stranger), (terms,)))

    # The task in its place has the period's whole budget, at the price of the first one's keys.
    assert stage.answer(stage.create(stage.terms(spare, part=2))) == "serves"
    assert "keys of its card are erased" in stage.answer(after_a_revert((terms,)))


def test_keys_are_erased_when_a_task_ends_also_one_that_it_never_saw(stage):
    seen, unseen = stage.terms(stage.card()), stage.terms(stage.card(), period=1)
    keys = [stage.deck.journal(each.trustees[0].signer).secrets().hpke_key for each in (seen, unseen)]
    assert stage.answer(stage.create(seen)) == "serves"
    assert all(map(stage.files_with, keys))

    stage.conclude(1, seen)
    stage.conclude(stage.create(unseen), unseen)
    stage.start()
    assert not any(map(stage.files_with, keys))
    assert len(list((stage.folder / "cards").glob("*.sqlite"))) == len(stage.deck.unused()) == 2


def test_cards_that_expire_on_a_moved_chain_are_erased_and_replaced(stage):
    terms = stage.terms(stage.card())
    assert stage.answer(stage.create(terms)) == "serves"
    old = stage.deck.with_keys()
    keys = [stage.deck.journal(each.card.signer).secrets().signing_key for each in old]

    stage.node.request("evm_mine", later := max(each.card.expiry for each in old))
    stage.desk.expect([stage.wallet], 2, later + 4 * WEEK)
    assert stage.answer(1) == "refuses task 1: the keys of its card are erased."
    assert not any(map(stage.files_with, keys))
    assert stage.desk.reserve("later", [stage.wallet], later + 4 * WEEK)


def test_a_server_gets_neither_endless_cards_nor_everlasting_ones(stage, caplog):
    stage.desk.expect([stage.wallet], 10**6, stage.starts + WEEK)
    stage.settle()
    assert len(stage.deck.unused()) == 4 * LIMITS.tasks
    assert "Check --max-tasks" in caplog.text

    stage.desk.expect([stage.wallet], 2, stage.starts + 2 * LONGEST_LIFE)
    stage.settle()
    assert len(stage.deck.unused()) == 4 * LIMITS.tasks
    assert "too long" in caplog.text


def test_a_trustee_that_lost_its_folder_says_so_and_replaces_its_stock(stage, tmp_path):
    reserved, lost = stage.card(), set(stage.deck.unused())
    stage.start(folder=tmp_path / "new")
    assert "not in this trustee's folder" in stage.answer(stage.create(stage.terms(reserved)))
    assert stage.card() not in lost


def test_a_task_that_cannot_be_read_holds_up_no_other(stage, caplog):
    junk = encode_call("createTask", ([], b"junk"), stage.site.analyst, bytes(32), 0)
    stage.sender.send(stage.site.contract, junk, "createTask")
    unread = stage.create(stage.terms(stage.card()))
    assert "passes over task 1" in caplog.text

    refuse = answering("eth_getLogs", {"error": {"code": -32000, "message": "logs are pruned"}})
    block = hex(stage.node.head())

    def tamper(method, params, forward):
        is_old = method == "eth_getLogs" and params[0]["toBlock"] == block
        return refuse(method, params, forward) if is_old else forward()

    with relayed(stage.node, tamper) as forgetful:
        stage.start(node=forgetful)
        assert stage.ask() == "serves"
        assert stage.answer(unread) == SILENT.format(unread)
    assert f"Cannot read task {unread} yet." in caplog.text


def test_a_folder_serves_one_site_as_one_wallet_and_one_process(stage):
    stage.deck.dedicate(stage.site, stage.wallet)
    other = checksummed(Key.fresh().address)
    assert stage.deck.is_for(stage.site, stage.wallet)
    for site, wallet in ((replace(stage.site, analyst=other), stage.wallet), (stage.site, other)):
        with pytest.raises(InputError, match="name a new folder"):
            stage.deck.is_for(site, wallet)
    with pytest.raises(InputError, match="Only one may run"):
        Deck(stage.folder)
