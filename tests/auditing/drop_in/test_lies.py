import re
from dataclasses import replace

import pytest

from fedweb.auditing.drop_in.checklist import CHECKLIST
from fedweb.auditing.run import audit_task
from fedweb.cli.report import report_text
from fedweb.patterns.kinds import Kind
from fedweb.planning.settings import DirectSettings
from fedweb.protocol.published_result import chain_result
from fedweb.workers import open_workers
from tests.auditing.drop_in.dishonest import BATCH, RULES
from tests.auditing.drop_in.lies import LIES, tell
from tests.auditing.lies import setting
from tests.auditing.reports import audited, first_finding, having, named


def result_of(ran):
    history = ran.reader.history()
    return chain_result(history, history.finalized, 0)


def test_players_who_do_not_lie_pass_and_the_report_shows_delta_trustees_and_limits(node, fair):
    report = audited(node, fair)
    assert having("passed", report) == {*CHECKLIST.names}
    assert report.to_dict()["delta"] == "1/1000000000"
    text = report_text(report)
    assert "δ = 1e-09" in text
    assert all(card.wallet in text for card in fair.task.cards)
    assert "Privacy rests on one honest trustee" in text
    assert "neighbours" not in text
    result = result_of(fair)
    assert (result.trustees, result.rejected_reports, result.delta, result.owners) == (2, 2, 1e-9, 10)


@pytest.mark.parametrize("name", LIES)
def test_a_lie_is_caught_for_the_right_reason_and_no_other(name, node, contract, tmp_path):
    lie = LIES[name]
    report = audited(node, tell(lie, node, contract, tmp_path))
    assert having("failed", report) == {lie.check, *lie.also}
    place, text = first_finding(lie.check, report)
    assert place == lie.place
    assert re.fullmatch(lie.finding, text), text


def test_a_fault_that_a_worker_process_finds_keeps_its_place_in_the_batch(node, players, monkeypatch):
    monkeypatch.setattr("fedweb.auditing.drop_in.reports._REPORTS_A_JOB", 2)
    ran = players(entries=setting("5.nonce", bytes(16))).run()
    with open_workers(1) as workers:
        report = audit_task(node, ran.ref, ran.transcripts, workers)
    assert having("failed", report) == {"reports"}
    assert first_finding("reports", report)[1].startswith("report 5 ")


@pytest.mark.parametrize(("step", "rejected"), [("verdicts", 1), ("totals", 2)])
def test_a_silent_trustee_is_flagged_and_named_in_the_result(node, players, step, rejected):
    ran = players(lying_round=2, **{step: setting("1", None)}).run()
    report, result, silent = audited(node, ran), result_of(ran), ran.task.cards[1].wallet
    assert (report.passed, report.complete, having("flagged", report)) == (True, True, {"withholding"})
    assert silent in first_finding("withholding", report)[1]
    assert (result.complete, result.rejected_reports) == (False, rejected)
    assert f"{silent} did not answer" in result.reason


@pytest.mark.parametrize(
    ("lies", "flags"),
    [
        ({"arrivals": lambda *_: []}, set()),
        ({"flags": lambda _, flags: [bytes(len(each)) for each in flags]}, {"rejections"}),
        ({"flags": setting("1", lambda flags: b"\0" + flags[1:])}, {"verdicts"}),
        ({"shares": setting("1.0", lambda share: share + 500)}, {"plausibility"}),
        ({"shares": setting("1.0", lambda share: share + 2**40)}, {"withholding"}),
        ({"opening": setting("window.deadline", lambda now: now + 3600)}, {"batches", "supply"}),
    ],
    ids=["nobody came", "all rejected", "trustees disagree", "a false total", "an overflow", "closed early"],
)
def test_what_an_honest_aggregator_may_meet_is_no_fault(node, players, lies, flags):
    report = audited(node, players(**lies).run())
    assert (report.passed, report.complete, having("flagged", report)) == (True, True, flags)
    assert all(named(flag, report).causes.startswith("Either") for flag in flags)


@pytest.mark.parametrize("planner", [RULES.planner, DirectSettings()], ids=["adaptive", "direct"])
def test_a_paced_round_is_held_to_its_time_whatever_deadline_it_claims(node, players, planner):
    """A direct round's time is the task's. The other one wants all the owners that it expects."""
    hasty = players(rules=replace(RULES, paced=True, kind=Kind.ITEM, planner=planner))
    hasty.open({0: BATCH})
    hasty.close()
    report = audited(node, hasty)
    assert (report.passed, having("flagged", report)) == (True, {"batches"})
    assert re.search(r"86,\d{3} s before it", first_finding("batches", report)[1])


def test_a_running_task_is_audited_as_far_as_it_has_come(node, players):
    running = players()
    running.open()
    running.close()
    running.open()
    report = audited(node, running)
    assert (report.passed, report.complete) == (True, False)
    assert named("sums", report).gaps == ("the round is still open (round 2)",)
