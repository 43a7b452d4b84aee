"""What the server keeps and whom it asks: its database, its folder, its limits and its line-ups."""

import logging
import sqlite3
import time
from contextlib import closing
from fractions import Fraction

import pytest

from fedweb.aggregator.live.transport import Place
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import deploy
from fedweb.chain.sending.keystore import open_sender
from fedweb.chain.signing.merkle import MerkleTree, eligibility_leaf
from fedweb.devnet.process import Devnet
from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind
from fedweb.planning.rules import LiveRules
from fedweb.server.denied import Denied
from fedweb.server.limits import Rate, Throttle, caller_at
from fedweb.server.live import attendance
from fedweb.server.live.archive import SPARE_BLOCKS, LiveArchive
from fedweb.server.live.attendance import Attendance
from fedweb.server.live.register import Register
from fedweb.server.live.store import FORMAT, LiveStore, StageState
from fedweb.server.schedule import Schedule
from tests.aggregator.devnet_task import new_task as new_real_task
from tests.chain.samples import new_task, run_round
from tests.conftest import funded_sender
from tests.server.parties import COHORT, FOREVER, Person, in_background, one_round_task, served


@pytest.fixture
def reader(sender, contract):
    return one_round_task(sender, contract)


@pytest.fixture
def store(tmp_path):
    with LiveStore(tmp_path / "state") as opened:
        yield opened


def refused(match, *arguments):
    with pytest.raises(InputError, match=match), served(*arguments):
        pass


@pytest.mark.parametrize(
    ("change", "message"),
    [(f"user_version = {FORMAT + 1}", "Upgrade FedWeb"), ("application_id = 7", "not an aggregator's state")],
)
def test_a_newer_or_foreign_database_is_refused_and_left_alone(tmp_path, change, message):
    with LiveStore(path := tmp_path / "state"):
        pass
    with closing(sqlite3.connect(path)) as database:
        database.execute(f"PRAGMA {change}")
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        LiveStore(path)
    assert path.read_bytes() == before


def test_a_damaged_database_is_named(tmp_path):
    (tmp_path / "state").write_text("not a database, though long enough to hold a header" * 9)
    with pytest.raises(InputError, match="is not an aggregator's state, or it is damaged"):
        LiveStore(tmp_path / "state")


def test_a_folder_serves_one_task(reader, sender, contract, tmp_path):
    with served(reader, sender, tmp_path):
        manifest = (tmp_path / "run.json").read_text()
    refused("holds another task", one_round_task(sender, contract), sender, tmp_path)
    assert (tmp_path / "run.json").read_text() == manifest


def test_a_folder_of_an_earlier_devnet_is_refused(tmp_path):
    def on_a_new_devnet(chain, blocks):
        sender = open_sender(Node(chain.url))
        sender.node.request("anvil_mine", blocks)
        return one_round_task(sender, deploy(sender)), sender, tmp_path

    with Devnet() as chain, served(*on_a_new_devnet(chain, 1)):
        pass
    with Devnet() as chain:
        refused("an earlier chain", *on_a_new_devnet(chain, 2))


def test_a_task_that_has_begun_needs_the_folder_that_began_it(sender, contract, tmp_path):
    writer, reader = new_task(sender, contract)
    run_round(writer, 1)
    refused("not the folder that ran", reader, sender, tmp_path)


def test_the_wrong_wallet_or_allowlist_is_refused_before_anything_is_written(
    node, sender, contract, tmp_path
):
    right, wrong = (MerkleTree([eligibility_leaf(bytes([each] * 20))]) for each in (1, 2))
    reader = one_round_task(sender, contract, eligibility_root=right.root)
    refused("--keystore", reader, funded_sender(node), tmp_path, right)
    refused("Give its file with --allowlist", reader, sender, tmp_path)
    refused("not the list whose root", reader, sender, tmp_path, wrong)
    assert not any(tmp_path.iterdir())


