"""Patterns straight from their definitions, to check the fast code against."""

from itertools import combinations

from hypothesis import strategies as st

from fedweb.patterns.exact import Index
from fedweb.patterns.kinds import GAP, Kind
from fedweb.patterns.population import Population

ITEMS = 5
GROWN = [Kind.ITEM, Kind.ITEMSET, Kind.SEQUENCE]
"""The kinds whose patterns grow from those that pass a threshold."""

# The last item is in no record, so that the catalogue always has one that nobody holds.
populations = st.lists(st.lists(st.integers(GAP, ITEMS - 2), max_size=7), max_size=14)


def index_of(kind, records, items=ITEMS):
    return Index(kind, Population.from_records([f"item {item}" for item in range(items)], records))


def patterns_in(kind, record):
    if kind is Kind.FUNNEL:
        steps = [item for item in record if item != GAP]
        return {each for length in range(1, len(steps) + 1) for each in combinations(steps, length)}
    if kind is Kind.SEQUENCE:
        runs = {tuple(record[start:end]) for start, end in combinations(range(len(record) + 1), 2)}
        return {run for run in runs if GAP not in run}
    items = sorted(set(record) - {GAP})
    longest = 1 if kind is Kind.ITEM else len(items)
    return {subset for length in range(1, longest + 1) for subset in combinations(items, length)}
