"""Measure how well `noisy` tells poor results from good ones, and how often the rules' intervals hold.

Each run draws its data, size, threshold, ε and planner from its own number, so any count of runs is a fair
sample. The criterion was designed on the runs without --held-out. Runs are kept in the cache, as pickles.

Usage: python scripts/measure_caveats.py DATA_FOLDER --cache FOLDER [--held-out] [--runs 1000]
"""

import pickle
from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from evaluation import made_up
from evaluation.datasets import GITCOIN, GROCERIES, MOVIELENS, MSNBC, Dataset, load
from evaluation.tables import markdown

from fedweb.api.settings import make_rules
from fedweb.errors import InputError
from fedweb.patterns.exact import Index
from fedweb.patterns.kinds import Kind, item_names
from fedweb.patterns.population import Population
from fedweb.planning.planner import PastRound
from fedweb.result import Result, task_result
from fedweb.result.caveats import Ended
from fedweb.simulation.crowd import UNLIMITED
from fedweb.simulation.run import simulate
from fedweb.simulation.score import score

POOR, GOOD = 0.6, 0.93
SIZES = (250, 500, 1000, 2000, 4000, 8000, 20_000, UNLIMITED)
PLANNERS: dict[str, dict[str, Any]] = {
    "Adaptive, live": {},
    "Adaptive, drop-in": {"trustees": 2},
    "Adaptive, drop-in with δ": {"trustees": 2, "delta": "1e-9"},
    "Paper": {"planner": "paper"},
    "Direct": {"trustees": 2, "planner": "direct"},
}
CHANCES = (0.25, 0.3, 0.15, 0.1, 0.2)


@dataclass(frozen=True)
class Source:
    data: Dataset | Callable[[np.random.Generator, int], Population]
    kind: Kind
    percents: tuple[int, ...] = (2, 5, 10, 20)

    @property
    def name(self) -> str:
        return f"{self.data.name if isinstance(self.data, Dataset) else self.data.__name__}, {self.kind}s"


DESIGN = (
    Source(GITCOIN, Kind.ITEM),
    Source(MSNBC, Kind.SEQUENCE),
    Source(GROCERIES, Kind.ITEMSET, (2, 3, 5, 10)),
    Source(MOVIELENS, Kind.ITEMSET, (40, 50, 60, 70)),
    Source(made_up.ballots, Kind.ITEMSET, (5, 10, 20, 30)),
    Source(made_up.long_tail, Kind.ITEM),
    Source(made_up.independent, Kind.ITEMSET, (5, 10, 20, 30)),
)
HELD_OUT = (
    Source(replace(GITCOIN, kind=Kind.ITEMSET), Kind.ITEMSET, (5, 10, 20)),
    Source(replace(MSNBC, kind=Kind.ITEMSET), Kind.ITEMSET),
    Source(replace(GROCERIES, kind=Kind.ITEM), Kind.ITEM),
    Source(made_up.segments, Kind.ITEMSET, (5, 10, 20, 30)),
    Source(made_up.long_tail, Kind.ITEMSET, (5, 10, 20)),
    Source(made_up.walks, Kind.SEQUENCE),
)


@dataclass(frozen=True)
class Run:
    source: str
    planner: str
    task: Ended
    catalogue: tuple[str, ...]
    f1: float
    supports: dict[frozenset[str], float]
    """The true ones, of the patterns that were found."""


