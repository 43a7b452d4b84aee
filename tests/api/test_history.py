"""`fedweb.history`, and the README's script that uses it."""

import json
import re
import socket
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from web3 import HTTPProvider, Web3

import fedweb
from fedweb.patterns.kinds import Kind
from tests.aggregator.devnet_task import run_task
from tests.auditing.drop_in.dishonest import RULES, Players
from tests.chain.samples import ROSTER, finished_task, new_task, opening
from tests.conftest import funded_sender

ROOT = Path(__file__).parents[2]
ITEMS = (("swap",), ("stake",), ("vote",), ("mint",))


@pytest.fixture(scope="module")
def named(node, contract, tmp_path_factory):
    ran = run_task(funded_sender(node), contract, tmp_path_factory.mktemp("transcript"))
    return {"contract": contract, "task": ran.ref.task}


@pytest.fixture
def web3(node, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return Web3(HTTPProvider(node.url))


def test_rounds_come_with_items_by_name_through_the_callers_web3(web3, named):
    history = fedweb.history(rpc=web3, **named)
    first, second = history.rounds
    assert (history.terms.rules.kind, history.terms.catalogue) == ("itemset", sum(ITEMS, ()))
    assert (first.number, first.pool, first.accepted, first.rejected) == (1, ITEMS, ITEMS[:2], ITEMS[2:])
    assert second.pool == second.accepted == (("stake", "swap"),)
    (release,) = second.releases
    assert (release.candidates, release.status, release.sums) == (second.pool, "released", (20,))
    assert {each.items for each in history.result.patterns} == {*first.accepted, *second.accepted}
    deployed = web3.eth.contract(named["contract"], abi=fedweb.abi())
    calls = [
        deployed.decode_function_input(web3.eth.get_transaction(each).input) for each in first.transactions
    ]
    steps = ["openRound", "commitRoster", "commitParticipation", "closeRound"]
    assert [(call.fn_name, values["round"]) for call, values in calls] == [(step, 1) for step in steps]


def test_the_readmes_audit_script_has_ten_lines_and_prints_each_round(node, named, monkeypatch, capsys):
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / "README.md").read_text("utf-8"), re.M | re.S)
    (script,) = (each for each in blocks if "fedweb.history" in each)
    monkeypatch.setattr(sys, "argv", ["audit.py", node.url, *map(str, named.values())])
    exec(script, {})
    assert len(script.splitlines()) <= 10
    assert capsys.readouterr().out.splitlines() == [
        f"Round 1 pool: {ITEMS}",
        f"  accepted: {ITEMS[:2]}",
        "Round 2 pool: (('stake', 'swap'),)",
        "  accepted: (('stake', 'swap'),)",
        "The audit of the chain passed: True",
    ]


def test_a_released_run_folder_gives_its_stored_result_and_no_proofs():
    run = ROOT / "tests" / "released" / "0.1.0-adaptive"
    history = fedweb.history(run)
    found = history.result.to_dict()
    # An old task gets today's warnings too.
    assert found.pop("caveats") == []
    close = [each.pop("close_call", False) for each in found["patterns"]]
    assert close == [False, False, False, False, True, True]
    assert found == json.loads((run / "result.json").read_bytes())
    with pytest.raises(fedweb.InputError, match="format 1"):
        history.pattern_proof(history.result.patterns[0].items)


def test_a_running_task_is_shown_as_far_as_it_has_come(node, sender, contract):
    writer, _ = new_task(sender, contract)
    writer.open_round(1, opening(2))
    writer.commit_roster(1, ROSTER, [100])
    history = fedweb.history(rpc=node.url, contract=contract, task=writer.ref.task)
    (only,) = history.rounds
    assert (history.result, only.closed, only.accepted, only.releases) == (None, False, (), ())
    assert (only.pool, len(only.transactions)) == ((("item 0",), ("item 1",)), 2)
    with pytest.raises(fedweb.InputError, match="has not ended"):
        history.pattern_proof("item 0")


def test_only_a_pattern_of_the_result_has_a_proof(sender, contract):
    history = fedweb.history(**finished_task(sender, contract, Kind.SEQUENCE, {("a", "b"): Fraction(2, 3)}))
    assert history.pattern_proof(["a", "b"])[:3] == (666_666, 566_666, 766_667)
    for items in (["b", "a"], "ab", [], ["\ud800"]):
        with pytest.raises(fedweb.InputError, match="does not have the pattern"):
            history.pattern_proof(items)


def test_bad_input_names_its_cause(node, sender, named, tmp_path):
    token = sender.send(None, bytes.fromhex(fedweb.bytecode("DemoToken")[2:]) + bytes(32), "a token")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        nowhere = f"127.0.0.1:{closed.getsockname()[1]}"
        for wrong, cause in [
            ({"contract": sender.address}, "no contract at"),
            ({"contract": token["contractAddress"]}, "not FedWeb's contract"),
            ({"contract": "0x12"}, "address"),
            ({"task": 10**6}, "has no task 1000000"),
            ({"task": "1"}, "whole number"),
            ({"task": None}, "Name a task"),
            ({"rpc": f"http://{nowhere}"}, nowhere),
            ({"rpc": f"ws://{nowhere}"}, nowhere),
            ({"rpc": tmp_path / "node.ipc"}, "node.ipc"),
        ]:
            with pytest.raises(fedweb.InputError, match=cause):
                fedweb.history(**{"rpc": node.url, **named, **wrong})
    with pytest.raises(fedweb.InputError, match="not a run folder"):
        fedweb.history(tmp_path)


def test_a_drop_in_task_reads_like_a_live_one(node, contract, tmp_path):
    almost_noiseless = replace(RULES, epsilon=Fraction(320), delta=None)
    ran = Players(node, contract, tmp_path, rules=almost_noiseless).run()
    history = fedweb.history(rpc=node.url, contract=contract, task=ran.ref.task)
    assert len(history.terms.trustees) == history.result.trustees == 2
    assert [len(each.releases) for each in history.rounds] == [1] * history.result.rounds
    assert history.rounds[0].pool == ITEMS
    assert {each.items for each in history.result.patterns} >= set(ITEMS[:2])
    for each in history.result.patterns:
        assert history.pattern_proof(each.items).support == pytest.approx(each.support * 10**6, abs=1)
