"""A server that is killed, loses its node, or sees its blocks reverted. Most run as real processes."""

import signal
import sqlite3
import subprocess
import threading
from contextlib import closing

import pytest

from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import deploy
from fedweb.chain.sending.keystore import open_sender
from fedweb.devnet.process import Devnet
from fedweb.errors import RunError
from fedweb.owner.client import fetch_progress, fetch_proofs
from fedweb.patterns.kinds import Kind
from fedweb.planning.query import Status
from fedweb.server import recovery
from fedweb.server.archive import Irrecoverable
from fedweb.server.live.archive import LiveArchive
from tests.chain.relay import relayed
from tests.server.parties import (
    COHORT,
    FOREVER,
    FOUND,
    STAGES,
    Person,
    ServerProcess,
    answer_stages,
    audited,
    await_stage,
    enrolled_by_hand,
    free_port,
    http,
    one_round_task,
    releases,
    served,
    until,
)

STEPS = ("openRound", "commitRoster", "commitParticipation", "closeRound", "publish", "finalize")


@pytest.fixture
def sender():
    """On a chain of the test's own, since tests stop its mining and revert its blocks."""
    with Devnet() as chain:
        yield open_sender(Node(chain.url))


@pytest.fixture
def reader(sender):
    return one_round_task(sender, deploy(sender))


def sent_by(sender):
    return sender.node.quantity("eth_getTransactionCount", sender.address, "latest")


def finish(joined):
    for each in joined:
        each.result(FOREVER)


def assert_one_whole_round(reader, folder, people):
    (release,) = releases(reader)
    assert (release.status, release.uploads) == (Status.RELEASED, COHORT)
    assert audited(reader, folder) == FOUND
    for person in people:
        assert [stage for _, stage, _ in dict.fromkeys(person.answered)] == list(STAGES)
        assert person.ledger.spent() == reader.round(1).opening.plan.queries[0].epsilon


def test_killed_in_each_stage_it_loses_no_reply_and_finishes(reader, sender, tmp_path):
    before, people = sent_by(sender), [Person(reader) for _ in range(COHORT)]
    gates = [people[0].hold(stage) for stage in STAGES]
    with ServerProcess(reader, tmp_path) as server:
        joined = [person.join(server.url) for person in people]
        server.start()
        for stage, gate in zip(STAGES, gates, strict=True):
            await_stage(server.url, reader.ref, stage, awaited=1)
            server.kill()
            server.start()
            await_stage(server.url, reader.ref, stage, awaited=1)
            gate.set()
        finish(joined)
        server.process.terminate()
        assert server.process.wait(FOREVER) == 0
    assert all(len(person.answered) == len(STAGES) for person in people[1:])
    assert_one_whole_round(reader, tmp_path, people)
    assert sent_by(sender) - before == len(STEPS)
    with closing(sqlite3.connect(tmp_path / "aggregator.sqlite")) as database:
        assert database.execute("SELECT count(*) FROM replies").fetchone() == (0,)


def test_killed_as_each_transaction_leaves_it_sends_none_twice(reader, sender, tmp_path):
    """The roster's transaction is still pending when the server returns. The others are mined."""
    node, before, people = sender.node, sent_by(sender), [Person(reader) for _ in range(COHORT)]
    sent, killed, asked_pending = [], threading.Semaphore(0), []

    def kill_on_sending(method, params, forward):
        if method == "eth_getTransactionCount" and params[1] == "pending":
            asked_pending.append(method)
        if method != "eth_sendRawTransaction":
            return forward()
        node.request("evm_setAutomine", STEPS[len(sent)] != "commitRoster")
        sent.append(forward())
        server.kill()
        killed.release()
        return None

    with relayed(node, kill_on_sending) as relay, ServerProcess(reader, tmp_path, rpc=relay.url) as server:
        joined = [person.join(server.url) for person in people]
        server.start()
        for step in STEPS:
            assert killed.acquire(timeout=FOREVER)
            asked_pending.clear()
            server.start()
            if step == "commitRoster":
                until(lambda: len(asked_pending) > 3)
                assert reader.round(1).roster is None
                node.request("evm_mine")
        finish(joined)
        assert len(fetch_proofs(server.url, people[0].wallet.address)) == 1
    assert len(sent) == sent_by(sender) - before == len(STEPS)
    assert_one_whole_round(reader, tmp_path, people)


def test_it_waits_for_a_node_that_is_away_and_so_do_the_owners(reader, sender, tmp_path):
    away = threading.Event()
    with (
        relayed(
            sender.node, lambda _, __, forward: None if away.is_set() else forward(), patience=1
        ) as relay,
        ServerProcess(reader, tmp_path, rpc=relay.url) as server,
    ):
        people = [Person(reader) for _ in range(COHORT - 1)] + [Person(TaskReader(relay, reader.ref))]
        gate = people[-1].hold("upload")
        server.start()
        joined = [person.join(server.url) for person in people]
        await_stage(server.url, reader.ref, "upload", awaited=1)
        away.set()
        gate.set()
        until(lambda: http.get(f"{server.url}/health").status_code == 503)
        until(lambda: any("Ethereum node" in event.detail for event in people[-1].events))
        away.clear()
        finish(joined)
        assert http.get(f"{server.url}/health").status_code == 200
    assert_one_whole_round(reader, tmp_path, people)


def revert(node, snapshot, server):
    server.process.send_signal(signal.SIGSTOP)
    assert node.request("evm_revert", snapshot)
    # Anvil would otherwise mine the same transaction into the very same block.
    node.request("evm_mine")
    server.process.send_signal(signal.SIGCONT)