def simulated(folder: Path, sources: Sequence[Source], number: int) -> Run | None:
    """None if the task would be refused."""
    rng = np.random.default_rng([number, sources is HELD_OUT])
    source, owners = sources[number % len(sources)], int(rng.choice(SIZES))
    planner = str(rng.choice(list(PLANNERS), p=CHANCES))
    if planner == "Paper" and rng.random() < 0.5:
        owners = UNLIMITED
    direct = planner == "Direct"
    unlimited, size = owners == UNLIMITED and not direct, min(owners, 20_000)
    if isinstance(source.data, Dataset):
        population = load(folder, source.data).population
        population = population.sample(min(size, len(population)), rng)
    else:
        population = source.data(rng, size)
    if direct:
        population = _commonest(population, int(rng.integers(6, 13 if source.kind is Kind.ITEMSET else 65)))
    settings = PLANNERS[planner] | {"epsilon": str(rng.choice(["1", "2", "2", "2", "4"]))}
    try:
        rules = make_rules(source.kind, f"{rng.choice(source.percents)}%", None, settings, counted_later=True)
        rules = rules.expecting(UNLIMITED if unlimited else len(population))
        run = simulate(Index(source.kind, population), rules, resample=unlimited, seed=number)
        f1 = score(run).f1
    except InputError:
        return None
    rounds = [PastRound(each.plan, each.releases, each.decisions) for each in run.history]
    task = Ended(rules=rules, rounds=rounds, outcome=run.outcome, supply=run.last_supply, owners=run.owners)
    supports = {
        frozenset(item_names(source.kind, each.pattern, population.catalogue)): float(
            Fraction(run.index.count(each.pattern), len(population))
        )
        for each in run.outcome.findings
    }
    return Run(source.name, planner, task, population.catalogue, f1, supports) if rounds else None


def _commonest(population: Population, items: int) -> Population:
    held = Index(Kind.ITEM, population)
    kept = sorted(range(len(population.catalogue)), key=lambda item: -held.count((item,)))[:items]
    place = {item: at for at, item in enumerate(kept)}
    records = map(population.record, range(len(population)))
    cut = ([place[item] for item in record if item in place] for record in records)
    return Population.from_records([population.catalogue[item] for item in kept], cut)


def cached_runs(folder: Path, cache: Path, held_out: bool, count: int) -> Iterator[Run]:
    cache.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        path = cache / f"{'held-out' if held_out else 'design'}-{number}.pickle"
        if not path.exists():
            path.write_bytes(pickle.dumps(simulated(folder, HELD_OUT if held_out else DESIGN, number)))
        if run := pickle.loads(path.read_bytes()):
            yield run


def findings(run: Run, result: Result) -> Iterator[tuple[str, bool]]:
    """Each column of the table to which this run adds, and whether it adds a hit."""
    if run.f1 < POOR or run.f1 > GOOD:
        yield "poor" if run.f1 < POOR else "good", any(each.code == "noisy" for each in result.caveats)
    for rule in result.rules() if result.kind == Kind.ITEMSET else ():
        sides = (rule.if_ + rule.then, rule.if_, rule.then)
        both, given, then = (run.supports[frozenset(items)] for items in sides)
        assert rule.confidence_interval
        assert rule.lift_interval
        if given and then:
            yield "confidence", rule.confidence_interval[0] <= both / given <= rule.confidence_interval[1]
            yield "lift", rule.lift_interval[0] <= both / given / then <= rule.lift_interval[1]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cache", type=Path, required=True)
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--runs", type=int, default=1000)
    given = parser.parse_args()
    columns = {
        "poor": f"Noisy, of runs with F1 under {POOR}",
        "good": f"Noisy, of runs above {GOOD}",
        "confidence": "Confidences held",
        "lift": "Lifts held",
    }
    rows: dict[tuple[int, str], dict[str, list[bool]]] = {}
    for run in cached_runs(given.data, given.cache, given.held_out, given.runs):
        for column, hit in findings(run, task_result(run.task, run.catalogue)):
            for row in enumerate(("All", run.planner, run.source)):
                rows.setdefault(row, {name: [] for name in columns})[column].append(hit)
    lines = ([name, *map(_share, hits.values())] for (_, name), hits in sorted(rows.items()))
    print(markdown([["Runs", *columns.values()], *lines]))


def _share(hits: Sequence[bool]) -> str:
    return f"{sum(hits) / len(hits):.0%} of {len(hits):,}" if hits else ""


if __name__ == "__main__":
    main()
