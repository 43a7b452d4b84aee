from dataclasses import replace
from fractions import Fraction
from random import Random
from statistics import fmean

import numpy as np
import pytest

from fedweb.patterns import growth
from fedweb.patterns.exact import Index
from fedweb.patterns.growth import parents
from fedweb.patterns.kinds import Kind
from fedweb.patterns.population import Population
from fedweb.planning.query import Form, Release, Status
from fedweb.planning.rules import LiveRules
from fedweb.planning.settings import AdaptiveSettings
from fedweb.simulation.run import simulate
from fedweb.simulation.score import score
from tests.planning.driving import digest_of, drive, queries, steady_release, wild_release
from tests.simulation.populations import dense, from_table, sparse


@pytest.mark.parametrize("seed", range(36))
def test_no_owner_spends_more_than_epsilon_whatever_fails_or_lies(seed):
    random = Random(seed)
    threshold = random.choice([Fraction(1, 100), Fraction(1, 10), Fraction(1, 2), Fraction(1)])
    epsilon = random.choice([Fraction(1, 7), Fraction(2), Fraction(9)])
    rules = LiveRules(list(Kind)[seed % 3], threshold, max_length=3, epsilon=epsilon)

    def release(query):
        roster = random.randint(rules.min_cohort, query.size)
        uploads = random.randint(rules.threat.least_uploads(roster), roster)
        if random.random() < 0.25:
            return Release(random.choice([Status.ABORTED, Status.FAILED]), roster, uploads)
        if seed % 2:
            return wild_release(query, roster, uploads, random)
        return Release(Status.RELEASED, roster, uploads, steady_release(query).sums)

    with np.errstate(all="raise"):
        course, rounds, spent = drive(rules, 12, 600, release, lambda owner: random.random() < 0.8)
        findings = course.finish().findings
    assert 0 < max(spent) <= epsilon
    assert all(query.size >= rules.min_cohort for plan, _ in rounds for query in plan.queries)
    assert all(
        0 <= each.estimate.low <= each.estimate.support <= each.estimate.high <= 1 for each in findings
    )


def test_a_task_whose_every_cohort_aborts_ends_with_its_candidates_undecided():
    rules = LiveRules(Kind.ITEM, Fraction(1, 10))
    course, rounds, _ = drive(rules, 5, 3000, lambda query: Release(Status.ABORTED, query.size, 0))
    assert len(rounds) == 5
    assert course.finish().undecided == tuple((item,) for item in range(5))


def test_when_the_fine_query_fails_the_screen_decides():
    def release(query):
        if len(query.candidates) < 30:
            return Release(Status.FAILED, query.size, query.size)
        return steady_release(query)

    course, rounds, _ = drive(LiveRules(Kind.ITEM, Fraction(1, 5)), 30, 1000, release)
    outcome = course.finish()
    assert len(rounds[-1][0].queries[0].candidates) < 30
    assert outcome.complete
    assert outcome.findings[0].pattern == (0,)


@pytest.mark.parametrize(
    ("kind", "owners", "items", "threshold", "least_f1"),
    [
        (Kind.ITEM, 300, 12, "0.25", 0.8),
        (Kind.ITEMSET, 1500, 20, "0.15", 0.8),
        (Kind.SEQUENCE, 1500, 12, "0.15", 0.8),
        (Kind.ITEM, 8000, 500, "0.03", 0.88),
        (Kind.ITEMSET, 8000, 60, "0.06", 0.88),
    ],
)
def test_it_finds_the_patterns_with_few_uploads_and_honest_intervals(
    kind, owners, items, threshold, least_f1
):
    rules = LiveRules(kind, Fraction(threshold))
    runs = [simulate(sparse(kind, owners, items), rules, seed=seed) for seed in range(10)]
    scores = [score(run) for run in runs]
    estimates = [finding.estimate for run in runs for finding in run.outcome.findings]
    assert all(run.outcome.complete for run in runs)
    assert fmean(each.f1 for each in scores) >= least_f1
    assert fmean(run.responses / run.owners for run in runs) <= 12
    assert sum(each.covered for each in scores) >= 0.9 * len(estimates)
    assert np.median([float((each.high - each.low) / each.support) for each in estimates]) < 1


def test_sparse_answers_are_capped_and_dense_ones_are_not():
    run = simulate(sparse(Kind.ITEM, 8000, 500), LiveRules(Kind.ITEM, Fraction(3, 100)), seed=0)
    assert queries(run)[1].sensitivity < 50
    for seed in range(3):
        run = simulate(dense(5000, 12), LiveRules(Kind.ITEMSET, Fraction(2, 5)), resample=True, seed=seed)
        assert all(query.cap is None for query in queries(run))
        assert score(run).f1 > 0.9


