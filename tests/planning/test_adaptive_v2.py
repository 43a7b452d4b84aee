from dataclasses import replace
from fractions import Fraction
from random import Random
from statistics import fmean

import numpy as np
import pytest

from fedweb.patterns.exact import Index, frequent_patterns
from fedweb.patterns.kinds import Kind
from fedweb.patterns.population import Population
from fedweb.planning.adaptive.v2.drop_in.planner import DropInPlanner
from fedweb.planning.course import Course
from fedweb.planning.drop_in.arrivals import Arrivals
from fedweb.planning.groups import FRESH
from fedweb.planning.query import Form, Release, Status
from fedweb.planning.rules import LEAST_BATCH, DropInRules, LiveRules
from fedweb.planning.settings import AdaptiveSettings
from fedweb.privacy.full_noise import noise_variance
from fedweb.simulation.answers import Answers
from fedweb.simulation.noise import trustees_noise
from fedweb.simulation.run import simulate
from fedweb.simulation.score import accuracy, score
from tests.patterns.brute_force import GROWN
from tests.planning.driving import digest_of, drive, queries, steady_release, wild_release
from tests.simulation.populations import dense, from_table, repeats, sparse

DELTA = Fraction(1, 10**9)


def live(kind, threshold, **others):
    return LiveRules(kind, Fraction(threshold), planner=AdaptiveSettings(version=2), **others)


def drop_in(kind, threshold, expected, delta=None, **others):
    shared = vars(live(kind, threshold, **others)) | {"min_cohort": LEAST_BATCH, "delta": delta}
    return DropInRules(**shared, trustees=2, expected_owners=expected)


def first_version(rules):
    return replace(rules, planner=AdaptiveSettings(version=1))


def mean_f1(index, rules, seeds=5):
    return fmean(score(simulate(index, rules, seed=seed)).f1 for seed in range(seeds))


def visit(index, rules, times, ends):
    """Owners come at `times`, and each waits for an open round. Returns the outcome, and when it came."""
    course, arrivals = (
        Course(rules, len(index.population.catalogue)),
        Arrivals(rules.expected_owners, 0, ends),
    )
    answers, now, accepted = Answers(index, np.random.default_rng(0)), 0, 0
    while plan := course.open({FRESH: left} if (left := arrivals.supply(now, accepted)) else {}):
        (query,), coming = plan.queries, [*times[accepted:], *[ends] * (plan.queries[0].size + 1)]
        patience = max(arrivals.deadline(now, accepted, query.size), coming[rules.min_cohort - 1])
        now = max(now, min(coming[query.size - 1], patience))
        batch = np.arange(accepted, min(accepted + query.size, np.searchsorted(times, now, "right")))
        accepted += len(batch)
        if len(batch):
            sums = answers.total(query, batch) + trustees_noise(query, 2, answers.rng)
            course.close([Release(Status.RELEASED, len(batch), len(batch), tuple(sums.tolist()))])
        else:
            course.close([Release(Status.ABORTED, 0, 0)])
    outcome = course.finish()
    found = [each.pattern for each in outcome.findings]
    return outcome, accuracy(found, frequent_patterns(index, rules.min_support)).f1, now


