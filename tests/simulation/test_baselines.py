import math
from fractions import Fraction

import numpy as np
import pytest

from fedweb.errors import InputError
from fedweb.patterns.exact import frequent_patterns
from fedweb.patterns.kinds import GAP, Kind
from fedweb.planning.rules import LiveRules
from fedweb.simulation.baselines import sketch
from fedweb.simulation.baselines.fedfpm import OWNERS_PER_ROUND
from fedweb.simulation.baselines.flipping import Flipping
from fedweb.simulation.baselines.rappor import survey_items, survey_itemsets
from fedweb.simulation.baselines.run import simulate_baseline
from fedweb.simulation.score import score
from tests.patterns.brute_force import GROWN, index_of

# No support of any kind lies within 0.05 of the threshold.
RECORDS = [[0, 1, 2]] * 4 + [[2, 1, 1, 2]] * 3 + [[0, GAP, 3], [3], []]
THRESHOLD = Fraction(1, 4)
FITTING = [
    *(("fedfpm", kind) for kind in GROWN),
    ("rappor", Kind.ITEM),
    ("rappor", Kind.ITEMSET),
    ("sfp", Kind.SEQUENCE),
]


def run(name, kind, records=RECORDS, *, items=5, epsilon=2, max_length=None, seed=0, **options):
    rules = LiveRules(kind, THRESHOLD, max_length, Fraction(epsilon))
    return simulate_baseline(name, index_of(kind, records, items), rules, seed=seed, **options)


def found(simulation):
    return {finding.pattern: finding.estimate for finding in simulation.outcome.findings}


def assert_spread(draws, mean, variance):
    """Both limits are 5.5 deviations wide, so a false alarm has a chance below 10⁻⁶."""
    assert abs(np.mean(draws) - mean) < 5.5 * math.sqrt(variance / len(draws))
    assert abs(np.var(draws) / variance - 1) < 5.5 * math.sqrt(2 / len(draws))


@pytest.mark.parametrize(("name", "kind"), FITTING)
@pytest.mark.parametrize("resample", [True, False])
def test_with_many_owners_a_baseline_finds_the_exact_patterns(name, kind, resample):
    if resample:
        simulation = run(name, kind, resample=True, owners=None if name == "fedfpm" else 500_000)
    else:
        simulation = run(name, kind, RECORDS * 50_000)
    truth = frequent_patterns(index_of(kind, RECORDS), THRESHOLD)
    supports = {pattern: float(estimate.support) for pattern, estimate in found(simulation).items()}
    assert supports == pytest.approx({pattern: float(share) for pattern, share in truth.items()}, abs=0.04)
    assert score(simulation).f1 == 1
    assert simulation.outcome.complete
    assert simulation.responses == simulation.owners
    assert simulation.owners == (OWNERS_PER_ROUND * simulation.rounds if name == "fedfpm" else 500_000)
    assert simulation.epsilon_spent == 2


