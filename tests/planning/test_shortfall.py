from fractions import Fraction
from functools import partial

import pytest

import fedweb
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Decisions, Outcome, PastRound, Plan
from fedweb.planning.query import Draw, Query, Release, Status
from fedweb.planning.rules import DropInRules, LiveRules
from fedweb.planning.settings import AdaptiveSettings, PaperSettings
from fedweb.planning.shortfall import shortfall

RELEASES = {
    "r": Release(Status.RELEASED, 100, 100, (0,)),
    "a": Release(Status.ABORTED, 100, 70),
    "e": Release(Status.ABORTED, 0, 0),
    "n": Release(Status.ABORTED, 100, 0),
    "s": Release(Status.ABORTED, 100, 0),
    "f": Release(Status.FAILED, 100, 100),
}


def reason(course, *, pool=((0,),), undecided=True, supply=None, planner=None, make=LiveRules):
    """`course` has a letter of `RELEASES` for each round. In "s" a trustee is silent."""
    rules = make(Kind.ITEMSET, Fraction(1, 2), planner=planner or AdaptiveSettings(2))
    plan = Plan(pool, (Query(pool, (Draw(0, 0, 100),), Fraction(1)),))
    rounds = [
        PastRound(plan, [RELEASES[each]], Decisions((), ()), ["0xAB"] * (each == "s")) for each in course
    ]
    return shortfall(rules, rounds, Outcome((), pool if undecided else ()), supply or {})


@pytest.mark.parametrize(
    ("course", "cause", "flag"),
    [
        ("rr", "Owners ran out", "--min-support"),
        ("arr", "Owners ran out", "--epsilon"),
        (
            "rra",
            "Of 3 cohorts, 1 aborted because more than 10% of the members dropped out.",
            "higher --dropout",
        ),
        ("aar", "2 aborted because more than 10%", "higher --dropout"),
        ("re", "1 aborted because fewer than 100 owners turned up", "A lower --min-cohort would"),
        ("ef", "turned up, and 1 failed because members left", "--dropout or a lower --min-cohort"),
    ],
)
def test_an_incomplete_live_task_names_its_cause_and_a_flag(course, cause, flag):
    assert cause in reason(course)
    assert flag in reason(course)


@pytest.mark.parametrize(
    ("course", "supply", "cause", "flag"),
    [
        ("", {}, "time was up", "more time"),
        ("re", {}, "100 of the 200 expected owners", "--expected-owners"),
        ("rr", {}, "time was up", "--epsilon"),
        ("r", {0: 1}, "Owners ran out", "--epsilon"),
        ("rs", {}, "0xAB did not answer", "Another trustee"),
        ("rn", {}, "rejected all 100 reports", "An allowlist"),
        ("nne", {}, "rejected 200 of its 200 reports", "An allowlist"),
        ("nnr", {0: 5}, "rejected 200 of its 300 reports", "An allowlist"),
        ("nrs", {}, "rejected 100 of its 200 reports", "Another trustee"),
        ("rf", {}, "overflowed", "Another trustee"),
    ],
)
def test_an_incomplete_drop_in_task_names_its_cause_and_a_flag(course, supply, cause, flag):
    given = reason(course, supply=supply, make=partial(DropInRules, trustees=2, expected_owners=200))
    assert cause in given
    assert flag in given
    assert "--dropout" not in given


def test_a_pool_that_outgrew_its_limit_is_told_from_owners_who_ran_out(monkeypatch):
    monkeypatch.setattr("fedweb.patterns.growth.MAX_CANDIDATES", 10)
    pool = tuple((item,) for item in range(5))
    assert "--max-length" in reason("r", pool=pool, supply={0: 100})
    assert "Owners ran out" in reason("r", pool=pool, supply={0: 99})
    assert "Owners ran out" in reason("r", pool=pool[:4], supply={0: 100})


def test_only_the_first_adaptive_version_is_doubted_when_it_leaves_nothing_undecided():
    assert "--dropout" in reason("ra", undecided=False, planner=AdaptiveSettings(1))
    assert reason("arr", undecided=False, planner=AdaptiveSettings(1)) is None
    assert reason("ra", undecided=False, planner=PaperSettings()) is None
    assert reason("ra", undecided=False, planner=AdaptiveSettings(2)) is None


def test_a_simulated_result_has_a_reason_exactly_when_it_is_incomplete():
    def simulated(owners):
        settings = {"kind": "item", "min_support": 0.5, "planner": "paper", "responders": 100, "seed": 0}
        return fedweb.simulate([["a"], ["b"]] * (owners // 2), max_responses=1000, **settings).to_dict()

    short, ample = simulated(100), simulated(4000)
    assert (short["complete"], ample["complete"]) == (False, True)
    assert short["reason"].startswith("Owners ran out")
    assert "reason" not in ample
