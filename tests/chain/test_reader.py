import os
import pickle
from dataclasses import replace

import pytest

from fedweb.chain.encoding.contract import MAX_QUERIES, encode_call, event_topics
from fedweb.chain.encoding.documents import BadDocument, NewerFormat, encode
from fedweb.chain.model.history import NO_ROOT
from fedweb.chain.reading import events
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.reading.reader import TaskReader, task_count
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import create_task
from fedweb.chain.sending.sender import Reverted
from fedweb.chain.signing.keys import keccak
from fedweb.chain.signing.merkle import MerkleTree, leaf
from fedweb.errors import InputError
from tests.chain.relay import answering, relayed
from tests.chain.samples import (
    CONCLUSION,
    PARTICIPATION,
    ROSTER,
    TRANSCRIPT,
    closing,
    new_task,
    opening,
    run_round,
    terms,
)
from tests.conftest import funded_sender


@pytest.fixture(scope="module")
def finished(node, contract):
    """A task of one round whose terms have an earlier part."""
    writer, reader = new_task(funded_sender(node), contract, items=8_500)
    run_round(writer, 1)
    writer.finalize(CONCLUSION)
    return reader


def gas_since(node, block):
    headers = (
        node.request("eth_getBlockByNumber", hex(at), False) for at in range(block + 1, node.head() + 1)
    )
    return sum(int(header["gasUsed"], 16) for header in headers)


def assert_within_public_limits(node, start):
    """Geth relays up to 128 KiB, and EIP-7825 allows 2²⁴ gas."""
    for block in range(start + 1, node.head() + 1):
        (transaction,) = node.request("eth_getBlockByNumber", hex(block), True)["transactions"]
        assert len(transaction["input"]) // 2 < 127 * 1024
        assert int(transaction["gas"], 16) <= 2**24


def send_raw(writer, function, *arguments):
    writer.sender.send(writer.ref.contract, encode_call(function, *arguments), function)


def test_a_task_is_read_as_it_was_created(node, contract, sender):
    aggregator = funded_sender(node).address
    ref = create_task(sender, contract.lower(), terms(), aggregator, b"e" * 32, 2)
    task = TaskReader(node, ref).task()
    assert (ref.contract, ref.task) == (contract, task_count(node, contract))
    assert (task.terms, task.analyst, task.aggregator) == (terms(), sender.address, aggregator)
    assert (task.eligibility_root, task.confirmations) == (b"e" * 32, 2)
    block = node.request("eth_getBlockByNumber", "latest", False)
    assert ["0x" + task.anchor.transaction.hex()] == block["transactions"]
    assert ("0x" + task.anchor.block_hash.hex(), task.anchor.timestamp) == (block["hash"], node.now())


def test_a_reader_follows_a_round_step_by_step(sender, contract):
    writer, reader = new_task(sender, contract)
    assert (reader.round_count(), reader.round(0), reader.round(1), reader.finalized()) == (
        0,
        None,
        None,
        None,
    )
    writer.open_round(1, opening())
    assert (reader.round(1).opening, reader.round(1).roster) == (opening(), None)
    writer.commit_roster(1, ROSTER, [100])
    assert (reader.round(1).roster.root, reader.round(1).participation) == (ROSTER, None)
    writer.commit_participation(1, PARTICIPATION, [93])
    assert (reader.round(1).participation.counts, reader.round(1).closed) == ((93,), None)
    writer.close_round(1, closing(), TRANSCRIPT)
    writer.finalize(CONCLUSION)
    history = reader.history()
    assert [(each.closed.closing, each.closed.transcript_hash) for each in history.rounds] == [
        (closing(), TRANSCRIPT)
    ]
    assert history.finalized.conclusion == CONCLUSION


def test_a_refused_step_names_the_contracts_error(sender, contract):
    writer, _ = new_task(sender, contract)
    writer.open_round(1, opening())
    with pytest.raises(Reverted, match=r"OutOfOrder\(.*expectedStep=commitRoster") as caught:
        writer.commit_participation(1, PARTICIPATION, [100])
    assert caught.value.error == "OutOfOrder"


def test_a_step_counts_as_confirmed_only_at_the_tasks_depth(node, sender, contract):
    writer, reader = new_task(sender, contract, confirmations=2)
    writer.open_round(1, opening())
    writer.commit_roster(1, ROSTER, [100])
    writer.commit_participation(1, PARTICIPATION, [100])
    assert reader.confirmed_round(1).roster is None
    node.request("evm_mine")
    assert reader.confirmed_round(1) == replace(reader.round(1), participation=None)
    node.request("evm_mine")
    assert reader.confirmed_round(1) == reader.round(1)


def test_a_reader_sees_the_same_step_move_to_another_block_of_the_same_height(node, sender, contract):
    writer, reader = new_task(sender, contract)
    writer.open_round(1, opening())
    snapshot = node.request("evm_snapshot")
    writer.commit_roster(1, ROSTER, [100])
    first = reader.round(1).roster.anchor
    node.request("evm_revert", snapshot)
    node.request("evm_setNextBlockTimestamp", first.timestamp + 1)
    writer.commit_roster(1, ROSTER, [100])
    second = reader.round(1).roster.anchor
    assert second.block == first.block
    assert second.block_hash != first.block_hash