def test_after_a_reverted_roster_owners_do_not_share_again(reader, sender, tmp_path):
    first, second = ([Person(reader) for _ in range(COHORT)] for _ in range(2))
    advertise, upload = first[0].hold("advertise"), first[0].hold("upload")
    with ServerProcess(reader, tmp_path) as server:
        server.start()
        joined = [person.join(server.url) for person in first]
        await_stage(server.url, reader.ref, "advertise", awaited=1)
        snapshot = sender.node.request("evm_snapshot")
        joined += [person.join(server.url) for person in second]
        until(lambda: fetch_progress(server.url, reader.ref).enrolled == 2 * COHORT)
        advertise.set()
        await_stage(server.url, reader.ref, "upload", awaited=1)
        lost = reader.round(1).roster
        revert(sender.node, snapshot, server)
        until(lambda: reader.round(1).roster not in (None, lost))
        upload.set()
        finish(joined)
    assert [release.status for release in releases(reader)] == [Status.ABORTED, Status.RELEASED]
    assert audited(reader, tmp_path) == FOUND
    for person in first:
        stages = [stage for _, stage, _ in person.answered]
        assert stages == list(STAGES[: 2 if person is first[0] else 3])
        assert any(event.kind == "refused" and "abandoned" in event.detail for event in person.events)


def test_after_a_reverted_participation_nobody_unmasks_again(reader, sender, tmp_path):
    people = [Person(reader) for _ in range(COHORT)]
    upload, unmask = people[0].hold("upload"), people[0].hold("unmask")
    with ServerProcess(reader, tmp_path) as server:
        server.start()
        joined = [person.join(server.url) for person in people]
        await_stage(server.url, reader.ref, "upload", awaited=1)
        snapshot = sender.node.request("evm_snapshot")
        upload.set()
        await_stage(server.url, reader.ref, "unmask", awaited=1)
        lost = reader.round(1).participation
        revert(sender.node, snapshot, server)
        until(lambda: reader.round(1).participation not in (None, lost))
        unmask.set()
        finish(joined)
    assert all(len(person.answered) == len(STAGES) for person in people[1:])
    assert_one_whole_round(reader, tmp_path, people)


def revert_the_close_of_round_1(reader, url):
    """While round 2 is open. Returns the owners of that round."""
    first = enrolled_by_hand(reader, url)
    answer_stages(first, 3)
    await_stage(url, reader.ref, "unmask")
    snapshot, second = reader.node.request("evm_snapshot"), enrolled_by_hand(reader, url)
    answer_stages(first)
    await_stage(url, reader.ref, "advertise")
    assert reader.node.request("evm_revert", snapshot)
    return second


def test_a_reverted_close_is_sent_again_from_the_stored_replies(sender, tmp_path):
    reader = one_round_task(sender, deploy(sender), Kind.ITEMSET, confirmations=2)
    with served(reader, sender, tmp_path) as server:
        ending, second = server.begin(), revert_the_close_of_round_1(reader, server.url)
        until(lambda: reader.round(2))
        joined = [person.join(server.url) for person in second]
        finish([ending, *joined])
    assert [release.uploads for release in releases(reader)] == [COHORT, COHORT]
    assert audited(reader, tmp_path) == FOUND | {("stake", "swap")}


def test_a_revert_of_a_pruned_round_stops_the_server_and_publishes_nothing(sender, tmp_path, monkeypatch):
    monkeypatch.setattr(LiveArchive.prune, "__defaults__", (0,))
    reader = one_round_task(sender, deploy(sender), Kind.ITEMSET)
    with served(reader, sender, tmp_path) as server:
        ending = server.begin()
        revert_the_close_of_round_1(reader, server.url)
        with pytest.raises(Irrecoverable, match="Round 1"):
            ending.result(FOREVER)
    assert reader.round(1).closed is None


def test_a_failure_that_lasts_ends_the_server_and_a_later_start_finishes(
    reader, sender, tmp_path, monkeypatch
):
    monkeypatch.setattr(recovery, "ATTEMPTS", 2)
    people = [Person(reader) for _ in range(COHORT)]
    port = free_port()
    with served(reader, open_sender(sender.node, max_fee=1), tmp_path, port=port) as server:
        joined = [person.join(server.url) for person in people]
        with pytest.raises(RunError, match="above the cap"):
            server.begin().result(FOREVER)
    with served(reader, sender, tmp_path, port=port) as server:
        finish([server.begin(), *joined])
    assert_one_whole_round(reader, tmp_path, people)


def test_owners_enrol_again_with_a_server_that_lost_their_enrolments(reader, sender, tmp_path):
    people, port = [Person(reader) for _ in range(COHORT)], free_port()
    with served(reader, sender, tmp_path / "lost", port=port) as server:
        joined = [person.join(server.url) for person in people]
        until(lambda: all(person.events for person in people))
    with served(reader, sender, tmp_path / "run", port=port) as server:
        finish([server.begin(), *joined])
    assert_one_whole_round(reader, tmp_path / "run", people)


def test_a_second_server_cannot_share_the_folder(reader, tmp_path):
    with ServerProcess(reader, tmp_path) as server:
        server.start()
        second = subprocess.run(ServerProcess(reader, tmp_path).command, capture_output=True, text=True)
        assert {path.stat().st_mode & 0o777 for path in tmp_path.glob("aggregator.*")} == {0o600}
    assert second.returncode == 2
    assert "Another server is using" in second.stderr
