"""What can befall a site while nobody watches. The tests share one, and each leaves it well."""

import shutil
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

import pytest

from fedweb.chain.model.history import NO_ROOT
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import create_task
from fedweb.devnet.process import Devnet
from fedweb.trustee.standing.limits import Limits
from tests.conftest import funded_sender
from tests.server.parties import refusal
from tests.site.running import Site, Trustee, site_with_trustees

DAY = 86_400


@pytest.fixture(scope="module")
def parties(tmp_path_factory):
    with site_with_trustees(tmp_path_factory.mktemp("site")) as (site, first, second):
        site.start()
        first.start(site)
        site.until(lambda: first.wallet not in site.health())
        assert f"Trustee {second.wallet} has not called" in site.health()
        assert site.tasks_on_chain() == []
        second.start(site)
        yield site, first, second


@pytest.fixture
def site(parties):
    """Early in a period that nobody has reported to."""
    site = parties[0]
    site.tasks()
    yield site
    site.until(lambda: not site.health())
    site.tasks_on_chain()


def now(site):
    described = site.described()
    return described["period"], described["starts"] + described["period"] * DAY


def owners(site, period):
    site.await_state(period, "done")
    return site.results(period)["features"].owners


@contextmanager
def no_blocks(site):
    site.node.request("evm_setAutomine", False)
    try:
        yield
    finally:
        site.node.request("evm_setAutomine", True)
        site.node.request("evm_mine")


