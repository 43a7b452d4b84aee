"""Each caveat is given where it is due, and a sound result has none."""

import csv
import json
import re
from dataclasses import asdict, replace
from fractions import Fraction
from random import Random
from types import SimpleNamespace

import pytest

import fedweb
from fedweb.api.tasks import named_task
from fedweb.chain.model.history import Window
from fedweb.chain.reading.reader import TaskReader
from fedweb.cli.table import result_text
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Decisions, Estimate, Finding, Outcome, PastRound, Plan
from fedweb.planning.query import Draw, Query, Release, Status
from fedweb.planning.rules import DropInRules
from fedweb.planning.settings import AdaptiveSettings
from fedweb.protocol.published_result import chain_result
from fedweb.result import task_result
from fedweb.result.caveats import Ended
from tests.auditing.reports import audited, named
from tests.test_public_surface import RELEASED

CLEAR = [["swap", "stake"]] * 280 + [["swap"]] * 100 + [["vote"]] * 20
PLANNERS = [{}, {"trustees": 2}, {"trustees": 2, "planner": "direct"}]


def told(result):
    assert not any(re.search(r"--\w", each.text) for each in result.caveats)
    return {each.code: each.text for each in result.caveats}


def simulated(records, min_support=0.3, **settings):
    return fedweb.simulate(records, kind="itemset", min_support=min_support, seed=1, **settings)


def ballots(voters):
    rng = Random(0)
    chances = (0.95 if rng.random() < 0.15 else 0.15 for _ in range(voters))
    return [[option for option in "abcdefgh" if rng.random() < chance] for chance in chances]


@pytest.mark.parametrize("settings", PLANNERS)
def test_a_clear_result_has_no_caveat_and_no_close_call(settings):
    result = simulated(CLEAR * 10, **settings)
    assert (result.f1, result.to_dict()["caveats"]) == (1, [])
    assert not any(each.close_call for each in result.patterns)


def test_dense_ballots_are_noisy_under_a_cap_and_not_in_a_table():
    capped = simulated(ballots(1000), 0.05, trustees=2)
    table = simulated(ballots(1000), 0.05, trustees=2, planner="direct")
    assert (capped.f1 < 0.6, "noisy" in told(capped)) == (True, True)
    assert (table.f1 > 0.93, told(table)) == (True, {})


def test_a_result_is_noisy_also_if_noise_hid_everything():
    query = Query(((0,), (1,)), (Draw(0, 0, 100),), Fraction(1, 10))
    rounds = [PastRound(Plan(query.candidates, (query,)), [released(100, 100, 15, 12)], decided(query))]
    assert set(told(ended(rounds, 100))) == {"noisy"}


def test_a_result_without_owners_says_so():
    assert told(ended([], 0))["few_owners"].startswith("Nobody was counted.")


def released(batch, accepted, *sums):
    return Release(Status.RELEASED, batch, accepted, sums)


def decided(query, *accepted):
    return Decisions(accepted, tuple(each for each in query.candidates if each not in accepted))


def ended(rounds, owners, findings=(), undecided=(), **figures):
    settings = {"min_cohort": 25, "planner": AdaptiveSettings(2), "trustees": 2, "expected_owners": 100}
    rules = DropInRules(Kind.ITEM, Fraction(1, 5), **settings)
    outcome = Outcome(tuple(findings), undecided)
    task = Ended(rules=rules, rounds=rounds, outcome=outcome, supply={}, owners=owners, **figures)
    return task_result(task, ["a", "b"], rounds=len(rounds))


@pytest.mark.parametrize("earlier", [0, 99])
def test_one_valid_report_among_junk_is_too_few_and_the_junk_is_named(earlier):
    first, last = (Query(((item,),), (Draw(0, 0, 100),), Fraction(2)) for item in (1, 0))
    rounds = [PastRound(Plan(((1,),), (first,)), [released(99, 99, 0)], decided(first))][: bool(earlier)]
    rounds.append(PastRound(Plan(((0,),), (last,)), [released(100, 1, 2)], decided(last, (0,))))
    found = [Finding((0,), Estimate(Fraction(1, 2), Fraction(0), Fraction(1)))]
    caveats = told(ended(rounds, earlier + 1, found, rejected_reports=99))
    assert set(caveats) == {"few_owners", "noisy", "rejected_reports"}
    assert "nly 1 person" in caveats["few_owners"]
    assert f"99 of {100 + earlier} reports" in caveats["rejected_reports"]


