"""`fedweb fleet` and `fedweb mine` with a drop-in task's owners."""

import json
from fractions import Fraction

import pytest

import fedweb
from fedweb.errors import InputError
from fedweb.owner.drop_in import visit
from fedweb.workers import open_workers
from tests.auditing.reports import having
from tests.chain.samples import new_task
from tests.cli.test_task import run, run_json
from tests.owner.joining import as_flags
from tests.server.drop_in.served import FOUND, TERMS, DropInTask
from tests.server.parties import http, task_flags

ITEMS = [f"item {number}" for number in range(12)]


@pytest.fixture
def fleet(tmp_path, monkeypatch):
    """Runs in this process, so that a test can watch the owners come and go."""
    monkeypatch.setattr("fedweb.workers.open_workers", lambda *_: open_workers(0))

    def started(task, lines, *flags):
        (path := tmp_path / "records.txt").write_text("\n".join(lines) + "\n")
        return run_json("fleet", path, *as_flags(task.where | {"server": task.url}), *flags)

    return started


@pytest.mark.parametrize("arrival", ["file", "random"])
def test_owners_come_a_few_at_a_time_in_the_files_order_or_shuffled(
    node, contract, tmp_path, fleet, monkeypatch, arrival
):
    """Twelve shuffled owners come in the file's order once in 479 million runs."""
    came, online, report = [], [0], visit.Visit.report

    def watched(self):
        came.append(self.record[0])
        online.append(online[-1] + 1)
        given = yield from report(self)
        online.append(online[-1] - 1)
        return given

    monkeypatch.setattr(visit.Visit, "report", watched)
    terms = {"contract": contract, "items": ITEMS, "min_cohort": 100, "expected_owners": 200}
    with DropInTask(tmp_path, node, **terms) as task:
        task.serve()
        told = fleet(task, [f"{each}," for each in ITEMS], "--at-once", 3, "--arrival", arrival)
        assert told["uploads"] == http.get(f"{task.url}/v1/task").json()["enrolled"] == len(ITEMS)
    assert (sorted(came), max(online)) == (list(range(len(ITEMS))), 3)
    assert (came == sorted(came)) == (arrival == "file")


def test_a_fleet_waits_between_rounds_and_stops_when_the_task_has_enough(tmp_path, fleet):
    with DropInTask(tmp_path, kind="itemset") as task:
        task.serve()
        task.start_trustees()
        told = fleet(task, ["swap,stake"] * 1000, "--at-once", 10)
        assert task.audited() == FOUND | {("stake", "swap")}
        assert told["uploads"] == json.loads((task.run / "result.json").read_text())["owners"] < 1000


def test_a_flag_for_the_other_kind_of_task_is_refused(sender, contract, tmp_path, fleet):
    with DropInTask(tmp_path, sender.node, contract=contract) as task:
        with pytest.raises(InputError, match="--drop-rate belongs to a live task"):
            fleet(task, ["swap"], "--drop-rate", "0.1")
        live = task_flags(new_task(sender, contract)[1])
        for flag in ("--at-once=3", "--arrival=file"):
            with pytest.raises(InputError, match="belong to a drop-in task"):
                run("fleet", tmp_path / "records.txt", *live, "--server", task.url, flag)


def test_mine_runs_trustees_in_worker_processes_with_a_delta_and_passes_its_audit(tmp_path):

    (records := tmp_path / "records.txt").write_text("swap,stake\n" * 200)
    (items := tmp_path / "items.txt").write_text("\n".join(TERMS["items"]))
    task = "--kind", "itemset", "--min-support", "50%", "--epsilon", 320, "--min-cohort", 40
    drop_in = "--trustees", 3, "--delta", "1e-9", "--arrival", "file", "--processes", 2
    told = run_json("mine", records, "--items", items, *task, *drop_in, "--out", tmp_path / "run")
    assert {tuple(each["items"]) for each in told["patterns"]} == FOUND | {("stake", "swap")}
    assert (told["trustees"], told["delta"], told["rejected_reports"]) == (3, 1e-9, 0)
    report = fedweb.audit(tmp_path / "run", processes=0)
    assert (report.passed, report.complete, report.delta) == (True, True, Fraction(1, 10**9))
    assert not list((tmp_path / "run").rglob("*.sqlite"))


@pytest.mark.parametrize("settings", [{"paced": True}, {"planner": "direct"}], ids=["adaptive", "direct"])
def test_mine_moves_the_devnets_clock_for_a_paced_task_so_that_its_audit_flags_nothing(tmp_path, settings):
    terms = {"items": TERMS["items"], "kind": "itemset", "min_support": 0.5, "epsilon": 320, "min_cohort": 5}
    parties = {"trustees": 2, "expected_owners": 10, "processes": 0, "out": tmp_path}
    result = fedweb.mine([["swap", "stake"]] * 40, **terms, **parties, **settings)
    assert {each.items for each in result.patterns} == FOUND | {("stake", "swap")}
    assert result.owners > 10, "no quota"
    assert having("flagged", report := fedweb.audit(tmp_path, processes=0)) == set()
    assert (report.passed, report.complete) == (True, True)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"trustees": 1}, "2 to 5 trustees"),
        ({"delta": 1e-9}, "--delta belongs to a drop-in task"),
        ({"arrival": "file"}, "--arrival belongs to a drop-in task"),
        ({"trustees": 2, "arrival": "sorted"}, "--arrival is random or file"),
        ({"trustees": 2, "dropout": 0.1}, "--dropout belongs to a live task"),
        ({"trustees": 2, "min_cohort": 31}, "31"),
    ],
)
def test_a_wrong_setting_of_mine_is_named_before_anything_is_made(tmp_path, settings, cause):
    with pytest.raises(InputError, match=cause):
        fedweb.mine([["swap"]] * 30, kind="item", min_support=0.5, out=tmp_path / "run", **settings)
    assert not (tmp_path / "run").exists()