def test_a_strangers_copy_of_a_task_that_names_the_sites_wallet_changes_nothing(site):
    terms, stranger = site.reader(site.tasks()["features"]).task().terms, funded_sender(site.node)
    period, starts = now(site)
    copy = create_task(stranger, site.contract, terms, site.analyst).task
    site.report(["swap"])

    # The next period's terms are public as soon as they are pending, so a stranger can be first with them.
    snapshot = site.node.request("evm_snapshot")
    site.move_to(starts + DAY // 2)
    terms = site.reader(site.tasks(period + 1)["features"]).task().terms
    site.kill()
    site.node.request("evm_revert", snapshot)
    ahead = create_task(stranger, site.contract, terms, site.analyst, NO_ROOT, 0).task
    site.start()
    site.until(lambda: site.period(period + 1).get("tasks"))

    assert owners(site, site.next_period()) == 1
    site.report(["vote"])
    assert owners(site, site.next_period()) == 1
    for task in (copy, ahead):
        assert site.reader(task).round_count() == 0
        assert refusal(site.get(f"/tasks/{task}/v1/task")) == (404, "not_found")


def test_a_task_whose_block_is_reverted_is_made_again_and_keeps_its_reports(site):
    period, starts = now(site)
    snapshot = site.node.request("evm_snapshot")
    site.move_to(starts + DAY // 2)
    site.report(["swap"], period=period + 1)
    first = site.reader(task := site.tasks(period + 1)["features"]).task()
    site.node.request("evm_revert", snapshot)
    site.until(lambda: site.server.said.count(f"Task {task} asks") == 2)

    again = site.reader(task).task()
    assert (again.terms, again.anchor.block_hash != first.anchor.block_hash) == (first.terms, True)
    site.next_period()
    snapshot = site.node.request("evm_snapshot")
    site.report(["vote"])
    assert owners(site, site.next_period()) == 2

    following = site.tasks()["features"]
    site.node.request("evm_revert", snapshot)
    site.move_to(first.terms.ends)
    site.until(lambda: site.server.said.count(f"Period {period + 1} has its result") == 2)
    assert owners(site, period + 1) == 2
    assert site.passes_audit(task)
    assert site.tasks()["features"] == following


def test_a_transaction_that_is_pending_across_a_kill_makes_no_twin_and_stops_no_report(site):
    period, starts = now(site)
    with no_blocks(site):
        site.move_to(starts + DAY // 2)
        site.until(lambda: site.node.request("txpool_status")["pending"] != "0x0")
        site.kill()
        site.start()
        site.report(["swap"])
    site.tasks(period + 1)
    assert owners(site, site.next_period()) == 1


def test_an_empty_wallet_is_named_and_delays_only_the_steps_on_chain(site):
    period, starts = now(site)
    site.node.request("anvil_setBalance", site.analyst, "0x1")
    site.move_to(starts + DAY // 2)
    site.until(lambda: f"the wallet {site.analyst} is nearly empty" in site.health())
    site.until(lambda: "too little ether" in site.server.said)
    site.report(["swap"])
    site.next_period(wait=False)
    site.until(lambda: f"period {period + 1} has begun, and not all" in site.health())
    site.node.fund(site.analyst)
    assert owners(site, period) == 1


def test_a_trustee_that_is_away_for_most_of_a_period_delays_a_result_while_the_next_fills(parties, site):
    away = parties[2]
    site.report(["swap"])
    away.kill()
    period = site.next_period(wait=False)
    site.until(lambda: site.period(period)["waiting_for"] == [away.wallet])
    site.report(["vote"])
    site.report(["vote"])
    site.move_to(now(site)[1] + DAY * 9 // 10)
    site.until(lambda: f"Trustee {away.wallet} has not called for" in site.health())
    assert site.period(period)["state"] == "waiting"

    away.start(site)
    assert owners(site, period) == 1
    assert owners(site, site.next_period()) == 2


def test_a_site_that_is_down_for_three_periods_comes_back_and_lists_them_as_empty(site):
    period, starts = now(site)
    site.report(["swap"])
    site.kill()
    site.move_to(starts + 4 * DAY + 60)
    site.start()
    site.tasks(period + 4)
    assert owners(site, period) == 1
    listed = site.get("/v1/site/periods", params={"limit": 5}).json()["periods"]
    states = [(each["period"] - period, each["state"], len(each["tasks"])) for each in listed]
    assert states == [(4, "open", 1), (3, "empty", 0), (2, "empty", 0), (1, "empty", 0), (0, "done", 1)]


def test_a_folder_that_is_restored_from_an_old_backup_makes_no_twin_and_goes_on(site, tmp_path):
    state = site.folder / "state"
    site.kill()
    shutil.copytree(state, tmp_path / "backup")
    site.start()
    site.report(["swap"])
    old = site.next_period()
    site.tasks(old + 1)
    site.kill()
    shutil.rmtree(state)
    shutil.copytree(tmp_path / "backup", state)
    site.start()
    assert f"so period {old + 1} is lost" in site.server.said
    assert "cannot go on" in site.health()

    site.kill()
    site.move_to(site.tasks_on_chain()[-1].ends + 60)
    site.start()
    site.report(["vote"])
    assert owners(site, site.next_period()) == 1


def test_a_trustee_that_never_returns_leaves_a_result_that_says_so_and_can_be_replaced(
    parties, site, tmp_path
):
    _, staying, gone = parties
    site.report(["swap"])
    gone.kill()
    with Trustee(tmp_path / "C") as new:
        site.edit(trustees=[staying.wallet, new.wallet])
        new.start(site)
        lost = site.next_period(wait=False)
        site.report(["vote"])
        site.until(lambda: site.period(lost)["waiting_for"] == [gone.wallet])
        # Late trustees get a minute of real time after their last word, which this cuts short.
        site.kill()
        site.start(_without_a_last_minute)
        assert owners(site, site.next_period()) == 1
        site.await_state(lost, "done")
        result = site.results(lost)["features"]
        assert (result.complete, result.patterns) == (False, ())
        assert "trustee" in result.reason
        site.until(lambda: not site.health())

        period, starts = now(site)
        new.kill()
        new.start(site, replace(Limits.none(), epsilon=Fraction(1)))
        site.move_to(starts + DAY // 2)
        task = site.tasks(period + 1)["features"]
        site.until(lambda: f"Trustee {new.wallet} refuses task {task}: a period costs ε" in site.health())
        assert site.period(period + 1)["state"] == "upcoming"
        new.kill()
        new.start(site)
        site.until(lambda: not site.health())


def _without_a_last_minute(patch):
    patch.setattr("fedweb.site.runs._TRUSTEE_SILENCE", 0)


def test_the_nodes_key_reaches_no_page_or_log_and_a_new_devnet_is_not_taken_for_the_old(tmp_path):
    key = "k3yk3yk3yk3y"
    site = Site(tmp_path, trustees=["0x" + digit * 40 for digit in "12"])
    with Devnet() as devnet:
        site.edit(chain={"rpc": f"{devnet.url}/?key={key}", "contract": "new"})
        site.start()
    try:
        site.until(lambda: "the Ethereum node is away" in site.health())
        site.until(lambda: "Cannot reach" in site.server.said)
        pages = [site.get(path).text for path in ("/", "/v1/site", "/health", "/metrics")]
        stored = [path.read_bytes().decode("latin-1") for path in (tmp_path / "state").glob("*.*")]
        assert not [text for text in (*pages, *stored, site.server.said) if key in text]
    finally:
        site.kill()

    with Devnet() as devnet:
        site.edit(chain={"rpc": devnet.url, "contract": "new"})
        assert site.launch().wait() == 1
        assert "but the node is on a new devnet" in site.server.said
        assert Node(devnet.url).head() == 0, "nothing was paid"
