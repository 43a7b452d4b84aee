import shutil
from fractions import Fraction

import pytest

from fedweb.auditing.live.checklist import CHECKLIST
from fedweb.auditing.replay import replayed_rounds
from fedweb.auditing.run import audit_task
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.fleet.live.local import LocalFleet
from fedweb.planning.settings import AdaptiveSettings
from fedweb.protocol.transcript import transcript_path
from fedweb.workers import open_workers
from tests.aggregator.devnet_task import run_task, tiny_population, tiny_rules
from tests.auditing.dishonest import Aggregator
from tests.auditing.lies import LIES
from tests.auditing.reports import audited, first_finding, having, named
from tests.chain.relay import relayed


def test_an_honest_run_with_dropouts_and_an_aborted_cohort_passes(node, honest):
    releases = [each.closed.closing.releases[0] for each in honest.reader.history().rounds]
    assert [(each.status, each.roster, each.uploads) for each in releases] == [
        ("aborted", 14, 11),
        ("released", 13, 12),
        ("released", 14, 14),
    ]
    report = audited(node, honest)
    assert having("passed", report) == {*CHECKLIST.names}
    assert (report.passed, report.complete, report.flagged) == (True, True, False)


def test_an_honest_run_of_the_adaptive_planner_passes_with_its_real_noise(node, sender, contract, tmp_path):
    rules = tiny_rules(epsilon=Fraction(2), planner=AdaptiveSettings())
    report = audited(node, run_task(sender, contract, tmp_path, rules, tiny_population(15)))
    assert having("passed", report) == {*CHECKLIST.names}


def test_the_adaptive_planner_is_flagged_when_its_owners_vanish(
    node, sender, contract, tmp_path, monkeypatch
):
    monkeypatch.setattr(LocalFleet, "at_hand", lambda _, number: range(15 if number == 1 else 0))
    rules = tiny_rules(epsilon=Fraction(2), planner=AdaptiveSettings())
    report = audited(
        node,
        run_task(
            sender, contract, tmp_path, rules, tiny_population(15), lambda stage, _: stage.name == "share"
        ),
    )
    assert report.passed
    assert having("flagged", report) == {"supply"}


def test_worker_processes_and_small_batches_find_the_same(node, sender, contract, tmp_path, monkeypatch):
    ran = LIES["upload-swapped"].tell(sender, contract, tmp_path)
    whole = audited(node, ran)
    monkeypatch.setattr("fedweb.auditing.live.members._BATCH", 2)
    monkeypatch.setattr("fedweb.auditing.live.sums._BATCH_MASKS", 3)
    monkeypatch.setattr("fedweb.auditing.live.neighbours._ROWS", 4)
    with open_workers(2) as workers:
        assert audit_task(node, ran.ref, tmp_path, workers) == whole
    assert having("failed", whole) == {"uploads"}


def test_without_transcripts_the_audit_says_what_it_could_not_check(node, honest):
    report = audited(node, honest, transcripts=None)
    assert (report.passed, report.complete) == (True, False)
    assert (having("passed", report), having("skipped", report)) == (
        {*CHECKLIST.of_chain},
        {*CHECKLIST.of_transcripts},
    )
    assert named("sums", report).gaps == ("no transcripts were given",)


@pytest.mark.parametrize(
    ("damage", "subject"),
    [
        (lambda path: path.unlink(), "round-0002.msgpack: a file / none"),
        (lambda path: path.write_bytes(path.read_bytes()[:-1]), "the hash of round-0002.msgpack"),
        (lambda path: path.write_bytes(bytes(10**6)), "the size of round-0002.msgpack"),
        (lambda path: (path.unlink(), path.mkdir()), "round-0002.msgpack: a file / none"),
    ],
)
def test_a_transcript_that_is_not_the_anchored_one_is_a_fault(damage, subject, node, honest, tmp_path):
    copy = shutil.copytree(honest.transcripts, tmp_path / "copy")
    damage(transcript_path(copy, 2))
    report = audited(node, honest, transcripts=copy)
    assert having("failed", report) == {"transcripts"}
    place, text = first_finding("transcripts", report)
    assert place == (2, None)
    assert text.startswith(subject)
    assert named("sums", report).gaps == ("there is no usable transcript (round 2)",)
    assert named("totals", report).status == "skipped"


class Crash(Exception):
    pass


def crash(*_):
    raise Crash


@pytest.mark.parametrize("step", ["opening", "members", "uploads", "closing", "conclusion"])
def test_an_unfinished_task_is_checked_as_far_as_it_has_come(step, node, sender, contract, tmp_path):
    aggregator = Aggregator(sender, contract, tmp_path, lying_round=2, **{step: crash})
    with pytest.raises(Crash):
        aggregator.run()
    report = audited(node, aggregator)
    assert (report.passed, report.complete) == (True, False)
    assert named("result", report).gaps == ("the task has no final result",)
    still_open = () if step in ("opening", "conclusion") else ("the round is still open (round 2)",)
    assert named("sums", report).gaps == named("withholding", report).gaps == still_open


def test_a_lie_in_an_unfinished_task_is_caught(node, sender, contract, tmp_path):
    aggregator = Aggregator(sender, contract, tmp_path, conclusion=crash, **LIES["sum-changed-by-one"].steps)
    with pytest.raises(Crash):
        aggregator.run()
    assert having("failed", audited(node, aggregator)) == {"sums"}


@pytest.mark.parametrize(
    "cap",
    [
        lambda _: {"error": {"code": -32005, "message": "query returned more than 10000 results"}},
        lambda _: {"result": []},
        lambda logs: {"result": [log | {"data": log["data"][:-64]} for log in logs]},
    ],
    ids=["refuses", "leaves-out", "cuts"],
)
def test_a_node_that_caps_or_cuts_logs_is_blamed_and_not_the_aggregator(cap, node, honest):
    block = hex(honest.reader.round(2).closed.anchor.block)

    def tamper(method, params, forward):
        is_capped = method == "eth_getLogs" and params[0]["fromBlock"] == block
        return cap(forward()["result"]) if is_capped else forward()

    with relayed(node, tamper) as faulty, pytest.raises(IncompleteLogs, match=r"RoundClosed .* but the node"):
        audited(faulty, honest)


def test_the_replay_gives_each_rounds_estimates(honest):
    supports = [
        (each.number, [estimate and estimate.support for estimate in map(course.estimate, [(0,), (0, 1)])])
        for each, course in replayed_rounds(honest.reader.history())
    ]
    assert supports == [(1, [None, None]), (2, [1, None]), (3, [1, 1])]


def test_the_replay_gives_no_estimates_from_a_lie_on(sender, contract, tmp_path):
    history = LIES["query-at-another-epsilon"].tell(sender, contract, tmp_path).chain.reader.history()
    assert [each.number for each, _ in replayed_rounds(history)] == [1]