def test_pairs_of_common_items_are_capped_when_few_of_them_stand_next_to_each_other():
    chain = Population.from_records([str(item) for item in range(8)], [list(range(8))] * 3000)
    run = simulate(
        Index(Kind.SEQUENCE, chain), LiveRules(Kind.SEQUENCE, Fraction(1, 2), max_length=2), seed=0
    )
    screen = next(each for each in queries(run) if each.form is Form.COUNTS and len(each.candidates[0]) == 2)
    assert screen.sensitivity < len(screen.candidates) / 2
    assert score(run).f1 == 1


def test_the_cap_does_not_hide_items_that_only_owners_with_long_records_hold():
    held = np.random.default_rng(0).random((10_000, 300)) < 0.5 / np.arange(1, 301)
    held[:900, -40:] = True
    index, rules = from_table(Kind.ITEM, held), LiveRules(Kind.ITEM, Fraction(1, 20))
    assert fmean(score(simulate(index, rules, seed=seed)).recall for seed in range(5)) > 0.8


def test_a_pattern_is_decided_once_after_its_parents_and_is_no_more_common_than_they():
    run = simulate(sparse(Kind.ITEMSET, 8000, 60), LiveRules(Kind.ITEMSET, Fraction(6, 100)), seed=0)
    accepted, decided = set(), []
    for each in run.history:
        accepted.update(each.decisions.accepted)
        decided += each.decisions.accepted + each.decisions.rejected
        assert all(accepted.issuperset(parents(Kind.ITEMSET, pattern)) for pattern in decided)
    supports = {finding.pattern: finding.estimate.support for finding in run.outcome.findings}
    assert len(set(decided)) == len(decided)
    assert set(supports) == accepted
    assert (1, 4, 6) in accepted
    assert all(supports[each] <= supports[up] for each in supports for up in parents(Kind.ITEMSET, each))


def test_a_wider_tolerance_takes_fewer_owners():
    index, rules = sparse(Kind.ITEM, 8000, 500), LiveRules(Kind.ITEM, Fraction(3, 100))
    loose = replace(rules, planner=AdaptiveSettings(tolerance=Fraction(25, 1000)))
    few, usual = (simulate(index, each, resample=True, seed=0).owners for each in (loose, rules))
    assert 2 * few < usual < 50_000


def test_an_item_that_everyone_holds_passes_a_threshold_of_one():
    held = np.tile([True, False], (5000, 1))
    run = simulate(from_table(Kind.ITEM, held), LiveRules(Kind.ITEM, Fraction(1)), seed=0)
    assert [finding.pattern for finding in run.outcome.findings] == [(0,)]


@pytest.mark.parametrize(
    ("kind", "items", "owners", "digest"),
    [
        (Kind.ITEM, 400, 9000, "a92ca1b07154ff51"),
        (Kind.ITEMSET, 40, 20_000, "c6d58dee2d81e2dd"),
        (Kind.SEQUENCE, 20, 2000, "048b7bf03ec43c88"),
    ],
)
def test_rule_version_1_never_changes(kind, items, owners, digest):
    """Tasks on chain replay through this version. If this fails, add a version; keep the digests."""
    course, rounds, _ = drive(LiveRules(kind, Fraction(1, 20)), items, owners, steady_release)
    assert digest_of(rounds, course.finish()) == digest


def test_a_chain_of_sequences_does_not_grow_on_guesses_alone():
    """Every repeat reads a little above the threshold, as noise may have it, while the budget dwindles."""

    def release(query):
        sums = [query.size // (2 if len(each) == 1 else 5) for each in query.candidates]
        return Release(Status.RELEASED, query.size, query.size, tuple(sums))

    course, rounds, _ = drive(
        LiveRules(Kind.SEQUENCE, Fraction(1, 10), epsilon=Fraction(1, 2)), 1, 300, release
    )
    assert course.finish().complete
    assert len(rounds) < 15


def test_thousands_of_doubtful_items_do_not_count_as_a_pool_of_their_pairs(monkeypatch):
    monkeypatch.setattr(growth, "MAX_CANDIDATES", 20_000)

    def release(query):
        if query.form is Form.HISTOGRAM:
            return steady_release(query)
        sums = [query.size // 2 if each == (0,) else sum(each) % 41 - 20 for each in query.candidates]
        return Release(Status.RELEASED, query.size, query.size, tuple(sums))

    course, _, _ = drive(LiveRules(Kind.ITEMSET, Fraction(1, 20)), 2000, 500, release)
    assert ([each.pattern for each in course.finish().findings], course.overflowed) == ([(0,)], False)
