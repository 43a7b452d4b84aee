"""What is run: every method, on unlimited owners drawn with replacement."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

from evaluation.cache import Cache, Run, curve
from evaluation.datasets import DATASETS, GITCOIN, MOVIELENS, MSNBC, Dataset, load
from fedweb.patterns.exact import frequent_patterns
from fedweb.planning.rules import LEAST_BATCH, DropInRules, LiveRules, Rules
from fedweb.planning.settings import ADAPTIVE_VERSION, AdaptiveSettings, PaperSettings, Saving
from fedweb.privacy.threat import Threat
from fedweb.simulation.baselines.run import sweep_baseline
from fedweb.simulation.crowd import UNLIMITED
from fedweb.simulation.run import Simulation, simulate
from fedweb.simulation.score import score

ADAPTIVE = "Adaptive"
DROP_IN = "Adaptive, drop-in"
DROP_IN_DELTA = "Adaptive, drop-in with δ"
PAPER = "Paper, its own noise"
PAPER_OUR_NOISE = "Paper, our noise"
FEDFPM = "FedFPM"
SURVEYS = {name: (f"{name}, many owners", f"{name}, few owners") for name in ("RAPPOR", "SFP")}
OURS = (ADAPTIVE, DROP_IN, DROP_IN_DELTA)
PUBLISHED = (PAPER, PAPER_OUR_NOISE, FEDFPM)
COMPARED = (*OURS, *PUBLISHED, *SURVEYS["RAPPOR"], *SURVEYS["SFP"])
STRATEGIES = {Saving.NONE: "None", Saving.PADDING: "Padding", Saving.REUSE: PAPER}

GRID_THRESHOLD = Fraction(1, 100)
GRID_EPSILONS = (Fraction(1, 2), Fraction(1), Fraction(2), Fraction(4))
GRID_ANSWERS = (12, 25, 50, 100)

PAPERS_THREAT = Threat(Fraction(0), Fraction(0))
DELTA = Fraction(1, 10**9)
_truth = cache(frequent_patterns)


@dataclass(frozen=True)
class Bench:
    data: Path
    seeds: int
    cache: Cache

    def sweep(self, dataset: Dataset, series: str, rules: Rules) -> Iterator[Run]:
        for threshold, seed in product(dataset.thresholds, range(self.seeds)):
            task = replace(rules, min_support=threshold)
            simulation = simulate(load(self.data, dataset), task, resample=True, seed=seed)
            yield _measured(dataset, series, seed, simulation)

    def sweep_baseline(self, dataset: Dataset, series: str, name: str, owners: int | None) -> Iterator[Run]:
        index = load(self.data, dataset)
        for seed in range(self.seeds):
            simulations = sweep_baseline(name, index, _rules(dataset), dataset.thresholds, True, seed, owners)
            yield from (_measured(dataset, series, seed, simulation) for simulation in simulations)


def grid_series(epsilon: Fraction, max_answers: int) -> str:
    return f"ε = {epsilon}, K = {max_answers}"


def _rules(dataset: Dataset) -> Rules:
    return LiveRules(dataset.kind, dataset.thresholds[0], planner=AdaptiveSettings(ADAPTIVE_VERSION))


def as_drop_in(rules: Rules, expected: int, delta: Fraction | None = None) -> Rules:
    shared: dict[str, Any] = vars(rules) | {"min_cohort": LEAST_BATCH, "delta": delta}
    return DropInRules(**shared, trustees=2, expected_owners=expected)


def _drop_in(series: str, delta: Fraction | None, bench: Bench) -> Iterator[Run]:
    for dataset in DATASETS:
        yield from bench.sweep(dataset, series, as_drop_in(_rules(dataset), UNLIMITED, delta))


def _planner(
    series: str, planner: AdaptiveSettings | PaperSettings, threat: Threat, bench: Bench
) -> Iterator[Run]:
    for dataset in DATASETS:
        yield from bench.sweep(dataset, series, replace(_rules(dataset), planner=planner, threat=threat))


def _fedfpm(bench: Bench) -> Iterator[Run]:
    for dataset in DATASETS:
        yield from bench.sweep_baseline(dataset, FEDFPM, "fedfpm", None)


def _survey(name: str, datasets: tuple[Dataset, ...], bench: Bench) -> Iterator[Run]:
    """Once with a tenth more owners than the paper's planner ever needs, once with a tenth fewer."""
    for dataset in datasets:
        used = curve(bench.cache.read("paper"), dataset.name, PAPER, "owners").values()
        for series, owners in zip(SURVEYS[name], (1.1 * max(used), 0.9 * min(used)), strict=True):
            yield from bench.sweep_baseline(dataset, series, name.lower(), round(owners))


def _saving(bench: Bench) -> Iterator[Run]:
    for saving in (Saving.NONE, Saving.PADDING):
        rules = replace(_rules(MSNBC), threat=PAPERS_THREAT, planner=PaperSettings(saving=saving))
        yield from bench.sweep(MSNBC, STRATEGIES[saving], rules)


def _grid(bench: Bench) -> Iterator[Run]:
    dataset = replace(MSNBC, thresholds=(GRID_THRESHOLD,))
    for epsilon, max_answers in product(GRID_EPSILONS, GRID_ANSWERS):
        planner = PaperSettings(max_answers=max_answers)
        rules = replace(_rules(dataset), epsilon=epsilon, threat=PAPERS_THREAT, planner=planner)
        yield from bench.sweep(dataset, grid_series(epsilon, max_answers), rules)


def _measured(dataset: Dataset, series: str, seed: int, simulation: Simulation) -> Run:
    scored = score(simulation, _truth(simulation.index, simulation.rules.min_support))
    return Run(
        data=dataset.name,
        series=series,
        threshold=float(simulation.rules.min_support),
        seed=seed,
        f1=scored.f1,
        owners=simulation.owners,
        uploads=simulation.responses,
        rounds_per_owner=simulation.rounds_per_owner,
        intervals=scored.intervals,
        covered=scored.covered,
        packed_owners=_packed_owners(simulation),
    )


def _packed_owners(simulation: Simulation) -> int:
    paper = simulation.rules.planner
    if not isinstance(paper, PaperSettings):
        return simulation.owners
    answers = [sum(query.width * query.size for query in each.plan.queries) for each in simulation.history]
    if paper.saving is Saving.REUSE:
        return -(-sum(answers) // paper.max_answers)
    return sum(max(paper.responders, -(-in_round // paper.max_answers)) for in_round in answers)


METHODS: dict[str, Callable[[Bench], Iterator[Run]]] = {
    "paper": partial(_planner, PAPER, PaperSettings(), PAPERS_THREAT),
    "paper-our-noise": partial(_planner, PAPER_OUR_NOISE, PaperSettings(), Threat()),
    "fedfpm": _fedfpm,
    # Groceries has too many items for RAPPOR's one bit an itemset.
    "rappor": partial(_survey, "RAPPOR", (GITCOIN, MOVIELENS)),
    "sfp": partial(_survey, "SFP", (MSNBC,)),
    "saving": _saving,
    "grid": _grid,
    "adaptive": partial(_planner, ADAPTIVE, AdaptiveSettings(ADAPTIVE_VERSION), Threat()),
    "drop-in": partial(_drop_in, DROP_IN, None),
    "drop-in-delta": partial(_drop_in, DROP_IN_DELTA, DELTA),
}
