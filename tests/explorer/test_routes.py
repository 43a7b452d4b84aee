import shutil
import threading
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedweb.chain.model.terms import LiveTerms
from fedweb.chain.sending.client import create_task
from fedweb.explorer import audits
from fedweb.explorer.timeline import owners_asked
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Decisions
from fedweb.planning.query import Draw, Query
from fedweb.planning.rules import LiveRules
from fedweb.planning.settings import AdaptiveSettings
from fedweb.protocol.transcript import transcript_path
from tests.chain.relay import answering, relayed
from tests.chain.samples import terms
from tests.explorer.asking import about, awaited_audit, get
from tests.explorer.played import PlayedTask, create_with_terms


def names(address, task, status):
    table = about(address, task, "/candidates")
    return [table["catalogue"][row["pattern"][0]] for row in table["rows"] if row["status"] == status]


def failed_checks(audit):
    return [check["name"] for check in audit["report"]["checks"] if check["status"] == "failed"]


def test_rounds_give_the_gas_of_their_transactions(explore, node, real_task):
    def gas(step):
        return int(node.request("eth_getTransactionReceipt", step["transaction"])["gasUsed"], 16)

    task = about(explore(real_task), real_task)
    assert [(each["pool"], each["owners"], each["uploads"]) for each in task["rounds"]] == [
        (4, 20, 20),
        (1, 20, 20),
    ]
    for each in task["rounds"]:
        assert len(each["steps"]) == 4
        assert each["gas"] == sum(map(gas, each["steps"]))
    # The conclusion's one part is published in the block before it.
    before = node.request("eth_getBlockByNumber", hex(task["finalized"]["block"] - 1), False)
    ends = gas(task["created"]) + int(before["gasUsed"], 16) + gas(task["finalized"])
    assert task["figures"]["gas"] == ends + sum(each["gas"] for each in task["rounds"])


@given(st.lists(st.builds(Draw, st.integers(0, 2), st.integers(0, 20), st.integers(1, 10)), max_size=8))
def test_an_owner_whom_several_queries_draw_is_counted_once(draws):
    queries = [Query(((0,),), (draw,), Fraction(1)) for draw in draws]
    owners = {(draw.group, draw.start + place) for draw in draws for place in range(draw.count)}
    assert owners_asked(queries) == len(owners)


def test_candidates_are_sorted_into_their_fates_as_the_task_goes_on(explore, sender, contract):
    task = PlayedTask(sender, contract).play_round()
    address = explore(task)

    def fates():
        return [names(address, task, status) for status in ("accepted", "undecided", "rejected")]

    assert fates() == [["swap"], ["stake", "vote"], ["mint"]]
    task.play_out()
    assert fates() == [["swap", "stake"], ["vote"], ["mint"]]


def test_a_task_whose_owners_ran_out_keeps_its_undecided_candidates(explore, sender, contract):
    task = PlayedTask(sender, contract).play_round().finalize({})
    address = explore(task)
    assert about(address, task)["state"] == "incomplete"
    assert names(address, task, "undecided") == ["stake", "vote"]


def test_a_trail_narrows_to_the_published_estimate(explore, sender, contract):
    task = PlayedTask(sender, contract).play_out()
    stake = about(explore(task), task, "/candidates")["rows"][1]
    assert [step[:2] for step in stake["trail"]] == [[1, 0.55], [2, 0.55], [3, 0.55]]
    first, second, third = (high - low for *_, low, high in stake["trail"])
    assert first > second > third
    assert stake["trail"][-1] == [3, *stake["estimate"].values()]
    assert (stake["status"], stake["round"]) == ("accepted", 3)


def test_tasks_are_listed_newest_first_a_page_at_a_time(explore, sender, own_contract):
    url = explore(own_contract) + "explorer/api/list/"
    assert get(url + "0").json()["rows"] == []
    for _ in range(21):
        create_task(sender, own_contract, terms(1), sender.address)
    assert [row["id"] for row in get(url + "0").json()["rows"]] == list(range(21, 1, -1))
    assert [row["id"] for row in get(url + "999").json()["rows"]] == [1]


def test_a_task_with_an_unknown_planner_is_shown_without_estimates(explore, sender, contract):
    task = PlayedTask(sender, contract)
    rules = LiveRules(Kind.ITEM, Fraction(1, 2), planner=AdaptiveSettings(version=99))
    task.ref = task.writer.ref = create_task(
        sender, contract, LiveTerms(rules, tuple("abcd")), sender.address
    )
    address = explore(task.play_round())
    page = about(address, task, "/candidates")
    assert [(row["status"], row["estimate"]) for row in page["rows"][:2]] == [
        ("accepted", None),
        ("undecided", None),
    ]
    assert "Upgrade FedWeb" in page["problem"]
    assert "Upgrade FedWeb" in awaited_audit(address, task)["problem"]


def test_a_task_of_a_newer_format_is_listed_as_unreadable(explore, sender, own_contract):
    create_with_terms(sender, own_contract, b'{"format":4}')
    (row,) = get(explore(own_contract) + "explorer/api/list/0").json()["rows"]
    assert row["state"] == "unreadable"
    assert "Upgrade FedWeb" in row["problem"]