@pytest.mark.parametrize(("name", "kind"), FITTING[2:])
def test_a_seed_fixes_the_run(name, kind):
    options = {"resample": True, "owners": None if name == "fedfpm" else 20_000}
    first, again, other = (found(run(name, kind, seed=seed, **options)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("name", "kind"), [FITTING[1], *FITTING[4:]])
def test_max_length_bounds_the_patterns(name, kind):
    assert set(found(run(name, kind, RECORDS * 20_000, max_length=1))) == {(0,), (1,), (2,)}


def test_a_reported_bit_is_at_most_e_to_the_epsilon_times_likelier_for_one_truth():
    rng = np.random.default_rng(0)
    flipping, bits = Flipping(2), np.full(3000, 500)
    flip = 1 / (1 + math.exp(2))
    assert_spread(flipping.reported(bits, bits, rng), 500 * (1 - flip), 500 * flip * (1 - flip))
    assert_spread(flipping.reported(0 * bits, bits, rng), 500 * flip, 500 * flip * (1 - flip))
    with pytest.raises(AssertionError):
        assert_spread(Flipping(2.1).reported(0 * bits, bits, rng), 500 * flip, 500 * flip * (1 - flip))


def test_rappor_has_the_published_variance_for_an_item_that_nobody_holds():
    population = index_of(Kind.ITEM, [[0]] * 1000, 3001).population
    read = survey_items(population, [np.arange(1000)], 2, np.random.default_rng(0))
    variance = math.e / (math.e - 1) ** 2 / 1000
    assert_spread([read((item,)).support for item in range(1, 3001)], 0, variance)
    assert read((1,)).variance == pytest.approx(variance, rel=0.1)


def test_rappor_on_itemsets_is_unbiased_with_the_noise_of_every_superset():
    population, rng = index_of(Kind.ITEMSET, RECORDS * 100).population, np.random.default_rng(0)
    draws = [survey_itemsets(population, [np.arange(1000)], 2, rng)((1, 2)).support for _ in range(1000)]
    assert_spread(draws, 0.7, 2**3 * math.e / (math.e - 1) ** 2 / 1000)


def test_the_sketch_finds_a_share_and_has_the_published_variance_elsewhere():
    counts = sketch.CountMeanSketch([50, 60], 2, np.random.default_rng(0))
    counts.add([np.repeat([3, 7], [3000, 7000]), np.repeat([4, 7], [3000, 7000])])
    shares = counts.shares(np.ix_(range(50), range(60)))
    assert (shares[3, 4], shares[7, 7]) == pytest.approx((0.3, 0.7), abs=0.055)
    assert_spread(shares[8:].ravel(), 0, math.e / (math.e - 1) ** 2 / 10_000)


def test_sfp_sees_one_window_of_a_long_record_and_says_that_its_support_is_a_lower_bound():
    estimates = found(run("sfp", Kind.SEQUENCE, [[0, 1, 2, 3, 4]], resample=True, owners=500_000))
    assert float(estimates[(0,)].support) == pytest.approx(0.5, abs=0.04)
    assert estimates[(0,)].high == 1
    assert max(map(len, estimates)) == 4


def test_fedfpm_decides_a_support_at_the_threshold_after_the_most_responses():
    simulation = run("fedfpm", Kind.ITEM, [[0, 1, 2], [], [], []], items=3, resample=True)
    assert simulation.outcome.complete
    assert simulation.rounds in (3, 4)


def test_fedfpm_asks_an_owner_once_and_leaves_the_rest_undecided():
    simulation = run("fedfpm", Kind.ITEM, RECORDS * 3, owners=20)
    assert (simulation.owners, simulation.rounds, len(simulation.index.population)) == (20, 1, 20)
    assert simulation.outcome.undecided


@pytest.mark.parametrize(("name", "kind"), FITTING[2:])
@pytest.mark.parametrize("items", [0, 2])
def test_one_owner_with_nothing_is_no_error(name, kind, items):
    assert run(name, kind, [[]], items=items).owners <= 1


@pytest.mark.parametrize(
    ("name", "kind", "options", "advice"),
    [
        ("rappor", Kind.SEQUENCE, {}, "fedfpm or sfp"),
        ("sfp", Kind.ITEM, {}, "fedfpm or rappor"),
        ("sfp", Kind.ITEMSET, {}, "fedfpm or rappor"),
        ("apriori", Kind.ITEM, {}, "one of fedfpm, rappor, sfp"),
        ("rappor", Kind.ITEMSET, {"items": 23}, "at most 22 items with --items"),
        ("sfp", Kind.SEQUENCE, {"items": 101}, "at most 100 with --items"),
        ("rappor", Kind.ITEM, {"owners": 11}, "add --resample"),
        ("fedfpm", Kind.ITEM, {"owners": 11, "resample": True}, "Lower --owners"),
        ("rappor", Kind.ITEM, {"owners": 0, "resample": True}, "at least 1"),
        ("rappor", Kind.ITEM, {"records": []}, "no records"),
        ("rappor", Kind.ITEM, {"epsilon": Fraction(1, 10**400)}, "--epsilon"),
    ],
)
def test_a_baseline_that_does_not_fit_names_the_way_out(name, kind, options, advice):
    with pytest.raises(InputError, match=advice):
        run(name, kind, **options)
