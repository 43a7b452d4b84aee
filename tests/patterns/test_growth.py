from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fedweb.errors import InputError
from fedweb.patterns import growth
from fedweb.patterns.exact import frequent_patterns
from fedweb.patterns.growth import Lattice, PoolTooLarge, parents
from fedweb.patterns.kinds import Kind
from tests.patterns.brute_force import GROWN, index_of, patterns_in


def every_pattern(kind, items, max_length):
    for length in range(1, 2 if kind is Kind.ITEM else max_length + 1):
        if kind is Kind.SEQUENCE:
            yield from product(range(items), repeat=length)
        else:
            yield from combinations(range(items), length)


@pytest.mark.parametrize("kind", GROWN)
@settings(derandomize=True, deadline=None)
@given(items=st.integers(1, 4), max_length=st.integers(1, 4), chance=st.randoms(use_true_random=True))
def test_each_candidate_is_created_once_as_soon_as_its_parents_are_accepted(kind, items, max_length, chance):
    lattice = Lattice(kind, items, max_length)
    pool = list(lattice.roots())
    created, accepted = list(pool), set()
    smaller = {
        pattern: {part for part in patterns_in(kind, pattern) if len(part) == len(pattern) - 1}
        for pattern in every_pattern(kind, items, max_length)
    }
    while pool:
        chance.shuffle(pool)
        decided = chance.randint(1, len(pool))
        batch = [candidate for candidate in pool[:decided] if chance.random() < 0.85]
        new = lattice.accept(batch + batch[:1])
        assert list(new) == sorted(new, key=lambda pattern: (len(pattern), pattern))
        accepted.update(batch)
        created += new
        pool = [*pool[decided:], *new]
        assert sorted(created) == sorted(pattern for pattern, parts in smaller.items() if parts <= accepted)
    assert all(set(parents(kind, pattern)) == smaller[pattern] for pattern in created)


@pytest.mark.parametrize("kind", [Kind.ITEMSET, Kind.SEQUENCE])
def test_a_copy_leaves_the_original_alone(kind):
    lattice = Lattice(kind, 3)
    lattice.accept([(0,)])
    twin = lattice.copy()
    assert (0, 1) in twin.accept([(1,)])
    assert all(1 not in candidate for candidate in lattice.accept([(2,)]))
    assert lattice.accepted == {(0,), (2,)}


@pytest.mark.parametrize(("kind", "total"), [(Kind.ITEMSET, 10 + 45), (Kind.SEQUENCE, 10 + 100)])
def test_the_limit_counts_every_candidate_ever_created(monkeypatch, kind, total):
    def accept_one_by_one():
        lattice = Lattice(kind, 10)
        return sum(len(lattice.accept([root])) for root in lattice.roots())

    monkeypatch.setattr(growth, "MAX_CANDIDATES", total)
    assert accept_one_by_one() == total - 10
    monkeypatch.setattr(growth, "MAX_CANDIDATES", total - 1)
    with pytest.raises(PoolTooLarge):
        accept_one_by_one()


def test_an_exploding_threshold_stops_with_advice_that_works(monkeypatch):
    monkeypatch.setattr(growth, "MAX_CANDIDATES", 5000)
    index = index_of(Kind.ITEMSET, [range(60)], items=60)
    with pytest.raises(InputError, match=r"--min-support.*--max-length"):
        frequent_patterns(index, Fraction(1, 2))
    assert len(frequent_patterns(index, Fraction(1, 2), max_length=2)) == 60 + 1770
