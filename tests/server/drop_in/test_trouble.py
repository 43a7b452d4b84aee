"""A server in trouble says so, and goes on as far as it can."""

import socket
from contextlib import ExitStack
from threading import Event

import pytest

from fedweb.chain.rpc.node import Node
from fedweb.devnet.process import Devnet
from fedweb.server import health, limits
from fedweb.server.drop_in import relay
from fedweb.server.drop_in.intake import longest_report
from tests.chain.relay import relayed
from tests.clock import StoppedClock
from tests.server.drop_in.served import FOUND, DropInTask
from tests.server.drop_in.test_api import made, standing
from tests.server.parties import FOREVER, http, until


@pytest.fixture(scope="module")
def node():
    """These tests move its clock, revert its blocks and stop its mining."""
    with Devnet() as chain:
        yield Node(chain.url)


def causes(task):
    return http.get(f"{task.url}/health").json().get("detail", "")


def test_health_names_an_empty_wallet_a_full_disk_and_a_missing_trustee(node, tmp_path, monkeypatch):
    monkeypatch.setattr(health, "PROBE_SECONDS", 0.05)
    monkeypatch.setattr(relay, "MISSING_SECONDS", 0)
    monkeypatch.setattr("fedweb.trustee.service.PRESENCE_SECONDS", 0)
    with DropInTask(tmp_path, node) as task:
        task.serve()
        task.open_round()
        assert causes(task) == ""
        node.request("anvil_setBalance", wallet := task.sender().address, "0x1")
        until(lambda: f"{wallet} is nearly empty" in causes(task))
        node.fund(wallet)
        until(lambda: not causes(task))
        with monkeypatch.context() as patch:
            patch.setattr(health, "LEAST_FREE_BYTES", 2**70)
            assert causes(task).startswith("the disk is full")
        first, second = (f"the trustee {card.wallet} is missing" for card in task.binding.cards)
        trustee = task.start_trustee(0)
        until(lambda: causes(task) == first)
        task.fill_round()
        until(lambda: causes(task) == f"{first}; {second}")
        monkeypatch.setattr(relay, "MISSING_SECONDS", FOREVER)
        assert causes(task) == ""
        trustee.stop()
        task.server.state.relay.trustees[0].seen -= FOREVER
        assert causes(task) == first
        assert http.get(f"{task.url}/health").status_code == 503


def test_a_node_that_hangs_is_called_away_while_its_request_still_waits(node, tmp_path):
    asked, resumed, clock = Event(), Event(), StoppedClock()

    def hanging(method, params, forward):
        asked.set()
        resumed.wait(FOREVER)
        return forward()

    with (
        relayed(node, hanging) as paused,
        health.Monitor(Node(paused.url, clock=clock), "0x" + "11" * 20, tmp_path, lambda: 0) as monitor,
    ):
        assert asked.wait(FOREVER)
        assert monitor.problems() == []
        clock.move(health.SILENT_SECONDS)
        assert monitor.problems() == [health.NODE_IS_AWAY]
        resumed.set()
        until(lambda: not monitor.problems())


def test_reports_are_taken_while_the_node_is_away(node, tmp_path, monkeypatch):
    monkeypatch.setattr("fedweb.server.serving.NODE_PATIENCE", 0)
    away = Event()
    with (
        relayed(node, lambda method, params, forward: None if away.is_set() else forward()) as flaky,
        DropInTask(tmp_path, flaky) as task,
    ):
        task.serve()
        report, _ = made(task)
        away.set()
        until(lambda: "fedweb_node_up 0" in http.get(f"{task.url}/metrics").text)
        assert task.put(1, report).ok
        away.clear()


def test_unfinished_bodies_are_bounded_together_and_shut_no_owner_out(node, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNSIGNED_BODIES_BYTES", 10_000)
    with DropInTask(tmp_path, node) as task, ExitStack() as stack:
        task.serve()
        longest = longest_report(task.open_round())

        def begin(length, sent):
            caller = stack.enter_context(socket.create_connection(("127.0.0.1", task.port), FOREVER))
            caller.sendall(
                b"PUT /v1/rounds/1/report HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n" % length
            )
            caller.sendall(bytes(sent))
            standing(task)
            return caller

        assert begin(longest + 1, 0).recv(12) == b"HTTP/1.1 413", "before any of it is sent"
        monkeypatch.setattr(limits, "BODY_SECONDS", 2 * FOREVER)
        callers = [begin(longest, longest - 1) for _ in range(10_000 // longest + 2)]
        assert callers[0].recv(12) == b"HTTP/1.1 408"
        assert task.put(1, made(task)[0]).ok


def test_a_result_whose_block_is_reverted_is_put_on_chain_again(node, tmp_path):
    with DropInTask(tmp_path, node, planner="direct") as task:
        task.fork_server()
        task.start_trustees()
        task.report()
        task.run_out_of_time()
        until(lambda: standing(task)["phase"] == "finished")
        lost = task.reader.finalized().anchor
        node.request("anvil_rollback", node.head() - lost.block + 1)
        until(lambda: "fedweb_recoveries_total 1" in http.get(f"{task.url}/metrics").text)
        until(lambda: standing(task)["phase"] == "finished")
        assert task.reader.finalized() is not None
        assert task.audited() == FOUND


def test_trustees_verify_a_batch_at_once_and_release_a_total_only_at_the_tasks_depth(tmp_path):
    with DropInTask(tmp_path, confirmations=50) as task:
        node = task.node
        task.serve()
        task.start_trustees()
        task.open_round()
        node.request("evm_setAutomine", False)
        node.request("anvil_mine", 20, 1)
        task.fill_round()

        def mined_until(step):
            while not getattr(task.reader.round(1), step):
                until(lambda: node.quantity("eth_getBlockTransactionCountByNumber", "pending"))
                node.request("anvil_mine", 1, 1)
            return getattr(task.reader.round(1), step).anchor.block

        roster = mined_until("roster")
        assert mined_until("participation") == roster + 1
        assert not task.server.state.store.messages(1, "total")
        node.request("anvil_mine", 50, 1)
        assert mined_until("closed") == roster + 52
        # The server stops only once the transaction that it has under way is mined.
        node.request("evm_setAutomine", True)
        node.request("evm_mine")
