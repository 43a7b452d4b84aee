"""The simulated owners of a drop-in task: each comes once, and answers the round that is open."""

import numpy as np

from fedweb.planning.course import Course
from fedweb.planning.drop_in.arrivals import EvenArrivals
from fedweb.planning.groups import FRESH
from fedweb.planning.planner import Plan
from fedweb.planning.query import Release, Status
from fedweb.planning.rules import DropInRules
from fedweb.simulation.answers import Answers
from fedweb.simulation.crowd import UNLIMITED, draw_records
from fedweb.simulation.noise import trustees_noise


class Visitors:
    def __init__(
        self, course: Course, rules: DropInRules, answers: Answers, resample: bool, in_order: bool
    ) -> None:
        self._course, self._rules, self._answers, self._resample = course, rules, answers, resample
        self._line = np.arange(answers.records) if in_order else answers.rng.permutation(answers.records)
        self._clock = EvenArrivals(rules, answers.records)
        self.owners = self.visits = 0

    def supply(self) -> dict[int, int]:
        expected = UNLIMITED if self._resample else self._clock.supply(self.owners, self.owners)
        return {FRESH: expected} if expected else {}

    def answer(self, plan: Plan) -> tuple[Release, ...]:
        (query,), answers = plan.queries, self._answers
        if self._resample:
            batch = draw_records(answers.records, query.size, answers.rng).astype(np.int64)
        else:
            size = self._clock.batch(self.owners, self.owners, query.size)
            batch = self._line[self.owners : self.owners + size]
        self.owners = self.visits = self.owners + len(batch)
        sums = answers.total(query, batch) + trustees_noise(query, self._rules.trustees, answers.rng)
        return (Release(Status.RELEASED, len(batch), len(batch), tuple(sums.tolist())),)
