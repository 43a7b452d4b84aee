import json
from contextlib import ExitStack

import pytest

from fedweb.chain.model.history import TaskRef
from fedweb.chain.rpc.node import Node
from fedweb.devnet.process import Devnet
from tests.aggregator.devnet_task import Ran
from tests.auditing.make_vectors import VECTORS, WORKED_ROUND, events, make_vectors
from tests.auditing.reports import audited, first_finding, having
from tests.auditing.second_auditor import redo_batch, redo_cohort

INDEXES = {version: json.loads((VECTORS / version / "cases.json").read_text()) for version in ("v1", "v2")}
LEFT_OUT = {"v1": set(), "v2": {"supply", "pools", "queries", "decisions", "result"}}
"""The vectors of format 2 pin the format, and not the planner's rules."""


@pytest.fixture(scope="module")
def saved_nodes():
    with ExitStack() as stack:
        devnets = {version: Devnet(VECTORS / version / "devnet.json", read_only=True) for version in INDEXES}
        yield {version: Node(stack.enter_context(devnet).url) for version, devnet in devnets.items()}


@pytest.mark.parametrize(
    ("version", "name"), [(version, name) for version in INDEXES for name in INDEXES[version]["cases"]]
)
def test_each_vector_gets_its_stated_verdict(version, name, saved_nodes):
    index, node, folder = INDEXES[version], saved_nodes[version], VECTORS / version / name
    task, fault = index["cases"][name]["task"], index["cases"][name]["fault"]
    assert events(node, index["contract"], task) == json.loads((folder / "events.json").read_text())
    report = audited(node, Ran(TaskRef(index["chain_id"], index["contract"], task), None, folder))
    if fault is None:
        assert {check.name for check in report.checks} - having("passed", report) <= LEFT_OUT[version]
    else:
        assert having("failed", report) - LEFT_OUT[version] == {fault["check"]}
        assert first_finding(fault["check"], report)[0] == (fault["round"], fault["query"])


@pytest.mark.parametrize(("version", "redo"), [("v1", redo_cohort), ("v2", redo_batch)])
def test_an_auditor_written_from_the_docs_gets_the_worked_values(version, redo):
    index, folder = INDEXES[version], VECTORS / version
    task = index["chain_id"], index["contract"], index["cases"]["honest"]["task"]
    found = redo(folder / "honest", *task, WORKED_ROUND)
    spelled = {
        name: "0x" + value.hex() if isinstance(value, bytes) else value for name, value in found.items()
    }
    assert spelled == json.loads((folder / "worked.json").read_text())


def test_fresh_vectors_have_the_format_that_was_asked_for_and_replace_none(tmp_path, monkeypatch):
    with pytest.raises(FileExistsError):
        make_vectors(1, tmp_path)
    monkeypatch.setattr("tests.auditing.make_vectors.BAD_LIVE", ())
    make_vectors(1, tmp_path / "v1")
    created = json.loads((tmp_path / "v1/honest/events.json").read_text())[0]
    assert b'"format":1' in bytes.fromhex(created["data"][2:])
