from fractions import Fraction
from math import exp

import numpy as np
import pytest

from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind, Matcher
from fedweb.planning.course import Course
from fedweb.planning.query import Draw, Form, Query
from fedweb.planning.rules import LiveRules
from fedweb.planning.settings import AdaptiveSettings, PaperSettings
from fedweb.simulation.answers import Answers
from fedweb.simulation.noise import summed_noise
from fedweb.simulation.run import simulate
from fedweb.simulation.score import accuracy
from tests.simulation.populations import sparse

CANDIDATES = (*((item,) for item in range(0, 200, 3)), (0, 1), (1, 4), (1, 4, 6))
MEMBERS = np.random.default_rng(0).integers(2000, size=1500)  # some share a record


def ask(**options):
    return Query(CANDIDATES, (Draw(0, 0, len(MEMBERS)),), Fraction(1), **options)


def held_by_members(index):
    matcher = Matcher(index.kind, CANDIDATES)
    return [matcher.held(index.population.record(member)) for member in MEMBERS]


@pytest.mark.parametrize("kind", [Kind.ITEMSET, Kind.SEQUENCE])
def test_a_cohorts_total_is_the_sum_of_what_each_owner_would_answer(kind):
    index = sparse(kind, 2000, 200)
    answers, held = Answers(index, np.random.default_rng(0)), held_by_members(index)
    counts = [sum(position in each for each in held) for position in range(len(CANDIDATES))]
    assert answers.total(ask(), MEMBERS).tolist() == counts
    bins = [sum(len(each) in span for each in held) for span in (range(1), range(1, 3), range(3, 99))]
    assert answers.total(ask(form=Form.HISTOGRAM, edges=(1, 3)), MEMBERS).tolist() == bins


@pytest.mark.parametrize("cap", [1, 2, 4])
def test_a_capped_answer_has_at_most_the_cap_of_ones_and_all_are_true(cap):
    index = sparse(Kind.ITEMSET, 2000, 200)
    held = held_by_members(index)
    senders, positions = Answers(index, np.random.default_rng(0)).ones(ask(cap=cap), MEMBERS)
    assert max(map(len, held)) > cap
    assert np.bincount(senders, minlength=len(held)).tolist() == [min(len(each), cap) for each in held]
    assert all(position in held[sender] for sender, position in zip(senders, positions, strict=True))


def distance_from_geometric(noise, decay):
    ratio = exp(-decay)
    law = {
        x: ratio**-x / (1 + ratio) if x < 0 else 1 - ratio ** (x + 1) / (1 + ratio) for x in range(-30, 30)
    }
    return max(abs(np.mean(noise <= x) - below) for x, below in law.items())


def test_the_honest_owners_noise_is_two_sided_geometric_and_further_uploads_widen_it():
    # By the DKW inequality 200,000 draws stray by 0.0065 with a chance below 10⁻⁷.
    decay, rng = Fraction(1, 4), np.random.default_rng(0)
    assert distance_from_geometric(summed_noise(200_000, decay, 567, 567, rng), decay) < 0.0065
    wider = summed_noise(200_000, decay, 1000, 567, rng)
    assert distance_from_geometric(wider, decay) > 0.0065
    assert wider.var() == pytest.approx(1000 / 567 * 2 * exp(-decay) / (1 - exp(-decay)) ** 2, rel=0.03)


@pytest.mark.parametrize("planner", [AdaptiveSettings(), PaperSettings(responders=200, max_responses=1000)])
def test_a_seeded_run_repeats_and_its_history_replays(planner):
    index, rules = (
        sparse(Kind.SEQUENCE, 2000, 12),
        LiveRules(Kind.SEQUENCE, Fraction(15, 100), planner=planner),
    )
    run = simulate(index, rules, resample=True, seed=3)
    assert run.history == simulate(index, rules, resample=True, seed=3).history
    assert run.history != simulate(index, rules, resample=True, seed=4).history
    course = Course(rules, 12)
    for each in run.history:
        assert course.open(each.supply) == each.plan
        assert course.close(each.releases) == each.decisions
    assert course.open(run.last_supply) is None
    assert course.finish() == run.outcome


def test_a_sample_of_owners_is_all_that_is_asked_and_scored():
    index, rules = sparse(Kind.ITEM, 2000, 12), LiveRules(Kind.ITEM, Fraction(1, 5))
    run = simulate(index, rules, owners=500, seed=0)
    assert run.owners <= len(run.index.population) == 500
    with pytest.raises(InputError, match="from 1 to 2,000"):
        simulate(index, rules, owners=2001)


def test_a_run_too_large_for_memory_is_refused_with_advice():
    index, exacting = sparse(Kind.ITEM, 2000, 12), AdaptiveSettings(tolerance=Fraction(1, 10**5))
    rules = LiveRules(Kind.ITEM, Fraction(index.count((3,)), 2000), planner=exacting)
    with pytest.raises(InputError, match="--tolerance"):
        simulate(index, rules, resample=True, seed=0)


def test_accuracy_follows_its_definition():
    found = accuracy([(0,), (1,), (2,), (3,)], [(2,), (3,), (4,)])
    assert (found.precision, found.recall, found.f1) == (2 / 4, 2 / 3, 4 / 7)
    assert accuracy([], []).f1 == 1
