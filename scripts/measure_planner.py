"""Measure the adaptive planner at its defaults, and print the tables behind docs/evaluation.md.

The table of users against thresholds belongs in the README.

Usage: python scripts/measure_planner.py DATA_FOLDER [--held-out | --paced] [--seeds 5]
"""

from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from statistics import fmean
from typing import Any

from evaluation.datasets import GITCOIN, GROCERIES, MOVIELENS, MSNBC, Dataset, load
from evaluation.methods import DELTA, PAPERS_THREAT, as_drop_in
from evaluation.tables import markdown

from fedweb.api.settings import make_rules
from fedweb.errors import InputError
from fedweb.patterns.exact import Index, frequent_patterns
from fedweb.patterns.kinds import Kind
from fedweb.planning.rules import LiveRules, Rules
from fedweb.planning.settings import ADAPTIVE_VERSION, AdaptiveSettings, PaperSettings
from fedweb.records.options import ReadOptions
from fedweb.simulation.crowd import UNLIMITED
from fedweb.simulation.run import simulate
from fedweb.simulation.score import score

Table = Iterator[Sequence[str]]

RETAIL = Dataset("Retail", "retail.dat.gz", Kind.ITEM, (Fraction(1, 100),))
UNLIMITED_ROWS = [
    *((dataset, dataset.thresholds) for dataset in (MSNBC, GITCOIN, GROCERIES)),
    *((dataset, dataset.thresholds[:1]) for dataset in (MOVIELENS, RETAIL)),
]
GITCOIN_SETS = replace(GITCOIN, kind=Kind.ITEMSET)
LIMITED = [
    (GITCOIN, "0.05", None),
    (GITCOIN, "0.02", None),
    (GITCOIN, "0.1", 1000),
    (GITCOIN, "0.05", 1000),
    (GITCOIN_SETS, "0.1", None),
    (GROCERIES, "0.05", None),
    (GROCERIES, "0.05", 2000),
    (MSNBC, "0.02", 20_000),
    (MSNBC, "0.05", 2000),
    (MOVIELENS, "0.5", None),
]
COMMUNITIES = (250, 500, 1000, 2000, 4000, 8000)
COMMUNITY_THRESHOLDS = ("0.2", "0.1", "0.05", "0.02")
HELD_OUT = [
    Dataset(name, f"{name.lower()}.csv", kind, tuple(map(Fraction, thresholds)), ReadOptions(shape="lines"))
    for name, kind, thresholds in (
        ("MSWeb", Kind.ITEMSET, ("0.01", "0.02", "0.05")),
        ("Epub", Kind.ITEM, ("0.005", "0.01")),
        ("Jester", Kind.ITEM, ("0.1", "0.2")),
        ("Jester", Kind.ITEMSET, ("0.1",)),
        ("Income", Kind.ITEMSET, ("0.3",)),
        ("Adult", Kind.ITEMSET, ("0.5",)),
        ("Biofam", Kind.SEQUENCE, ("0.2",)),
    )
]


@dataclass(frozen=True)
class Figures:
    """Owners are summed over the thresholds, and all else is a mean."""

    owners: int
    f1: float
    uploads: float
    rounds: float
    coverage: float


