"""Nodes that trail one another, and receipts that come before the state."""

import logging

import pytest

from fedweb.chain.encoding.contract import Contract
from fedweb.chain.reading.events import Events, IncompleteLogs
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import deploy
from tests.chain.relay import Hosted, answering, as_of, relayed
from tests.chain.samples import CONCLUSION, ROSTER, closing, new_task, opening, run_round
from tests.conftest import funded_sender


def behind_for(node, requests):
    """Answers the requests with these numbers, counted from 0, as a node one block behind."""
    head, made = node.head() - 1, []

    def tamper(method, params, forward):
        made.append(method)
        return as_of(head, method, params, forward) if len(made) - 1 in requests else forward()

    return tamper, made


def test_receipts_that_come_before_the_state_cause_no_missing_contract_and_no_revert(node):
    with relayed(node, Hosted(behind=0, busy=0)) as early:
        sender = funded_sender(early)
        writer, reader = new_task(sender, deploy(sender), items=8_500)
        run_round(writer, 1)
        assert reader.round(1).closed.closing == closing()


def test_whichever_requests_are_a_block_behind_the_history_is_the_same(node, sender, contract):
    writer, reader = new_task(sender, contract)
    writer.finalize(CONCLUSION)
    expected = reader.history(), reader.gas()
    first, made = 0, [None]
    while first < len(made):
        tamper, made = behind_for(node, range(first, first + 3))
        with relayed(node, tamper) as balanced:
            behind = TaskReader(balanced, writer.ref)
            assert (behind.history(), behind.gas()) == expected
        first += 3


def test_a_task_in_the_newest_block_is_found_though_the_first_answers_lack_it(node, sender, contract):
    writer, reader = new_task(sender, contract)
    with relayed(node, behind_for(node, range(15))[0]) as balanced:
        assert TaskReader(balanced, writer.ref).task() == reader.task()


def test_a_head_that_steps_back_unconfirms_nothing(node, sender, contract):
    writer, _ = new_task(sender, contract, confirmations=1)
    writer.open_round(1, opening())
    writer.commit_roster(1, ROSTER, [100])
    node.request("evm_mine")
    behind = set()
    tamper, made = behind_for(node, behind)
    with relayed(node, tamper) as balanced:
        reader = TaskReader(balanced, writer.ref)
        assert (confirmed := reader.confirmed_round(1)).roster.root == ROSTER
        behind.update(range(len(made), len(made) + 5))
        assert reader.confirmed_round(1) == confirmed


def test_a_head_that_stays_back_is_believed(node):
    snapshot = node.request("evm_snapshot")
    node.request("evm_mine")
    head = node.head()
    node.request("evm_revert", snapshot)
    assert (node.head(), node.request("eth_getBlockByNumber", hex(head), False)) == (head - 1, None)


def test_a_null_header_is_asked_for_again_and_never_taken_for_a_reverted_block(node, contract):
    nulls = []

    def tamper(method, params, forward):
        return nulls.pop() if method == "eth_getBlockByNumber" and nulls else forward()

    with relayed(node, tamper) as faulty:
        nulls += [{"result": None}] * 2
        assert faulty.now() == node.now()
        nulls += [{"result": None}] * 2
        assert Events(Contract(faulty, contract)).block_hash(1) is not None
    with (
        relayed(node, answering("eth_getBlockByNumber", {"result": None})) as pruned,
        pytest.raises(IncompleteLogs, match="no block 1"),
    ):
        Events(Contract(pruned, contract)).block_hash(1)


def test_waiting_for_confirmations_says_how_long_it_will_take(node, caplog):
    caplog.set_level(logging.INFO, "fedweb")
    node.request("anvil_mine", 20, 2)

    def mines_once_told(method, params, forward):
        if method == "eth_blockNumber" and caplog.messages:
            node.request("evm_mine")
        return {"result": False} if method == "anvil_getAutomine" else forward()

    block = node.head()
    with relayed(node, mines_once_told) as slow:
        slow.wait_for_depth(block, 3)
    assert caplog.messages == [f"Waiting for block {block + 3:,}, 3 from now: about 6 s."]
