"""Measure the direct planner with two trustees at ε = 2, and print the tables behind docs/evaluation.md.

Usage: python scripts/measure_direct.py DATA_FOLDER [--seeds 20]

Each run is what `fedweb simulate --trustees 2 --planner direct --owners N --seed S` does, for S from 0,
with the data's commonest items as `--items`.
"""

from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
from evaluation.datasets import GITCOIN, GROCERIES, MOVIELENS, MSNBC, Dataset, load
from evaluation.tables import markdown

from fedweb.api.settings import make_rules
from fedweb.errors import InputError
from fedweb.patterns.exact import Index
from fedweb.patterns.kinds import GAP, Kind
from fedweb.simulation.run import simulate
from fedweb.simulation.score import score

Table = Iterator[Sequence[str]]

TABLES = [
    (MOVIELENS, 8, 648, "50%"),
    (MOVIELENS, 10, 648, "50%"),
    (GITCOIN, 8, 1000, "5%"),
    (MSNBC, 8, 1000, "5%"),
    (MSNBC, 10, 1000, "5%"),
    (MSNBC, 12, 1000, "5%"),
    (GROCERIES, 8, 1000, "5%"),
    (GROCERIES, 12, 1000, "5%"),
]
QUESTIONS = [
    ("A funnel of 4 steps", Kind.FUNNEL, 4, None),
    ("Which of 8 items", Kind.ITEM, 8, "5%"),
    ("Which of 6 items together", Kind.ITEMSET, 6, "5%"),
    ("Which of 8 items together", Kind.ITEMSET, 8, "5%"),
]
USERS = (100, 300, 1000, 3000)


class Figures(NamedTuple):
    f1: float
    error: float
    """The mean distance of a found, truly frequent pattern's support from the truth, in points."""
    coverage: float


@cache
def commonest(folder: Path, dataset: Dataset, kind: Kind, items: int) -> Index:
    """The records under a catalogue of the items that most owners hold, the commonest first."""
    whole = load(folder, dataset)
    names = whole.population.catalogue
    ranked = sorted(range(len(names)), key=lambda item: -whole.count((item,)))
    codes = np.full(len(names), GAP, np.int32)
    codes[ranked[:items]] = range(items)
    catalogue = tuple(names[item] for item in ranked[:items])
    return Index(kind, replace(whole.population, catalogue=catalogue, items=codes[whole.population.items]))


def measure(index: Index, threshold: str | None, owners: int, seeds: int, planner: str = "direct") -> Figures:
    rules = make_rules(
        index.kind, threshold, None, {"trustees": 2, "planner": planner, "expected_owners": owners}
    )
    scores, errors = [], []
    for seed in range(seeds):
        run = simulate(index, rules, seed=seed, owners=owners)
        scores.append(score(run))
        pairs = [
            (each.estimate.support, run.index.count(each.pattern) / owners) for each in run.outcome.findings
        ]
        if off := [abs(found - truth) for found, truth in pairs if truth >= float(rules.min_support)]:
            errors.append(100 * fmean(off))
    coverage = sum(each.covered for each in scores) / sum(each.intervals for each in scores)
    return Figures(fmean(each.f1 for each in scores), fmean(errors), coverage)


def tables(folder: Path, seeds: int) -> Table:
    yield "Itemsets of", "Items", "Owners", "Threshold", "Adaptive", "Direct", "Intervals that hold"
    for dataset, items, owners, threshold in TABLES:
        index = commonest(folder, dataset, Kind.ITEMSET, items)
        both = [measure(index, threshold, owners, seeds, planner) for planner in ("adaptive", "direct")]
        cells = (f"{each.f1:.3f} · {each.error:.2f}" for each in both)
        yield dataset.name, str(items), f"{owners:,}", threshold, *cells, f"{both[1].coverage:.1%}"


def users(folder: Path, seeds: int) -> Table:
    yield "Question", *(f"{owners:,} users" for owners in USERS), "Intervals that hold"
    for title, kind, items, threshold in QUESTIONS:
        got = [measure(commonest(folder, MSNBC, kind, items), threshold, owners, seeds) for owners in USERS]
        yield title, *(f"{each.error:.2f}" for each in got), f"{fmean(each.coverage for each in got):.1%}"


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the public data sets")
    parser.add_argument("--seeds", type=int, default=20)
    arguments = parser.parse_args()
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    try:
        for table in (tables, users):
            print(markdown(table(arguments.folder, arguments.seeds)), end="\n\n", flush=True)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
