from fractions import Fraction
from types import SimpleNamespace

import pytest

from fedweb.auditing.live.aborts import check_aborts
from fedweb.auditing.notes import Notes
from fedweb.chain.model.history import Closed, Closing, LiveOpening, Round
from fedweb.planning.planner import Decisions, Outcome, Plan
from fedweb.planning.query import Draw, Query, Release, Status
from fedweb.planning.settings import AdaptiveSettings
from tests.aggregator.devnet_task import run_task, tiny_rules
from tests.auditing.reports import audited, having, named

RELEASES = {
    "r": Release(Status.RELEASED, 20, 20, (0,)),
    "e": Release(Status.ABORTED, 0, 0),
    "a": Release(Status.ABORTED, 20, 3),
}


@pytest.mark.parametrize("planner", [AdaptiveSettings(), tiny_rules().planner], ids=["adaptive", "paper"])
def test_a_task_ended_through_empty_rosters_is_flagged_with_both_causes(
    node, sender, contract, tmp_path, planner
):
    ran = run_task(
        sender, contract, tmp_path, tiny_rules(planner=planner), is_silent=lambda stage, _: stage.round > 1
    )
    report = audited(node, ran)
    assert (report.passed, having("flagged", report)) == (True, {"supply"})
    check, empty = named("supply", report), ran.reader.round_count() - 1
    assert f"({empty} with an empty roster)" in check.findings[-1].found
    assert "owners went offline, or the aggregator left them out" in check.causes
    assert any("one wallet can add or remove any pattern" in limit for limit in report.limits)


@pytest.mark.parametrize(
    ("rounds", "undecided", "seen"),
    [
        ("rr", ((0,),), []),
        ("err", (), []),
        ("rra", (), ["1 of 3 (0 with an empty roster), one of them in the last round"]),
        ("err", ((0,),), ["1 of 3 (1 with an empty roster), and the result is incomplete"]),
        ("ear", (), ["2 of 3 (1 with an empty roster), which took most of the budget that was used"]),
    ],
)
def test_aborts_are_flagged_only_where_they_shaped_the_end(rounds, undecided, seen):
    opening = LiveOpening({0: 20}, Plan((), (Query(((0,),), (Draw(0, 0, 20),), Fraction(1)),)))
    closings = [Closing((RELEASES[letter],), Decisions((), ())) for letter in rounds]
    history = [
        Round(number, opening, b"", None, closed=Closed(closing, b"", None))
        for number, closing in enumerate(closings, 1)
    ]
    check_aborts(history, SimpleNamespace(outcome=Outcome((), undecided)), notes := Notes())
    assert [finding.found for finding in notes.check("supply").findings] == seen
