"""The direct planner: its queries, its estimates and their intervals, its forecast and its advice."""

import logging
from fractions import Fraction
from functools import reduce
from math import exp

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fedweb
from fedweb.api.settings import make_rules
from fedweb.errors import InputError
from fedweb.owner.answer import ones
from fedweb.patterns.exact import frequent_patterns
from fedweb.patterns.growth import parents
from fedweb.patterns.kinds import GAP, Kind
from fedweb.planning.course import Course
from fedweb.planning.direct.queries import MOST_ITEMS, direct_query
from fedweb.planning.direct.ratios import lift_interval, share_interval
from fedweb.planning.direct.sums import Noise, Sums, reach
from fedweb.planning.forecast import forecast
from fedweb.planning.query import Release, Status
from fedweb.simulation.answers import Answers
from fedweb.simulation.noise import trustees_noise
from fedweb.simulation.run import simulate
from tests.patterns.brute_force import ITEMS, index_of, populations
from tests.planning.pinned_direct import digest, pinned_runs

kinds = st.sampled_from(list(MOST_ITEMS))


def direct(kind, min_support="10%", max_length=None, **given):
    threshold = None if kind == Kind.FUNNEL else min_support
    return make_rules(kind, threshold, max_length, {"planner": "direct", "trustees": 2} | given)


def released(sums, owners):
    return Release(Status.RELEASED, owners, owners, tuple(map(int, sums)))


def outcome_of(rules, items, release):
    course = Course(rules, items)
    course.open({0: 1})
    course.close([release])
    assert course.open({0: 1000}) is None
    return course.finish()


def crowd(owners, items, seed=0):
    """Some owners hold many items, most hold few, and the first items are the commonest."""
    rng = np.random.default_rng(seed)
    held = rng.random((owners, items)) < rng.random((owners, 1)) * 3 / np.arange(3, items + 3)
    return [np.flatnonzero(row).tolist() for row in held]


def noisy_sums(kind, items, records, times):
    noise, rng = Noise(direct(kind), items), np.random.default_rng(1)
    plain = Answers(index_of(kind, records, items), rng).total(noise.query, np.arange(len(records)))
    noisy = (plain + trustees_noise(noise.query, 2, rng) for _ in range(times))
    return [Sums(noise, released(each, len(records))) for each in noisy]


@pytest.mark.parametrize("run", pinned_runs(), ids=lambda run: run["digest"])
def test_a_released_rule_version_estimates_bit_for_bit_as_it_did(run):
    """Tasks on chain replay through it. If this fails, add a version, and keep the digests."""
    assert digest(run) == run["digest"]


@given(kinds, st.data())
def test_the_answers_of_any_two_records_differ_by_at_most_the_sensitivity(kind, data):
    items = data.draw(st.integers(1, MOST_ITEMS[kind]))
    records, query = st.lists(st.integers(GAP, items - 1), max_size=80), direct_query(direct(kind), items)
    first, second = (ones(kind, data.draw(records), query) for _ in range(2))
    assert len(set(first)) == len(first)
    assert all(0 <= position < query.width for position in first)
    assert len(set(first) ^ set(second)) <= query.sensitivity
    assert len(set(ones(kind, [], query)) ^ set(ones(kind, range(items), query))) == query.sensitivity


@given(kinds, populations.filter(len))
def test_without_noise_real_answers_give_the_exact_supports(kind, records):
    rules, index = direct(kind, "1/3", epsilon=10_000), index_of(kind, records)
    query = direct_query(rules, ITEMS)
    answers = [position for record in records for position in ones(kind, record, query)]
    sums = np.bincount(np.array(answers, int), minlength=query.width)
    assert list(Answers(index, None).total(query, np.arange(len(records)))) == list(sums)
    findings = outcome_of(rules, ITEMS, released(sums, len(records))).findings
    assert {each.pattern: each.estimate.support for each in findings} == frequent_patterns(
        index, rules.min_support
    )


