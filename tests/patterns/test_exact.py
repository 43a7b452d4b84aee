from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mlxtend.frequent_patterns import apriori

from fedweb.patterns.exact import frequent_patterns
from fedweb.patterns.kinds import GAP, Kind, Matcher, beginnings
from tests.patterns.brute_force import GROWN, ITEMS, index_of, patterns_in, populations

seeded = settings(derandomize=True, deadline=None, max_examples=120)
lengths = st.none() | st.integers(1, 4)


@pytest.mark.parametrize("kind", GROWN)
@seeded
@given(records=populations, holders=st.integers(1, 14), exactly=st.booleans(), max_length=lengths)
def test_exact_agrees_with_brute_force(kind, records, holders, exactly, max_length):
    min_support = Fraction(holders, max(len(records), 1) if exactly else 29)
    counts = Counter(pattern for record in records for pattern in patterns_in(kind, record))
    assert frequent_patterns(index_of(kind, records), min_support, max_length) == {
        pattern: Fraction(count, len(records))
        for pattern, count in counts.items()
        if count >= min_support * len(records) and len(pattern) <= (max_length or len(pattern))
    }


@pytest.mark.parametrize("kind", GROWN)
@settings(seeded, max_examples=40)
@given(records=populations.filter(len), holders=st.integers(1, 6), max_length=lengths)
def test_exact_agrees_with_mlxtend(kind, records, holders, max_length):
    """mlxtend has no sequences, so there it counts each run as an item."""
    if kind is Kind.SEQUENCE:
        baskets = [
            {run for run in patterns_in(kind, record) if len(run) <= (max_length or 7)} for record in records
        ]
    else:
        baskets = [{(item,) for item in record if item != GAP} for record in records]
    columns = sorted({(ITEMS - 1,)}.union(*baskets))
    table = pd.DataFrame([[column in basket for column in columns] for basket in baskets])
    # Half an owner below the threshold, since mlxtend compares floats.
    theirs = apriori(
        table,
        min_support=min(1, (holders - 0.5) / len(records)),
        max_len=max_length if kind is Kind.ITEMSET else 1,
    )
    expected = {
        sum((columns[at] for at in sorted(row.itemsets)), ()): row.support for row in theirs.itertuples()
    }
    ours = frequent_patterns(index_of(kind, records), min(Fraction(holders, len(records)), 1), max_length)
    assert {pattern: float(support) for pattern, support in ours.items()} == pytest.approx(expected)


def test_a_threshold_that_floats_would_miss_is_met_exactly():
    index = index_of(Kind.ITEM, [[0]] * 7 + [[]] * 18)
    assert frequent_patterns(index, Fraction("0.28")) == {(0,): Fraction(7, 25)}
    assert frequent_patterns(index, Fraction("0.28000000000000000001")) == {}


def test_a_sequence_runs_neither_over_a_gap_nor_into_the_next_record():
    index = index_of(Kind.SEQUENCE, [[0, GAP, 1], [0], [], [1], [0, 1, 0, 1]])
    assert index.holders((0, 1)).tolist() == [4]


@seeded
@given(records=populations.filter(len))
def test_a_funnel_lists_every_beginning_with_the_owners_who_took_its_steps_in_order(records):
    held = Counter(pattern for record in records for pattern in patterns_in(Kind.FUNNEL, record))
    assert frequent_patterns(index_of(Kind.FUNNEL, records), Fraction(0)) == {
        steps: Fraction(held[steps], len(records)) for steps in beginnings(ITEMS)
    }


@pytest.mark.parametrize("kind", Kind)
@settings(seeded, max_examples=50)
@given(records=populations, shuffler=st.randoms(use_true_random=True))
def test_an_owners_matcher_agrees_with_the_index(kind, records, shuffler):
    candidates = [
        candidate
        for length in range(1, 2 if kind is Kind.ITEM else 4)
        for candidate in (
            product(range(ITEMS), repeat=length) if kind.ordered else combinations(range(ITEMS), length)
        )
    ]
    shuffler.shuffle(candidates)
    index, matcher = index_of(kind, records), Matcher(kind, candidates)
    holders = [index.holders(candidate).tolist() for candidate in candidates]
    assert [index.count(candidate) for candidate in candidates] == list(map(len, holders))
    for owner, record in enumerate(records):
        assert matcher.held(record) == [at for at, owners in enumerate(holders) if owner in owners]


@seeded
@given(st.lists(st.text("abc", min_size=1, max_size=6), unique=True), st.text("abc", max_size=30))
def test_sequences_are_matched_as_substrings_are_whatever_prefixes_are_missing(candidates, record):
    matcher = Matcher(Kind.SEQUENCE, [tuple(each.encode()) for each in candidates])
    assert matcher.held(record.encode()) == [at for at, each in enumerate(candidates) if each in record]


@seeded
@given(records=populations.filter(len), data=st.data())
def test_a_selection_has_the_chosen_records_in_order(records, data):
    chosen = data.draw(st.lists(st.integers(0, len(records) - 1), max_size=20))
    selection = index_of(Kind.ITEM, records).population.select(np.array(chosen, np.int64))
    assert [list(selection.record(at)) for at in range(len(selection))] == [records[at] for at in chosen]