def capped_release(query):
    """Steady sums, with no more ones than the cap lets through."""
    release = steady_release(query)
    room, ones = (query.cap or query.width) * query.size * 3 // 4, max(sum(release.sums), 1)
    return replace(release, sums=tuple(each * min(room, ones) // ones for each in release.sums))


def random_settings(seed):
    random = Random(seed)
    threshold = random.choice([Fraction(1, 10**6), Fraction(1, 100), Fraction(1, 10), Fraction(1, 2), 1])
    epsilon = random.choice([Fraction(1, 7), Fraction(2), Fraction(9), Fraction(500)])
    return random, list(Kind)[seed % 3], threshold, epsilon


def assert_sound(outcome):
    estimates = [each.estimate for each in outcome.findings]
    assert all(0 <= each.low <= each.support <= each.high <= 1 for each in estimates)
    assert not set(outcome.undecided) & {each.pattern for each in outcome.findings}


@pytest.mark.parametrize("seed", range(24))
def test_no_owner_of_a_live_task_spends_more_than_epsilon_whatever_fails_or_lies(seed):
    random, kind, threshold, epsilon = random_settings(seed)
    rules = live(kind, threshold, max_length=3, epsilon=epsilon)

    def release(query):
        roster = random.randint(rules.min_cohort, query.size)
        uploads = random.randint(rules.threat.least_uploads(roster), roster)
        if random.random() < 0.3:
            return Release(
                random.choice([Status.ABORTED, Status.FAILED]), roster, random.choice([0, uploads])
            )
        return wild_release(query, roster, uploads, random) if seed % 2 else steady_release(query)

    with np.errstate(all="raise"):
        course, _, spent = drive(rules, 12, 600, release, lambda owner: random.random() < 0.8)
        assert_sound(course.finish())
    assert 0 < max(spent) <= epsilon


@pytest.mark.parametrize("seed", range(24))
def test_a_drop_in_round_is_one_query_at_the_whole_epsilon_whatever_comes(seed):
    random, kind, threshold, epsilon = random_settings(seed)
    rules = drop_in(kind, threshold, 1000, random.choice([None, DELTA]), max_length=3, epsilon=epsilon)
    course = Course(rules, 12)
    with np.errstate(all="raise"):
        for _ in range(30):
            if not (plan := course.open({FRESH: random.choice([1, 30, 1000, 10**5, 2**31])})):
                break
            (query,) = plan.queries
            assert (query.epsilon, [draw.group for draw in query.draws]) == (epsilon, [FRESH])
            assert query.size >= LEAST_BATCH
            assert query.delta in (None, rules.delta)
            uploads = random.choice([0, 1, min(query.size, 10**6) // 2, min(query.size, 10**6)])
            lost = Release(Status.ABORTED, 0, 0)
            course.close([wild_release(query, uploads, uploads, random) if uploads else lost])
        assert course.open({}) is None
        assert_sound(course.finish())


@pytest.mark.parametrize(
    ("index", "threshold", "least_f1"),
    [
        ((sparse, Kind.ITEM, 300, 12), "0.25", 0.75),
        ((sparse, Kind.ITEMSET, 1500, 20), "0.15", 0.8),
        ((sparse, Kind.SEQUENCE, 1500, 12), "0.15", 0.8),
        ((sparse, Kind.ITEM, 8000, 500), "0.03", 0.88),
        ((repeats, 4000), "0.1", 0.85),
    ],
)
@pytest.mark.parametrize("once", [False, True], ids=["live", "drop-in"])
def test_it_finds_the_patterns_with_honest_intervals(index, threshold, least_f1, once):
    index = index[0](*index[1:])
    rules = drop_in(index.kind, threshold, len(index.population)) if once else live(index.kind, threshold)
    runs = [simulate(index, rules, seed=seed) for seed in range(6)]
    scores = [score(run) for run in runs]
    assert fmean(each.f1 for each in scores) >= least_f1
    assert sum(each.covered for each in scores) >= 0.9 * sum(each.intervals for each in scores)
    for run in runs:
        asked = {each for query in queries(run) if query.form is Form.COUNTS for each in query.candidates}
        assert asked >= {finding.pattern for finding in run.outcome.findings}


def test_a_small_community_with_some_long_records_gains_from_hard_caps():
    rng = np.random.default_rng(0)
    activity, appeal = rng.lognormal(0, 1.2, (1000, 1)), 0.6 / np.arange(2, 402) ** 0.9
    index, rules = from_table(Kind.ITEM, rng.random((1000, 400)) < activity * appeal), live(Kind.ITEM, "0.06")
    assert mean_f1(index, rules) > mean_f1(index, first_version(rules)) + 0.1


def test_the_cap_does_not_hide_items_that_only_owners_with_long_records_hold():
    held = np.random.default_rng(0).random((10_000, 300)) < 0.5 / np.arange(1, 301)
    held[:900, -40:] = True
    assert mean_f1(from_table(Kind.ITEM, held), live(Kind.ITEM, "0.05"), seeds=3) > 0.85


def test_delta_is_spent_only_where_it_lowers_the_noise_and_dense_records_then_take_fewer_owners():
    pure, loose = (
        simulate(dense(5000, 14), drop_in(Kind.ITEMSET, "0.3", 10**9, delta), resample=True, seed=0)
        for delta in (None, DELTA)
    )
    assert all(query.delta is None for query in queries(pure))
    for query in queries(loose):
        laplace, gaussian = (noise_variance(query.sensitivity, query.epsilon, each) for each in (None, DELTA))
        assert (query.delta == DELTA) == (gaussian < laplace)
    assert loose.owners < pure.owners * 2 / 3
    assert score(loose).f1 > 0.93


def test_a_pool_too_large_for_one_query_takes_several(monkeypatch):
    monkeypatch.setattr(DropInPlanner, "widest", 40)
    run = simulate(sparse(Kind.ITEM, 8000, 100), drop_in(Kind.ITEM, "0.05", 8000), seed=0)
    assert max(len(query.candidates) for query in queries(run)) == 40
    assert run.outcome.complete
    assert score(run).f1 > 0.85


@pytest.mark.parametrize("kind", GROWN)
def test_when_just_the_expected_owners_come_at_once_the_task_ends_with_them(kind):
    times = [owner // 100 for owner in range(1500)]
    outcome, f1, ended = visit(sparse(kind, 1500, 12), drop_in(kind, "0.15", 1500), times, 10**6)
    assert outcome.complete
    assert f1 > 0.75
    assert ended <= times[-1]


@pytest.mark.parametrize("expected", [30, 3000, 100_000])
def test_a_wrong_guess_and_a_slow_start_still_give_a_result(expected):
    times = [4000 + 70 * owner for owner in range(8000)]
    outcome, f1, _ = visit(sparse(Kind.ITEM, 8000, 100), drop_in(Kind.ITEM, "0.05", expected), times, 600_000)
    assert outcome.complete
    assert f1 > 0.7


def test_a_drop_in_task_to_which_few_come_leaves_its_candidates_undecided():
    index, rules = sparse(Kind.ITEM, 8000, 100), drop_in(Kind.ITEM, "0.05", 8000)
    outcome, _, ended = visit(index, rules, list(range(40)), 10**6)
    assert ended == 10**6
    assert {(item,) for item in range(5)} <= {
        *outcome.undecided,
        *(each.pattern for each in outcome.findings),
    }
    assert not outcome.complete


def test_a_hopeless_task_does_not_pass_for_complete():
    run = simulate(sparse(Kind.ITEM, 150, 500), live(Kind.ITEM, "0.02"), seed=0)
    assert not run.outcome.complete


def test_when_the_fine_query_keeps_failing_the_doubtful_stay_undecided():
    def release(query):
        lost = Release(Status.FAILED, query.size, query.size)
        return lost if len(query.candidates) < 30 else steady_release(query)

    outcome = drive(live(Kind.ITEM, "0.2"), 30, 1000, release)[0].finish()
    assert outcome.findings[0].pattern == (0,)
    assert (7,) in outcome.undecided


@pytest.mark.parametrize(("uploads", "is_free"), [(0, True), (1, False)])
def test_an_abort_costs_nothing_unless_somebody_uploaded(uploads, is_free):
    aborts = iter([Release(Status.ABORTED, 200, uploads)] * 3)
    course, rounds, _ = drive(
        live(Kind.ITEM, "0.3"), 5, 200, lambda query: next(aborts, steady_release(query))
    )
    assert (len({plan.queries[0].epsilon for plan, _ in rounds[:4]}) == 1) == is_free
    assert max(group.spent for group in course.groups) <= 2


def test_with_many_dropouts_a_pattern_that_most_hold_is_never_rejected():
    held = np.random.default_rng(0).random((200, 6)) < [0.9, 0.6, 0.6, 0.3, 0.1, 0.05]
    index, rules = from_table(Kind.ITEM, held), live(Kind.ITEM, "0.3")
    runs = [simulate(index, rules, seed=seed, drop_rate=0.3) for seed in range(20)]
    for outcome in (run.outcome for run in runs):
        assert {(0,), (1,), (2,)} <= {*outcome.undecided, *(each.pattern for each in outcome.findings)}
    assert sum(not run.outcome.complete for run in runs) > 10


def test_the_commonest_pattern_is_measured_again_and_its_interval_narrows():
    index, rules = sparse(Kind.ITEM, 8000, 500), live(Kind.ITEM, "0.03")
    first, second = (
        simulate(index, each, seed=0).outcome.findings[0] for each in (first_version(rules), rules)
    )
    assert first.pattern == second.pattern == (0,)
    assert second.estimate.high - second.estimate.low < (first.estimate.high - first.estimate.low) / 2
    assert second.estimate.low <= Fraction(index.count((0,)), 8000) <= second.estimate.high


def test_a_chain_of_sequences_does_not_grow_on_guesses_alone():
    """Every repeat reads a little above the threshold, as noise may have it, while the budget dwindles."""

    def release(query):
        sums = [query.size // (2 if len(each) == 1 else 5) for each in query.candidates]
        return Release(Status.RELEASED, query.size, query.size, tuple(sums))

    course, rounds, _ = drive(live(Kind.SEQUENCE, "0.1", epsilon=Fraction(1, 2)), 1, 300, release)
    assert len(course.finish().findings) < 15
    assert len(rounds) < 15


@pytest.mark.parametrize("once", [False, True], ids=["live", "drop-in"])
def test_an_item_that_everyone_holds_passes_a_threshold_of_one(once):
    everyone = Index(Kind.ITEM, Population.from_records(["all", "none"], [[0]] * 5000))
    run = simulate(everyone, drop_in(Kind.ITEM, 1, 5000) if once else live(Kind.ITEM, 1), seed=0)
    assert [finding.pattern for finding in run.outcome.findings] == [(0,)]


@pytest.mark.parametrize(
    ("rules", "items", "owners", "digest"),
    [
        (live(Kind.ITEM, "0.05"), 400, 9000, "e3b8b8a8a3c9e1a0"),
        (live(Kind.ITEMSET, "0.05"), 40, 20_000, "d9c50248ba371990"),
        (live(Kind.SEQUENCE, "0.1"), 8, 2000, "4e6d71f5158c36a8"),
        (drop_in(Kind.ITEM, "0.05", 1000), 400, 1000, "7d7c2e3f9d2e7df2"),
        (drop_in(Kind.ITEMSET, "0.05", 20_000, DELTA), 40, 20_000, "88a434b8380cbf00"),
        (drop_in(Kind.ITEMSET, "0.2", 400, DELTA), 12, 400, "d23a0a62172a6b57"),
        (drop_in(Kind.SEQUENCE, "0.1", 2000), 8, 2000, "1b04802e2033855c"),
    ],
)
def test_rule_version_2_never_changes(rules, items, owners, digest):
    """Tasks on chain replay through this version. If this fails, add a version; keep the digests."""
    course, rounds, _ = drive(rules, items, owners, capped_release)
    deltas = [plan.queries[0].delta for plan, _ in rounds]
    outcome = course.finish()
    assert digest_of(rounds, outcome, deltas, outcome.undecided) == digest
