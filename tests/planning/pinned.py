"""Runs of a planner on made-up owners, whose digests in released/planner-runs.jsonl pin its rule version.

Only `random.random` and integers enter, so a run is the same on every machine and with every NumPy.
"""

import json
from dataclasses import replace
from math import isqrt
from pathlib import Path
from random import Random

import numpy as np
from msgspec.structs import replace as with_fields

from fedweb.api.settings import make_rules
from fedweb.planning.course import Course
from fedweb.planning.query import Form, Release, Status
from tests.planning.driving import digest_of

RUNS = Path(__file__).parents[1] / "released" / "planner-runs.jsonl"
HABITS = 240
"""The owners' records are this many, each as common as any other."""
LONGEST = 40
"""Rounds after which a run is cut off."""


def pinned_runs():
    return [json.loads(line) for line in RUNS.read_text().splitlines()]


def records_of(run, chance):
    """Item i is about `skew` / (i + `skew`) times as common as the first, and records differ in length."""
    weights = np.cumsum([10**6 // (item + run["skew"]) for item in range(run["items"])])
    lengths = (1 + int(run["length"] * 3 * chance() * chance() * (1 + chance())) for _ in range(HABITS))
    return [np.searchsorted(weights, [int(chance() * weights[-1]) for _ in range(n)]) for n in lengths]


class Owners:
    def __init__(self, run):
        self.run, self.chance = run, Random(run["seed"]).random
        records = records_of(run, self.chance)
        self.texts = ["".join(chr(256 + item) for item in record) for record in records]
        self.holds = np.zeros((run["items"], HABITS), bool)
        for at, record in enumerate(records):
            self.holds[record, at] = True

    def holders(self, pattern):
        if self.run["kind"] == "sequence" and len(pattern) > 1:
            spelled = "".join(chr(256 + item) for item in pattern)
            return [spelled in text for text in self.texts]
        return self.holds[list(pattern)].all(axis=0)

    def release(self, query, left):
        """`left` is how many owners can still come."""
        roster = min(query.size, left)
        if self.chance() < self.run["lost"] or not roster:
            return Release(Status.ABORTED, roster, roster // 2 if self.chance() < 0.5 else 0)
        uploads = roster - int(roster * self.run["absent"] * self.chance())
        ones = np.array([self.holders(each) for each in query.candidates], np.int64)
        held = ones.sum(axis=0)
        if query.form is Form.HISTOGRAM:
            shares = 1000 * np.bincount(np.searchsorted(query.edges, held, "right"), minlength=query.width)
        else:
            shares = ones @ np.minimum(1000 * (query.cap or 10**6) // np.maximum(held, 1), 1000)
        spread = 4 * (isqrt(12 * query.sensitivity) if query.delta else query.sensitivity) / query.epsilon
        sums = (
            share * uploads // (1000 * HABITS) + int(float(spread) * (self.chance() - self.chance()))
            for share in shares.tolist()
        )
        return Release(Status.RELEASED, roster, uploads, tuple(sums))


def digest(run):
    rules = make_rules(run["kind"], run["min_support"], run["max_length"], run["settings"])
    course = Course(replace(rules, planner=with_fields(rules.planner, version=run["version"])), run["items"])
    owners, rounds, supply = Owners(run), [], {0: run["owners"]}
    once = "trustees" in run["settings"]

    def at_hand():
        return {group: count for group, count in supply.items() if count and course.can_answer(group)}

    while len(rounds) < LONGEST and (plan := course.open(at_hand())) is not None:
        releases = [owners.release(query, supply[0] if once else query.size) for query in plan.queries]
        if once:
            supply[0] -= releases[0].roster
        for move in () if once else course.moves:
            supply[move.source.group] -= move.source.count
            supply[move.target] = move.source.count
        rounds.append((plan, course.close(releases)))
    outcome = course.finish()
    deltas = [str(query.delta) for plan, _ in rounds for query in plan.queries]
    return digest_of(rounds, outcome, deltas, outcome.undecided)
