"""Each candidate's estimate round by round. The chain holds only sums, so the planner is replayed."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from fedweb.auditing.replay import replayed_rounds
from fedweb.chain.model.history import History
from fedweb.errors import FedWebError
from fedweb.patterns.kinds import Pattern
from fedweb.planning.planner import Estimate


class Figures(NamedTuple):
    """An estimate, as a page can draw it."""

    support: float
    low: float
    high: float

    @classmethod
    def of(cls, estimate: Estimate) -> "Figures":
        return cls(float(estimate.support), float(estimate.low), float(estimate.high))


@dataclass(frozen=True)
class Trails:
    by_candidate: dict[Pattern, list[tuple[int, Figures]]]
    """The rounds that changed its estimate, and the estimate after each."""
    problem: str | None
    """Why some closed rounds are missing."""


def replay_trails(history: History) -> Trails:
    trails: dict[Pattern, list[tuple[int, Figures]]] = defaultdict(list)
    replayed, cause = 0, "The audit says why."
    closed = sum(each.closed is not None for each in history.rounds)
    try:
        for round, course in replayed_rounds(history):
            asked = {each for query in round.opening.plan.queries for each in query.candidates}
            # An estimate can also move with those of related candidates, so all are brought up to date last.
            for candidate in asked.union(trails) if round.number == closed else asked:
                if estimate := course.estimate(candidate):
                    trail, figures = trails[candidate], Figures.of(estimate)
                    if not trail or trail[-1][1] != figures:
                        trail.append((round.number, figures))
            replayed += 1
    except FedWebError as error:
        cause = str(error)
    problem = f"Round {replayed + 1} cannot be replayed, so the estimates by round stop before it. {cause}"
    return Trails(dict(trails), None if replayed == closed else problem)
