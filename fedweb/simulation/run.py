"""A whole task on counts alone: the real planner and cap, with the summed noise drawn from its law."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fedweb.errors import InputError
from fedweb.patterns.exact import Index
from fedweb.patterns.growth import PoolTooLarge
from fedweb.planning.course import Course
from fedweb.planning.groups import Supply
from fedweb.planning.planner import Decisions, Outcome, Plan
from fedweb.planning.query import Release
from fedweb.planning.rules import DropInRules, Rules
from fedweb.secagg.parameters import degree_and_threshold
from fedweb.simulation.answers import Answers
from fedweb.simulation.crowd import Crowd
from fedweb.simulation.visitors import Visitors


@dataclass(frozen=True)
class Round:
    supply: Supply
    plan: Plan
    releases: tuple[Release, ...]
    decisions: Decisions


@dataclass(frozen=True, repr=False)
class Simulation:
    rules: Rules
    index: Index
    """The records that the owners came from, and so the truth to score against."""
    outcome: Outcome
    history: tuple[Round, ...]
    last_supply: Supply
    """The supply for which the planner had no further round."""
    owners: int
    """Distinct owners who answered."""
    epsilon_spent: Fraction
    """The most that any one owner spent."""
    rounds_per_owner: float
    """In how many rounds an owner who answered did so, on average."""

    @property
    def rounds(self) -> int:
        return len(self.history)

    @property
    def responses(self) -> int:
        """Uploads, over all owners and queries."""
        return sum(release.uploads for each in self.history for release in each.releases)


def simulate(
    index: Index,
    rules: Rules,
    *,
    resample: bool = False,
    seed: int | None = None,
    owners: int | None = None,
    in_order: bool = False,
    drop_rate: float = 0,
) -> Simulation:
    """Run a task in which every owner who is asked answers, but for the `drop_rate` of a live one.

    `owners` keeps that many of the records, drawn without replacement. With `resample` the supply is
    unlimited: each new owner gets a record drawn with replacement. A drop-in task's owners come in random
    order, or `in_order` of their records.
    """
    rng = np.random.default_rng(seed)
    if owners is not None:
        index = _sample(index, owners, rng, in_order)
    if not len(index.population):
        raise InputError("There are no records to simulate owners from.")
    course, answers = (
        Course(rules, len(index.population.catalogue), degree_and_threshold),
        Answers(index, rng),
    )
    crowd: Crowd | Visitors
    if isinstance(rules, DropInRules):
        crowd = Visitors(course, rules, answers, resample, in_order)
    else:
        crowd = Crowd(course, answers, resample, drop_rate)
    history: list[Round] = []
    while (plan := course.open(supply := crowd.supply())) is not None:
        releases = crowd.answer(plan)
        history.append(Round(supply, plan, releases, course.close(releases)))
    outcome = course.finish()
    if course.overflowed:
        raise PoolTooLarge
    return Simulation(
        rules=rules,
        index=index,
        outcome=outcome,
        history=tuple(history),
        last_supply=supply,
        owners=crowd.owners,
        epsilon_spent=max(group.spent for group in course.groups),
        rounds_per_owner=crowd.visits / max(crowd.owners, 1),
    )


def _sample(index: Index, owners: int, rng: np.random.Generator, in_order: bool) -> Index:
    records = len(index.population)
    if not 1 <= owners <= records:
        raise InputError(f"--owners must be from 1 to {records:,}, the number of records.")
    chosen = rng.choice(records, owners, replace=False)
    return Index(index.kind, index.population.select(np.sort(chosen) if in_order else chosen))