def test_a_silent_trustee_is_an_early_end_and_not_noise():
    query = Query(((0,), (1,)), (Draw(0, 0, 100),), Fraction(2))
    lost = PastRound(Plan(query.candidates, (query,)), [Release(Status.FAILED, 100, 100)], Decisions((), ()))
    caveats = told(ended([lost._replace(silent=["0x1"])], 100, undecided=query.candidates))
    assert list(caveats) == ["early_end"]
    assert "trustee" in caveats["early_end"]


@pytest.mark.parametrize("settings", PLANNERS[1:])
def test_400_of_5000_expected_owners_are_too_few(settings):
    assert "of the 5,000" in told(simulated(CLEAR, expected_owners=5000, **settings))["few_owners"]
    assert "few_owners" not in told(simulated(CLEAR, expected_owners=500, **settings))


def test_a_funnel_is_noisy_if_its_intervals_rival_its_first_step():
    steps = {"kind": "funnel", "items": ["swap", "stake"], "trustees": 2, "seed": 1}
    assert told(fedweb.simulate(CLEAR, **steps)) == {}
    assert list(told(fedweb.simulate(CLEAR, **steps, epsilon=0.02))) == ["noisy"]


def test_every_form_of_a_result_has_its_caveats_and_close_calls(tmp_path):
    result = simulated(CLEAR, 0.695, trustees=2, planner="direct", expected_owners=5000)
    (caveat,) = (each for each in result.caveats if each.code == "few_owners")
    close = [each.interval[0] < 0.695 for each in result.patterns]
    assert set(close) == {True, False}
    assert [each.close_call for each in result.patterns] == close
    assert [each.get("close_call", False) for each in result.to_dict()["patterns"]] == close
    text = result_text(result)
    assert [" ? " in line for line in text.splitlines()[1 : len(close) + 1]] == close
    assert caveat.text in " ".join(text.split())
    for caveats in (result.to_dict()["caveats"], result.to_dataframe().attrs["caveats"]):
        assert asdict(caveat) in caveats
    assert caveat.text in json.dumps(asdict(result))

    result.to_csv(path := tmp_path / "out.csv")
    header, *rows = csv.reader(path.read_text("utf-8-sig").splitlines())
    assert header[:4] + header[-2:] == ["support", "low", "high", "item_1", "close_call", "caveats"]
    assert [(row[-2] == "1", caveat.text in row[-1]) for row in rows] == [(each, True) for each in close]
    replace(result, patterns=()).to_csv(path)
    assert caveat.text in path.read_text("utf-8-sig")


@pytest.fixture(scope="module")
def old_task():
    """A drop-in task that a release ran, before there were caveats."""
    with named_task(RELEASED / "0.2.0-drop-in", None, None, None) as (node, ref):
        reader = TaskReader(node, ref)
        yield reader, reader.history()


def with_first_round(history, **changes):
    return replace(history, rounds=(replace(history.rounds[0], **changes), *history.rounds[1:]))


def test_owners_who_were_turned_away_are_counted_from_the_chain(old_task):
    _, history = old_task
    closed = history.rounds[0].closed
    full = with_first_round(
        history, closed=replace(closed, closing=replace(closed.closing, turned_away=1200))
    )
    assert "turned_away" not in told(chain_result(history, history.finalized, None))
    assert "1,200 people" in told(chain_result(full, full.finalized, None))["turned_away"]


@pytest.mark.parametrize(("waits", "used", "early"), [(60, 0.095, True), (60, 0.9, False), (0, 0.095, False)])
def test_a_task_that_real_visitors_ended_long_before_its_time_says_so(old_task, waits, used, early):
    _, history = old_task
    history = with_first_round(history, opening=replace(history.rounds[0].opening, window=Window(0, waits)))
    began, finalized = history.task.anchor.timestamp, history.finalized
    at = replace(finalized.anchor, timestamp=began + round(used * (history.task.terms.ends - began)))
    result = chain_result(history, replace(finalized, anchor=at), None)
    assert result.complete
    assert ("first 10% of its time" in told(result).get("early_end", "")) == early


@pytest.mark.parametrize(
    ("change", "status"),
    [({}, "passed"), ({"caveats": [{"code": "noisy", "text": "All is well."}]}, "flagged")],
)
def test_the_audit_flags_a_stored_result_with_other_caveats(old_task, tmp_path, change, status):
    reader, history = old_task
    stored = chain_result(history, history.finalized, reader.gas()).to_dict() | change
    (path := tmp_path / "result.json").write_text(json.dumps(stored))
    task = SimpleNamespace(ref=reader.ref, transcripts=None)
    assert named("result-file", audited(reader.node, task, result_file=path)).status == status