def measure(index: Index, rules: Sequence[Rules], seeds: int, **how: Any) -> Figures:
    """`how` are keywords of `simulate`."""
    scores, used, uploads, rounds = [], 0, [], []
    for each in rules:
        truth = None if how.get("owners") else frequent_patterns(index, each.min_support)
        for seed in range(seeds):
            run = simulate(index, each, seed=seed, **how)
            scores.append(score(run, truth))
            used += run.owners
            uploads.append(run.responses / run.owners)
            rounds.append(run.rounds)
    coverage = sum(each.covered for each in scores) / max(sum(each.intervals for each in scores), 1)
    return Figures(used // seeds, fmean(each.f1 for each in scores), fmean(uploads), fmean(rounds), coverage)


def live(dataset: Dataset, threshold: Fraction | str) -> Rules:
    return LiveRules(dataset.kind, Fraction(threshold), planner=AdaptiveSettings(ADAPTIVE_VERSION))


def unlimited(folder: Path, seeds: int) -> Table:
    yield "Data", "Threshold", "Owners", "F1", "Uploads an owner", "Rounds", "Intervals that hold"
    rows = [(dataset.title, dataset, [live(dataset, f) for f in span]) for dataset, span in UNLIMITED_ROWS]
    rows.append(
        ("MovieLens, drop-in with δ", MOVIELENS, [as_drop_in(live(MOVIELENS, "0.3"), UNLIMITED, DELTA)])
    )
    for title, dataset, rules in rows:
        got = measure(load(folder, dataset), rules, seeds, resample=True)
        span = " to ".join(_percent(each) for each in sorted({rules[0].min_support, rules[-1].min_support}))
        yield (
            title,
            span,
            f"{got.owners:,}",
            f"{got.f1:.3f}",
            f"{got.uploads:.1f}",
            f"{got.rounds:.0f}",
            f"{got.coverage:.1%}",
        )


def limited(folder: Path, seeds: int) -> Table:
    yield "Data", "Owners", "Threshold", "Live", "Drop-in", "Drop-in with δ", "Intervals that hold"
    for dataset, threshold, owners in LIMITED:
        index, rules = load(folder, dataset), live(dataset, threshold)
        count = owners or len(index.population)
        ways = (rules, as_drop_in(rules, count), as_drop_in(rules, count, DELTA))
        got = [measure(index, [each], 4 * seeds, owners=owners) for each in ways]
        coverage = min(each.coverage for each in got)
        yield (
            dataset.title,
            f"{count:,}",
            _percent(threshold),
            *(f"{each.f1:.3f}" for each in got),
            f"{coverage:.1%}",
        )


def arrivals(folder: Path, seeds: int) -> Table:
    yield "Gitcoin's items at 5%, drop-in", "F1", "Intervals that hold"
    index = load(folder, GITCOIN)
    ways = [("--arrival file", len(index.population), True)]
    ways += [(f"--expected-owners {guess}", guess, False) for guess in (4000, 16_000)]
    for flag, expected, in_order in ways:
        got = measure(index, [as_drop_in(live(GITCOIN, "0.05"), expected)], 4 * seeds, in_order=in_order)
        yield f"`{flag}`", f"{got.f1:.3f}", f"{got.coverage:.1%}"


def paced(folder: Path, seeds: int) -> Table:
    guesses = 500, 5000, 50_000
    yield (
        "5,000 owners at 5%, paced",
        *(f"F1, {guess:,} expected" for guess in guesses),
        "Intervals that hold",
    )
    for dataset in (GROCERIES, MSNBC):
        given = ({"trustees": 2, "paced": True, "expected_owners": guess} for guess in guesses)
        ways = (make_rules(dataset.kind, "5%", None, each) for each in given)
        got = [measure(load(folder, dataset), [each], 4 * seeds, owners=5000) for each in ways]
        yield dataset.title, *(f"{each.f1:.3f}" for each in got), f"{min(each.coverage for each in got):.1%}"


def users(folder: Path, seeds: int) -> Table:
    yield "Users", *map(_percent, COMMUNITY_THRESHOLDS)
    for owners in COMMUNITIES:
        rules = (as_drop_in(live(GITCOIN, threshold), owners) for threshold in COMMUNITY_THRESHOLDS)
        got = (measure(load(folder, GITCOIN), [each], 4 * seeds, owners=owners) for each in rules)
        yield f"{owners:,}", *(f"{each.f1:.2f}" for each in got)


def held_out(folder: Path, seeds: int) -> Table:
    yield "Data", "Threshold", "Owners that exist", "Unlimited", "Paper, unlimited", "Intervals that hold"
    for dataset in HELD_OUT:
        for threshold in dataset.thresholds:
            adaptive = live(dataset, threshold)
            paper = replace(adaptive, planner=PaperSettings(), threat=PAPERS_THREAT)
            own, many, published = (
                measure(load(folder, dataset), [rules], seeds, resample=resample)
                for rules, resample in ((adaptive, False), (adaptive, True), (paper, True))
            )
            cells = (f"{each.owners:,} · {each.f1:.3f}" for each in (own, many, published))
            yield dataset.title, _percent(threshold), *cells, f"{min(own.coverage, many.coverage):.1%}"


def _percent(share: Fraction | str) -> str:
    return f"{float(100 * Fraction(share)):g}%"


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the public data sets")
    parser.add_argument("--held-out", action="store_true", help="the sets that export_held_out.R writes")
    parser.add_argument("--paced", action="store_true", help="only the table of paced tasks")
    parser.add_argument("--seeds", type=int, default=5, help="with limited owners, four times as many")
    arguments = parser.parse_args()
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    try:
        tables = [paced] if arguments.paced else [limited, arrivals, paced, users, unlimited]
        for table in [held_out] if arguments.held_out else tables:
            print(markdown(table(arguments.folder, arguments.seeds)), end="\n\n", flush=True)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
