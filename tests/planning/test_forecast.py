import logging
from dataclasses import replace
from fractions import Fraction
from statistics import fmean

import pytest

from fedweb.aggregator.precision_log import log_forecast
from fedweb.patterns.kinds import Kind
from fedweb.planning.forecast import forecast
from fedweb.planning.rules import DropInRules, LiveRules
from fedweb.planning.settings import AdaptiveSettings, PaperSettings
from fedweb.simulation.run import simulate
from fedweb.simulation.score import score
from tests.simulation.populations import sparse


@pytest.mark.parametrize(
    ("kind", "owners", "items", "threshold"),
    [(Kind.ITEM, 2000, 200, "0.1"), (Kind.ITEM, 8000, 500, "0.03"), (Kind.ITEMSET, 8000, 60, "0.06")],
)
def test_the_forecast_is_near_what_simulations_give(kind, owners, items, threshold):
    index, rules = sparse(kind, owners, items), LiveRules(kind, Fraction(threshold))
    expected = forecast(rules, items, owners)
    runs = [simulate(index, rules, seed=seed) for seed in range(6)]
    errors = [
        abs(finding.estimate.support - true)
        for run in runs
        for finding in run.outcome.findings
        if (true := Fraction(index.count(finding.pattern), owners)) < rules.min_support * Fraction(3, 2)
    ]
    assert not expected.hopeless
    assert fmean(error <= expected.precision for error in errors) >= 0.8
    assert max(errors) > expected.precision / 8
    assert 0.5 < fmean(run.responses for run in runs) / expected.uploads < 2


def test_a_hopeless_task_is_told_a_threshold_and_an_epsilon_that_work():
    index, rules = sparse(Kind.ITEM, 2000, 200), LiveRules(Kind.ITEM, Fraction(3, 100))
    expected = forecast(rules, 200, 2000)

    def f1(rules):
        return fmean(score(simulate(index, rules, seed=seed)).f1 for seed in range(6))

    assert expected.hopeless
    for advised in (
        replace(rules, min_support=expected.min_support),
        replace(rules, epsilon=expected.epsilon),
    ):
        assert not forecast(advised, 200, 2000).hopeless
        assert f1(advised) > max(f1(rules), 0.8)


def test_too_few_owners_for_one_round_get_no_advice():
    expected = forecast(LiveRules(Kind.ITEM, Fraction(1, 2)), 10, 99)
    assert (expected.hopeless, expected.min_support, expected.epsilon) == (True, None, None)


def test_a_large_supply_is_not_all_used():
    assert forecast(LiveRules(Kind.ITEM, Fraction(1, 20)), 500, 1_000_000).largest_cohort < 50_000


def test_the_papers_planner_is_hopeless_for_thousands_and_not_for_millions():
    rules = LiveRules(Kind.ITEM, Fraction(1, 20), planner=PaperSettings())
    assert forecast(rules, 500, 8000).hopeless
    assert not simulate(sparse(Kind.ITEM, 8000, 500), rules, seed=0).outcome.complete
    assert not forecast(rules, 500, 2_000_000).hopeless


def test_the_forecast_says_that_a_task_without_close_calls_ends_far_sooner(caplog):
    rules = DropInRules(
        Kind.ITEM, Fraction(1, 20), planner=AdaptiveSettings(2), trustees=2, expected_owners=20_000
    )
    with caplog.at_level(logging.INFO):
        expected = log_forecast(rules, 8, 20_000)
    assert f"Close calls take roughly {expected.uploads:,} reports, and without any" in caplog.text
    assert simulate(sparse(Kind.ITEM, 20_000, 8), rules, seed=0).owners < expected.uploads / 4