def test_a_block_reverted_in_the_middle_of_a_read_is_not_blamed_on_the_node(node, sender, contract):
    writer, _ = new_task(sender, contract)
    writer.open_round(1, opening())
    snapshots = [node.request("evm_snapshot")]
    writer.commit_roster(1, ROSTER, [100])

    def revert(method, params, forward):
        if method == "eth_getLogs" and len(params[0]["topics"]) == 3 and snapshots:
            node.request("evm_revert", snapshots.pop())
        return forward()

    with relayed(node, revert) as moving:
        assert TaskReader(moving, writer.ref).round(1).roster is None


@pytest.mark.parametrize("after_calls", range(4))
def test_history_is_of_one_moment_when_blocks_arrive_between_calls(node, sender, contract, after_calls):
    writer, reader = new_task(sender, contract)
    writer.open_round(1, opening())
    calls = []

    def advance(method, params, forward):
        reply = forward()
        calls.append(method)
        if method == "eth_call" and calls.count(method) == after_calls + 1:
            writer.commit_roster(1, ROSTER, [100])
            writer.commit_participation(1, PARTICIPATION, [100])
            writer.close_round(1, closing(), TRANSCRIPT)
            run_round(writer, 2)
            writer.finalize(CONCLUSION)
        return reply

    with relayed(node, advance) as moving:
        history = TaskReader(moving, writer.ref).history()
    assert all(each.closed for each in history.rounds[:-1])
    assert history.finalized is None or history == reader.history()


def test_steps_that_share_a_block_are_told_apart(node, sender, contract):
    writers = [new_task(sender, contract)[0] for _ in range(2)]
    node.request("anvil_impersonateAccount", sender.address)
    node.request("evm_setAutomine", False)
    for size, writer in enumerate(writers, 2):
        for data in (
            encode_call("openRound", writer.ref.task, 1, 1, ([], encode(opening(size)))),
            encode_call("commitRoster", writer.ref.task, 1, ROSTER, size.to_bytes(4)),
        ):
            call = {"from": sender.address, "to": contract, "data": "0x" + data.hex(), "gas": hex(10**6)}
            node.request("eth_sendTransaction", call)
    node.request("anvil_stopImpersonatingAccount", sender.address)
    node.request("evm_mine")
    node.request("evm_setAutomine", True)
    rounds = [TaskReader(node, writer.ref).round(1) for writer in writers]
    assert [(each.opening, each.roster.counts) for each in rounds] == [(opening(2), (2,)), (opening(3), (3,))]
    assert {each.roster.anchor.block for each in rounds} == {node.head()}


def cut(logs):
    return [log | {"data": log["data"][:-64]} for log in logs]


def altered(logs):
    """Changes the last byte that is not padding."""
    for log in logs:
        data = bytearray.fromhex(log["data"][2:])
        data[len(data.rstrip(b"\0")) - 1] ^= 1
        log["data"] = "0x" + data.hex()
    return logs


@pytest.mark.parametrize("fault", [lambda logs: [], cut, altered], ids=["dropped", "cut", "altered"])
@pytest.mark.parametrize(
    "name",
    [
        "PartPublished",
        "TaskCreated",
        "RoundOpened",
        "RosterCommitted",
        "ParticipationCommitted",
        "RoundClosed",
        "TaskFinalized",
    ],
)
def test_an_event_that_the_node_spoils_is_noticed(node, finished, name, fault, monkeypatch):
    monkeypatch.setattr(Node, "doubts", lambda _: [None])

    def spoil(method, params, forward):
        reply = forward()
        if method == "eth_getLogs" and params[0]["topics"][:1] == event_topics(name):
            reply["result"] = fault(reply["result"])
        return reply

    with relayed(node, spoil) as faulty, pytest.raises(IncompleteLogs, match=name):
        TaskReader(faulty, finished.ref).history()


def test_a_node_that_refuses_logs_is_quoted(node, finished):
    capped = answering("eth_getLogs", {"error": {"code": -32005, "message": "more than 10000 results"}})
    with relayed(node, capped) as faulty, pytest.raises(IncompleteLogs, match="more than 10000 results"):
        TaskReader(faulty, finished.ref).task()


def test_a_pruned_node_that_serves_one_block_of_logs_at_a_time_is_enough(node, finished):
    def strict(method, params, forward):
        wide = method == "eth_getLogs" and params[0]["fromBlock"] != params[0]["toBlock"]
        old = method in ("eth_call", "eth_getCode") and params[1] != "latest"
        return {"error": {"message": "not served"}} if wide or old else forward()

    with relayed(node, strict) as pruned:
        assert TaskReader(pruned, finished.ref).history() == finished.history()


