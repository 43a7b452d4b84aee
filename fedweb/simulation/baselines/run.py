"""Runs a baseline and reports it in the simulator's terms."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from fedweb.errors import InputError
from fedweb.patterns.exact import Index
from fedweb.patterns.growth import Lattice
from fedweb.patterns.kinds import Kind, Pattern, in_canonical_order
from fedweb.planning.planner import Finding, Outcome
from fedweb.planning.rules import Rules
from fedweb.simulation.baselines.fedfpm import Mined, fedfpm
from fedweb.simulation.baselines.flipping import Reading
from fedweb.simulation.baselines.rappor import survey_items, survey_itemsets
from fedweb.simulation.baselines.sfp import survey_sequences
from fedweb.simulation.run import Simulation

BASELINES = {
    "fedfpm": (Kind.ITEM, Kind.ITEMSET, Kind.SEQUENCE),
    "rappor": (Kind.ITEM, Kind.ITEMSET),
    "sfp": (Kind.SEQUENCE,),
}
"""The kinds that each one can mine."""

_SURVEYS = {Kind.ITEM: survey_items, Kind.ITEMSET: survey_itemsets, Kind.SEQUENCE: survey_sequences}
_BATCH = 1_000_000  # owners in memory at a time


@dataclass(frozen=True, repr=False)
class BaselineSimulation(Simulation):
    """A baseline makes no queries, so its history is empty. Each owner reports once, at the whole ε."""

    round_count: int

    @property
    def rounds(self) -> int:
        return self.round_count

    @property
    def responses(self) -> int:
        return self.owners


def simulate_baseline(
    name: str,
    index: Index,
    rules: Rules,
    *,
    resample: bool = False,
    seed: int | None = None,
    owners: int | None = None,
) -> Simulation:
    """As `simulate`, but for the threat and the planner in `rules`, which local DP has no use for.

    RAPPOR and SFP ask a fixed number of owners: `owners`, or as many as there are records. With
    `resample` they draw that many from all the records, so it may be the larger.
    """
    return next(sweep_baseline(name, index, rules, [rules.min_support], resample, seed, owners))


def sweep_baseline(
    name: str,
    index: Index,
    rules: Rules,
    thresholds: Sequence[Fraction],
    resample: bool,
    seed: int | None,
    owners: int | None,
) -> Iterator[Simulation]:
    """One simulation a threshold. RAPPOR's and SFP's reports do not depend on it, and are drawn once."""
    _check(name, index, rules, owners)
    rng = np.random.default_rng(seed)
    if owners is not None and (name == "fedfpm" or not resample):
        records = len(index.population)
        if owners > records:
            way_out = "" if name == "fedfpm" else ", or add --resample"
            raise InputError(f"There are only {records:,} records. Lower --owners{way_out}.")
        index = Index(index.kind, index.population.select(rng.choice(records, owners, replace=False)))
    tasks = [replace(rules, min_support=threshold) for threshold in thresholds]
    if name == "fedfpm":
        return (_simulation(task, index, fedfpm(index, task, resample, rng)) for task in tasks)
    asked = owners or len(index.population)
    batches = _batches(len(index.population), asked, resample, rng)
    read = _SURVEYS[rules.kind](index.population, batches, float(rules.epsilon), rng)
    return (_simulation(task, index, Mined(_frequent(read, index, task), (), asked, 1)) for task in tasks)


def _check(name: str, index: Index, rules: Rules, owners: int | None) -> None:
    if name not in BASELINES:
        raise InputError(f"--baseline is one of {', '.join(BASELINES)}, not {name!r}.")
    if rules.kind not in BASELINES[name]:
        fitting = " or ".join(other for other, kinds in BASELINES.items() if rules.kind in kinds)
        raise InputError(f"--baseline {name} cannot mine --kind {rules.kind}. Use --baseline {fitting}.")
    if not len(index.population):
        raise InputError("There are no records to simulate owners from.")
    if owners is not None and owners < 1:
        raise InputError("--owners must be at least 1.")
    if not 1e-9 <= rules.epsilon <= 1e9:
        raise InputError("A baseline computes with floats, and needs an --epsilon from 1e-9 to 1e9.")


def _batches(
    records: int, owners: int, resample: bool, rng: np.random.Generator
) -> Iterable[NDArray[np.int64]]:
    """The owners who report, each as the number of its record."""
    for first in range(0, owners, _BATCH):
        count = min(_BATCH, owners - first)
        yield rng.integers(records, size=count) if resample else np.arange(first, first + count)


def _frequent(read: Callable[[Pattern], Reading], index: Index, rules: Rules) -> Mapping[Pattern, Reading]:
    lattice = Lattice(rules.kind, len(index.population.catalogue), rules.max_length)
    accepted: dict[Pattern, Reading] = {}
    pool, threshold = lattice.roots(), float(rules.min_support)
    while pool:
        level = {each: reading for each in pool if (reading := read(each)).support >= threshold}
        accepted |= level
        pool = lattice.accept(level)
    return accepted


def _simulation(rules: Rules, index: Index, mined: Mined) -> Simulation:
    accepted = in_canonical_order(mined.accepted)
    findings = tuple(Finding(pattern, mined.accepted[pattern].estimate()) for pattern in accepted)
    return BaselineSimulation(
        rules=rules,
        index=index,
        outcome=Outcome(findings, in_canonical_order(mined.undecided)),
        history=(),
        last_supply={},
        owners=mined.owners,
        epsilon_spent=rules.epsilon,
        rounds_per_owner=1,
        round_count=mined.rounds,
    )
