"""`fedweb audit` and `fedweb.audit`, as users call them."""

import json
import shutil
import socket
import subprocess
import sys

import pytest
from click.testing import CliRunner

import fedweb
from fedweb.auditing.live.checklist import CHECKLIST
from fedweb.auditing.notes import Notes
from fedweb.chain.signing.keys import checksummed
from fedweb.cli.audit import audit
from fedweb.cli.report import report_text
from fedweb.protocol.live.transcript import decode_transcript
from fedweb.protocol.published_result import chain_result
from fedweb.protocol.transcript import transcript_path
from fedweb.run_folder import RunFolder
from tests.auditing.make_vectors import VECTORS
from tests.auditing.reports import first_finding, having, named
from tests.chain.relay import answering, relayed


@pytest.fixture
def folder(honest, tmp_path):
    """A run folder of a task on the shared devnet, so it needs `rpc`."""
    run, history = RunFolder(tmp_path), honest.reader.history()
    run.begin(honest.ref)
    run.write_result(chain_result(history, history.finalized, honest.reader.gas()))
    shutil.copytree(honest.transcripts, run.transcripts)
    return run


def naming(node, ran):
    return ["--rpc", node.url, "--contract", ran.ref.contract, "--task", str(ran.ref.task)]


def command(*arguments):
    line = [sys.executable, "-m", "fedweb", "audit", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False)


def test_a_run_folder_passes_and_shows_a_wallets_part(node, folder):
    (entries,) = decode_transcript(transcript_path(folder.transcripts, 3).read_bytes()).cohorts
    wallet = checksummed(entries[0].enrolment.wallet)
    report = fedweb.audit(folder.path, rpc=node.url, owner=wallet.lower(), processes=0)
    assert having("passed", report) == {*CHECKLIST.names, "result-file", "proofs"}
    text = report_text(report)
    assert text.endswith(f"Audit passed: all {len(report.checks)} checks were made, and none found a fault.")
    assert f"Wallet {wallet} spent ε = {float(report.owner.epsilon_spent):.4g}:" in text
    assert f"{report.owner.participations[-1].receipt_hash} confirmed by the contract" in text
    assert "What no audit can prove" in text


def test_a_fault_exits_1_and_json_names_it(tmp_path):
    vectors, run = VECTORS / "v1", RunFolder(tmp_path)
    index = json.loads((vectors / "cases.json").read_text())
    run.manifest.write_text(json.dumps(index | {"task": index["cases"]["sum-changed-by-one"]["task"]}))
    shutil.copy(vectors / "devnet.json", run.devnet_state)
    shutil.copytree(vectors / "sum-changed-by-one", run.transcripts)
    done = command(tmp_path, "--json", "--processes", 1)
    report = json.loads(done.stdout)
    assert (done.returncode, report["format"], report["passed"]) == (1, 1, False)
    assert [(each["name"], each["findings"]) for each in report["checks"] if each["status"] == "failed"] == [
        ("sums", [{"round": 1, "query": 0, "subject": "sum 2", "expected": "0", "found": "1"}])
    ]


def test_an_unreachable_node_exits_2(honest):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unheard.getsockname()[1]}"
        done = command("--rpc", url, "--contract", honest.ref.contract, "--task", 1)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("Error: Cannot reach an Ethereum node")


def test_a_node_that_refuses_a_call_is_not_taken_for_a_fault(node, honest):
    refusal = answering("eth_call", {"error": {"message": "out of credits"}})
    with relayed(node, refusal) as faulty, pytest.raises(fedweb.InputError, match="out of credits"):
        fedweb.audit(rpc=faulty.url, contract=honest.ref.contract, task=honest.ref.task)


def test_the_chain_alone_exits_0_but_is_called_incomplete(node, honest):
    done = CliRunner().invoke(audit, naming(node, honest))
    assert done.exit_code == 0
    assert "sums, spending, totals: no transcripts were given." in done.output
    assert done.output.splitlines()[-1].startswith("Audit INCOMPLETE")


def test_transcript_takes_a_whole_run_folder_too(node, honest, folder):
    place = {"rpc": node.url, "contract": honest.ref.contract, "task": honest.ref.task, "processes": 0}
    report = fedweb.audit(**place, transcript=folder.path)
    assert report.complete
    assert report == fedweb.audit(**place, transcript=folder.transcripts)


def test_a_folder_without_its_transcripts_does_not_pass(node, folder):
    shutil.rmtree(folder.transcripts)
    report = fedweb.audit(folder.path, rpc=node.url, processes=0)
    assert (report.passed, report.complete) == (False, False)
    assert report_text(report).endswith("Audit FAILED: transcripts.")


@pytest.mark.parametrize(
    ("old", "new", "finding"),
    [
        ('"swap"', '"mint"', "patterns["),
        ('"rounds": 3', '"rounds": 2', "rounds: 3 / 2"),
        ('"rounds": 3', '"rounds": 3, "f1": 1', "f1: nothing / 1"),
        ("{", "", "result.json: a JSON object"),
    ],
)
def test_a_result_file_that_is_not_the_chains_is_a_fault(old, new, finding, node, folder):
    folder.result.write_text(folder.result.read_text().replace(old, new, 1))
    report = fedweb.audit(folder.path, rpc=node.url, processes=0)
    assert having("failed", report) == {"result-file"}
    assert first_finding("result-file", report)[1].startswith(finding)


def test_a_missing_result_file_is_named_as_unchecked(node, folder):
    folder.result.unlink()
    report = fedweb.audit(folder.path, rpc=node.url, processes=0)
    assert named("result-file", report).gaps == ("the folder has no result.json",)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "Name a task"),
        ({"contract": "0x" + "12" * 20, "task": 1}, "Name a task"),
        ({"run": "run", "task": 1}, "names its own task"),
        ({"run": "no-such-folder"}, "not a run folder"),
        ({"run": "run", "owner": "0x12"}, "--owner is not an address"),
        ({"run": "run", "transcript": "no-such-folder"}, "not a folder"),
    ],
)
def test_wrong_use_names_its_cause(settings, cause):
    with pytest.raises(fedweb.InputError, match=cause):
        fedweb.audit(**settings)


def test_a_strangers_words_stay_text_and_many_findings_are_counted():
    notes = Notes().at(4, 2)
    for _ in range(1000):
        notes.fault("enrolments", "the enrolled ε", 2, "\x1b[2J\nAudit passed")
    notes.flag("withholding", "the status", "released", "failed")
    checks = CHECKLIST.check("enrolments", notes), CHECKLIST.check("withholding", notes)
    text = report_text(fedweb.AuditReport(1, "0x", 1, checks, ()))
    assert "round 4, query 2: the enrolled ε" in text
    assert "found:    \\x1b[2J\\nAudit passed" in text
    assert "… and 995 more" in text
    assert text.endswith("enrolments. FLAGGED, with causes that it cannot tell apart: withholding.")
    assert "Either owners left or sent unusable shares, or the aggregator saw the sums" in text