def test_a_wrong_chain_address_or_task_is_named(node, finished):
    empty, foreign, newer = ("0x" + os.urandom(20).hex() for _ in range(3))
    node.request("anvil_setCode", foreign, "0x00")
    # Answers every call with the number 2.
    node.request("anvil_setCode", newer, "0x60025f5260205ff3")
    for change, message in [
        ({"chain_id": 1}, "serves chain 31337"),
        ({"contract": empty}, "no contract"),
        ({"contract": foreign}, "not FedWeb's"),
        ({"contract": newer}, "Upgrade"),
        ({"contract": "0x12"}, "not an address"),
        ({"task": 10**6}, "no task 1000000"),
        ({"task": -1}, "no task -1"),
    ]:
        with pytest.raises(InputError, match=message):
            TaskReader(node, replace(finished.ref, **change)).task()


def test_nothing_is_sent_to_an_address_without_the_contract(node, sender):
    head = node.head()
    with pytest.raises(InputError, match="no contract"):
        create_task(sender, sender.address, terms(), sender.address)
    assert node.head() == head


@pytest.mark.parametrize(
    ("queries", "data", "reason"),
    [(1, b"not JSON", "malformed"), (1, encode(opening(51)), "catalogue"), (2, encode(opening()), "told 2")],
    ids=["garbage", "unknown item", "miscounted"],
)
def test_a_bad_document_is_named_by_task_round_and_step(sender, contract, queries, data, reason):
    writer, reader = new_task(sender, contract)
    send_raw(writer, "openRound", writer.ref.task, 1, queries, ([], data))
    with pytest.raises(
        BadDocument, match=f"Task {writer.ref.task}, round 1: .*openRound.*{reason}"
    ) as caught:
        reader.history()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_task_of_a_newer_format_asks_for_an_upgrade(node, sender, contract):
    writer, _ = new_task(sender, contract)
    send_raw(writer, "createTask", ([], b'{"format":4}'), sender.address, NO_ROOT, 0)
    with pytest.raises(NewerFormat):
        TaskReader(node, replace(writer.ref, task=writer.ref.task + 1)).task()


def test_one_part_named_many_times_cannot_fill_a_readers_memory(sender, contract, monkeypatch):
    monkeypatch.setattr(events, "MAX_BYTES", 5_000)
    writer, reader = new_task(sender, contract)
    send_raw(writer, "publish", b" " * 1_000)
    send_raw(writer, "finalize", writer.ref.task, ([keccak(b" " * 1_000)] * 100, b""))
    with pytest.raises(BadDocument, match="longer than"):
        reader.finalized()


def test_the_contract_confirms_a_proof_from_our_tree(sender, contract):
    writer, reader = new_task(sender, contract)
    leaves = [leaf(0, bytes([owner]) * 20, bytes([owner]) * 32) for owner in range(1, 8)]
    tree = MerkleTree(leaves)
    writer.open_round(1, opening())
    writer.commit_roster(1, ROSTER, [7])
    writer.commit_participation(1, tree.root, [7])
    assert reader.verify_participation(1, 0, "0x" + "03" * 20, b"\3" * 32, tree.proof(leaves[2]))
    assert not reader.verify_participation(1, 0, "0x" + "04" * 20, b"\3" * 32, tree.proof(leaves[2]))


def test_large_documents_are_split_within_public_limits_and_their_gas_is_counted(node, sender, contract):
    start = node.head()
    writer, reader = new_task(sender, contract, items=16_470)
    created = node.head()
    run_round(writer, 1, candidates=16_470)
    assert (reader.task().terms, reader.round(1).opening) == (terms(16_470), opening(16_470))
    assert reader.round(1).closed.closing == closing(16_470)
    assert reader.gas(1) == gas_since(node, created)
    assert_within_public_limits(node, start)
    # As after a crash between the parts and the step: the parts are there, and only the step is sent.
    closed = node.head()
    writer.open_round(2, opening(16_470))
    assert (node.head(), reader.gas(2)) == (closed + 1, gas_since(node, closed))


def test_the_largest_round_that_opens_can_be_committed_on_a_public_chain(node, sender, contract):
    writer, _ = new_task(sender, contract)
    send_raw(writer, "openRound", writer.ref.task, 1, MAX_QUERIES, ([], b""))
    writer.commit_roster(1, ROSTER, [2**32 - 1] * MAX_QUERIES)
    start = node.head()
    writer.commit_participation(1, PARTICIPATION, [2**32 - 1] * MAX_QUERIES)
    assert_within_public_limits(node, start)


def test_a_rounds_gas_hardly_depends_on_the_number_of_owners(node, sender, contract):
    spent = []
    for owners in (100, 10_000):
        start = node.head()
        writer, reader = new_task(sender, contract)
        run_round(writer, 1, candidates=50, owners=owners)
        writer.finalize(CONCLUSION)
        assert reader.gas() == gas_since(node, start)
        spent.append(reader.gas(1))
    assert max(spent) < 400_000
    assert max(spent) < 1.01 * min(spent)