def test_a_task_that_takes_the_number_of_a_reverted_one_is_read_anew(explore, node, sender, own_contract):
    before = node.request("evm_snapshot")
    task = PlayedTask(sender, own_contract, title="first")
    address = explore(task)
    assert about(address, task)["title"] == "first"
    node.request("evm_revert", before)
    PlayedTask(sender, own_contract, title="second")
    assert (
        about(address, task)["title"]
        == get(address + "explorer/api/list/0").json()["rows"][0]["title"]
        == "second"
    )


def test_a_verdict_is_withdrawn_as_soon_as_the_task_moves_on(explore, sender, contract):
    task = PlayedTask(sender, contract).play_round()
    address = explore(task)
    assert failed_checks(awaited_audit(address, task)) == []
    task.open()
    task.close(lie=lambda _: Decisions(((2,),), ()))
    assert about(address, task, "/progress")["audit"] == {"state": "running", "failed_earlier": False}
    assert failed_checks(awaited_audit(address, task)) == ["decisions"]
    task.open()
    assert about(address, task, "/progress")["audit"] == {"state": "running", "failed_earlier": True}


def test_an_audit_that_the_task_overtakes_gives_no_verdict(explore, sender, contract, monkeypatch):
    task = PlayedTask(sender, contract)
    task.open()
    audit_task, overtaken = audits.audit_task, threading.Event()

    def audit_then_lie(*arguments, **keywords):
        report = audit_task(*arguments, **keywords)
        if not overtaken.is_set():
            task.close(lie=lambda _: Decisions((), ()))
            overtaken.set()
        return report

    monkeypatch.setattr(audits, "audit_task", audit_then_lie)
    assert failed_checks(awaited_audit(explore(task), task)) == ["decisions"]


def test_a_verdict_is_withdrawn_when_a_transcript_changes(explore, real_task, tmp_path):
    transcripts = shutil.copytree(real_task.transcripts, tmp_path / "transcript")
    address = explore(real_task, transcripts)
    assert awaited_audit(address, real_task)["report"]["passed"]
    transcript_path(transcripts, 2).write_bytes(b"cut")
    assert failed_checks(awaited_audit(address, real_task)) == ["transcripts"]


def test_one_tasks_transcripts_are_not_held_against_another(explore, sender, contract, real_task):
    other = PlayedTask(sender, contract).play_out()
    address = explore(real_task, real_task.transcripts)
    report = awaited_audit(address, other)["report"]
    assert (report["passed"], report["complete"]) == (True, False)
    refusal = get(f"{address}explorer/api/tasks/{other.ref.task}/participation", address=sender.address)
    assert f"--task {other.ref.task} --transcript" in refusal.json()["error"]


def test_a_node_without_old_receipts_costs_only_the_gas_figures(explore, node, sender, contract):
    task = PlayedTask(sender, contract).play_round()
    with relayed(
        node, lambda method, _, forward: {"result": None} if "Receipt" in method else forward()
    ) as forgetful:
        described = about(explore(task, rpc=forgetful.url), task)
    assert (described["figures"]["gas"], described["rounds"][0]["gas"]) == (None, None)
    assert described["figures"]["accepted"] == 1


def test_no_part_of_the_nodes_address_reaches_the_page(explore, node, sender, own_contract):
    task = PlayedTask(sender, own_contract)
    refusal = {"error": {"message": "the key secret-api-key is over its quota"}}
    with relayed(node, answering("eth_getLogs", refusal), "/v3/secret-api-key") as provider:
        address = explore(task, rpc=provider.url)
        routes = ("contract", "list/0", "tasks/1", "tasks/1/candidates")
        said = [get(f"{address}explorer/api/{route}").text for route in routes] + [
            str(awaited_audit(address, task))
        ]
    said.append(get(address + "explorer/api/list/0").text)
    assert all("over its quota" in text for text in said[1:-1])
    assert "Cannot reach an Ethereum node" in said[-1]
    assert not [text for text in said if "secret-api-key" in text or "127.0.0.1" in text]


@pytest.mark.parametrize(
    ("route", "headers", "status"),
    [
        ("", {"Host": "localhost:9000"}, 200),
        ("", {"Host": "rebound.example"}, 403),
        ("explorer/api/list/0", {"Host": "127.0.0.1.rebound.example"}, 403),
        ("", {"Sec-Fetch-Site": "cross-site"}, 200),
        ("explorer/api/list/0", {"Sec-Fetch-Site": "cross-site"}, 403),
        ("explorer/api/list/0", {"Sec-Fetch-Site": "same-site"}, 403),
        ("explorer/api/tasks/1", {}, 400),
        ("explorer/api/tasks/0/progress", {}, 400),
        (f"explorer/api/tasks/{2**256}/candidates", {}, 400),
        ("explorer/api/tasks/one", {}, 400),
        ("docs", {}, 404),
    ],
)
def test_the_explorer_answers_only_its_own_page(explore, own_contract, route, headers, status):
    response = get(explore(own_contract) + route, headers)
    assert response.status_code == status
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]