@settings(max_examples=60)
@given(
    kinds,
    st.integers(1, 6),
    st.sampled_from([1, 25, 1000, 2**32 - 1]),
    st.sampled_from(["1/100000", "1/10", "2", "7", "1e90"]),
    st.integers(2, 5),
    st.randoms(),
)
def test_any_sums_give_supports_within_their_intervals_and_below_their_parents(
    kind, items, owners, epsilon, trustees, random
):
    rules = direct(kind, "1%", epsilon=epsilon, trustees=trustees)
    choices = [-(2**31), 2**31 - 1, -3, 0, 0, 0, 2, owners // 3]
    sums = [random.choice(choices) for _ in range(direct_query(rules, items).width)]
    found = {
        each.pattern: each.estimate for each in outcome_of(rules, items, released(sums, owners)).findings
    }
    for pattern, estimate in found.items():
        assert 0 <= estimate.low <= estimate.support <= estimate.high <= 1
        assert all(estimate.support <= found[parent].support for parent in parents(kind, pattern))
    assert kind is not Kind.FUNNEL or len(found) == items


@pytest.mark.parametrize(
    "release",
    [
        Release(Status.ABORTED, 9, 0),
        Release(Status.FAILED, 30, 30),
        released([1] * 7, 30),
        released([1] * 8, 0),
    ],
)
def test_a_round_without_its_sums_decides_nothing_and_is_not_repeated(release):
    outcome = outcome_of(direct(Kind.ITEMSET), 3, release)
    assert (outcome.findings, outcome.undecided) == ((), ((0,), (1,), (2,)))


def test_no_itemset_is_longer_than_asked():
    outcome = outcome_of(direct(Kind.ITEMSET, max_length=2), 3, released([0] * 7 + [500], 500))
    assert [each.pattern for each in outcome.findings] == [(0,), (1,), (2,), (0, 1), (0, 2), (1, 2)]


@pytest.mark.parametrize("trustees", [2, 5])
def test_an_interval_holds_for_one_cells_heavy_tails_at_every_epsilon(trustees):
    values = np.arange(-300, 301)
    for epsilon in (Fraction(step, 20) for step in range(2, 160)):
        one = exp(-epsilon) ** np.abs(values)
        law = reduce(lambda sum_, each: np.convolve(sum_, each, "same"), [one / one.sum()] * trustees)
        noise = Noise(direct(Kind.ITEM, epsilon=epsilon, trustees=trustees), 1)
        assert law[np.abs(values) <= reach(noise.variance((0,)))].sum() > 0.94, epsilon


@pytest.mark.parametrize("kind", list(MOST_ITEMS))
def test_counts_are_unbiased_and_have_the_stated_covariance(kind):
    records, patterns = crowd(400, 4), [(0,), (1,)] if kind is Kind.ITEM else [(0,), (0, 1, 2)]
    runs, index = noisy_sums(kind, 4, records, 3000), index_of(kind, records, 4)
    counts = np.array([[each.count(pattern) for each in runs] for pattern in patterns])
    stated = [[runs[0].noise.covariance(first, second) for second in patterns] for first in patterns]
    assert counts.mean(axis=1) == pytest.approx(list(map(index.count, patterns)), abs=0.4)
    assert np.cov(counts) == pytest.approx(np.array(stated), abs=0.12 * stated[0][0])


def test_the_intervals_of_a_share_and_a_lift_hold_and_are_no_wider_than_they_must_be():
    records = crowd(1000, 6)
    runs, count = noisy_sums(Kind.ITEMSET, 6, records, 1000), index_of(Kind.ITEMSET, records, 6).count
    share = count((0, 1, 2)) / count((0, 1))
    for truth, intervals in (
        (share, [share_interval(each, (0, 1, 2), (0, 1)) for each in runs]),
        (share * 1000 / count((2,)), [lift_interval(each, (0, 1), (2,)) for each in runs]),
    ):
        assert 940 <= sum(low <= truth <= high for low, high in intervals) <= 985


def test_a_ratio_to_what_may_be_nobody_says_nothing():
    sums = Sums(Noise(direct(Kind.ITEMSET), 2), released([98, 1, 0, 1], 100))
    assert (share_interval(sums, (0, 1), (0,)), lift_interval(sums, (0,), (1,))) == ((0, 1), (0, 100))


@pytest.mark.parametrize("epsilon", ["2", "1/4"])
def test_shrinking_takes_a_fifth_off_the_error_of_a_sparse_table(epsilon):
    owners = int(1000 / Fraction(epsilon))
    index, rules = index_of(Kind.ITEMSET, crowd(owners, 8), 8), direct(Kind.ITEMSET, "5%", epsilon=epsilon)
    plain = shrunk = 0
    for seed in range(8):
        run = simulate(index, rules, seed=seed)
        sums = Sums.of(Noise(rules, 8), run.history[0].releases)
        for each in run.outcome.findings:
            plain += abs(sums.count(each.pattern) - index.count(each.pattern))
            shrunk += abs(each.estimate.support * owners - index.count(each.pattern))
    assert shrunk < 0.8 * plain


def test_a_crowd_in_an_unusual_cell_is_not_shrunk_away():
    index = index_of(Kind.ITEMSET, crowd(1000, 8) + [[5, 6, 7]] * 200, 8)
    findings = simulate(index, direct(Kind.ITEMSET), seed=1).outcome.findings
    (support,) = (each.estimate.support for each in findings if each.pattern == (5, 6, 7))
    assert support * 1200 == pytest.approx(index.count((5, 6, 7)), abs=25)


@pytest.mark.parametrize("kind", list(MOST_ITEMS))
def test_the_forecast_is_the_widest_interval_that_comes(kind):
    rules = direct(kind, trustees=3, epsilon=1)
    findings = simulate(index_of(kind, crowd(20_000, 4), 4), rules, seed=1).outcome.findings
    widest = max(each.estimate.high - each.estimate.low for each in findings) / 2
    assert float(forecast(rules, 4, 20_000).precision) == pytest.approx(float(widest), rel=0.005)


@pytest.mark.parametrize(
    ("kind", "items", "gaussian"), [("item", 64, True), ("item", 2, False), ("itemset", 8, False)]
)
def test_delta_is_spent_only_where_it_lessens_the_noise(kind, items, gaussian):
    allowed, pure = Noise(direct(kind, delta="1e-6"), items), Noise(direct(kind), items)
    assert allowed.query.delta == (Fraction(1, 10**6) if gaussian else None)
    assert (allowed.of_a_cell < pure.of_a_cell) == gaussian


@pytest.mark.parametrize(
    ("items", "given", "advice"),
    [
        (6, {"trustees": 2}, "--planner direct should do better"),
        (6, {}, "or better. It needs trustees."),
        (6, {"trustees": 2, "planner": "direct"}, None),
        (12, {"trustees": 2, "planner": "direct"}, "--planner adaptive should do better"),
        (12, {"trustees": 2}, None),
        (15, {"trustees": 2}, None),
    ],
)
def test_the_other_planner_is_named_where_it_would_do_better(caplog, items, given, advice):
    records = [[str(owner % items)] for owner in range(1000)]
    with caplog.at_level(logging.INFO, "fedweb"):
        fedweb.simulate(records, kind="itemset", min_support="30%", seed=1, **given)
    assert advice in caplog.text if advice else "--planner" not in caplog.text


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"kind": "itemset", "items": range(15)}, "at most 14 items .* has 15.* --planner adaptive"),
        ({"kind": "item", "items": range(65)}, "at most 64 items"),
        ({"kind": "funnel", "min_support": None, "items": range(17)}, "at most 16 steps, not 17"),
        ({"kind": "funnel", "min_support": None}, "needs --items"),
        ({"kind": "funnel", "items": range(2)}, "Leave out --min-support"),
        ({"kind": "funnel", "min_support": None, "planner": "adaptive"}, "Only the direct planner"),
        ({"kind": "sequence"}, "finds no sequences"),
        ({"min_support": None}, "needs --min-support"),
        ({"trustees": None}, "--planner direct needs trustees"),
        ({"tolerance": "1%"}, "--tolerance belongs to --planner adaptive"),
        ({"resample": True}, "Leave out --resample"),
        ({"owners": 24}, "Too few owners"),
    ],
)
def test_what_a_direct_task_cannot_be_is_refused_with_what_to_do(given, said):
    given = {"kind": "item", "min_support": "5%", "planner": "direct", "trustees": 2} | given
    if "items" in given:
        given["items"] = list(map(str, given["items"]))
    with pytest.raises(InputError, match=said):
        fedweb.simulate([["0", "1"]] * 30, **given)


def test_a_funnel_takes_events_in_the_order_of_their_times(tmp_path):
    events = "a,swap,3 a,land,1 a,help,2 b,swap,1 b,land,2 c,help,1 d,land,1 d,land,2 d,swap,3 d,vote,0"
    (file := tmp_path / "events.csv").write_text("\n".join(["wallet,item,time", *events.split()]))
    how = {"kind": "funnel", "items": ["land", "swap", "vote"], "order_column": "time"}
    how |= {"owner_column": "wallet", "item_column": "item"}
    for result in (
        fedweb.exact(file, **how),
        fedweb.simulate(file, trustees=2, epsilon=500, min_cohort=1, **how),
    ):
        assert [(each.items, each.support) for each in result.patterns] == [
            (("land",), 0.75),
            (("land", "swap"), 0.5),
            (("land", "swap", "vote"), 0),
        ]