def test_replies_are_kept_until_their_round_is_closed_and_deep(node, sender, contract, store, tmp_path):
    writer, reader = new_task(sender, contract, confirmations=2)
    archive, (stage, _) = LiveArchive(reader, store, tmp_path), store.stage(1, "share", b"")
    store.add_reply(stage, Place(0, 0), b"boxes")
    archive.prune()
    run_round(writer, 1)
    node.request("anvil_mine", 2 + SPARE_BLOCKS - 1)
    archive.prune()
    assert list(store.replies(stage)) == [(Place(0, 0), b"boxes")]
    node.request("evm_mine")
    archive.prune()
    assert list(store.replies(stage)) == []
    assert store.stage(1, "share", b"") == (stage, StageState.PRUNED)


def lined_up(reader, store, expiries, **timing):
    for number, expiry in enumerate(expiries):
        store.enrol(number, Person(reader, expiry=expiry).enrolment, time.time())
    register = Register(reader.task(), store, None, reader.node.clock)
    schedule = Schedule(**{"owners": None, "window": 0, "deadline": FOREVER, "grace": 0} | timing)
    return Attendance(reader, store, register, schedule), register.owners


def test_a_lineup_is_shuffled_once_without_the_silent_and_the_expiring(reader, store):
    gathered, owners = lined_up(reader, store, [int(time.time()) + FOREVER] + [None] * 30)
    owners[1].seen -= attendance.SILENT_SECONDS + 1
    lineup = gathered.lineup(1)
    assert lineup != sorted(lineup) == list(range(2, 31))
    owners[1].seen = time.monotonic()
    assert gathered.lineup(1) == lineup
    assert sorted(gathered.lineup(2)) == list(range(1, 31))


def test_a_barred_owner_stays_out_of_lineups_after_a_restart(reader, tmp_path):
    with LiveStore(tmp_path / "state") as store:
        gathered, _ = lined_up(reader, store, [None] * COHORT)
        assert 3 in gathered.lineup(1)
        store.bar(3)
    with LiveStore(tmp_path / "state") as store:
        gathered, _ = lined_up(reader, store, [])
        assert sorted(gathered.lineup(2)) == [owner for owner in range(COHORT) if owner != 3]


@pytest.mark.parametrize("round_number", [1, 2])
def test_a_round_waits_while_too_few_owners_are_there(reader, store, round_number):
    gathered, owners = lined_up(reader, store, [None] * COHORT)
    if round_number == 2:
        gathered.lineup(1)
    for owner in owners:
        owner.seen -= attendance.SILENT_SECONDS + 1
    lineup = in_background(gathered.lineup, round_number)
    with pytest.raises(TimeoutError):
        lineup.result(0.4)
    for owner in owners:
        owner.seen = time.monotonic()
    assert len(lineup.result(FOREVER)) >= COHORT // 2


def test_the_first_round_warns_when_its_owners_are_hopeless_for_the_threshold(
    sender, contract, store, caplog, monkeypatch
):
    monkeypatch.setattr(logging.getLogger("fedweb"), "propagate", True)
    rules = LiveRules(Kind.ITEM, Fraction(1, 100), min_cohort=10)
    gathered, _ = lined_up(new_real_task(sender, contract, rules).reader, store, [None] * COHORT)
    with caplog.at_level(logging.INFO, "fedweb"):
        gathered.lineup(1)
    assert f"{COHORT} owners can measure supports" in caplog.text
    assert "It takes more owners" in caplog.text


def test_a_bucket_allows_its_burst_and_then_its_rate():
    clock = [0.0]
    throttle = Throttle(Rate(per_second=2, burst=5), lambda: clock[0])

    def allowed(caller):
        for count in range(100):
            try:
                throttle.charge(caller)
            except Denied:
                return count
        return None

    assert (allowed("a"), allowed("a"), allowed("b")) == (5, 0, 5)
    clock[0] += 1.5
    assert allowed("a") == 3
    clock[0] += 1000
    assert allowed("a") == 5


def test_an_ipv6_subscriber_counts_as_one_caller():
    assert caller_at("2001:db8:0:1::1") == caller_at("2001:db8:0:1:ffff::2") != caller_at("2001:db8:0:2::1")
    assert caller_at("::ffff:192.0.2.1") == caller_at("192.0.2.1") != caller_at("192.0.2.2")
