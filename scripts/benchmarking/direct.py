"""Tables, with two trustees at ε = 2. X is one X25519 exchange, timed in the same run."""

import time
from fractions import Fraction

import numpy as np

from benchmarking.drop_in import measure_report
from benchmarking.floor import Floor
from fedweb.patterns.kinds import Kind
from fedweb.planning.course import Course
from fedweb.planning.direct.queries import direct_query
from fedweb.planning.groups import FRESH
from fedweb.planning.planner import Plan
from fedweb.planning.query import Release, Status
from fedweb.planning.rules import DropInRules
from fedweb.planning.settings import DirectSettings
from fedweb.simulation.noise import trustees_noise


def measure_table_report(items: int) -> str:
    rules = _rules(1000)
    query = direct_query(rules, items)
    return f"a table of {items} items, {measure_report(rules, Plan(query.candidates, (query,)), (0, 2, 3))}"


def measure_estimate(items: int, owners: int) -> str:
    """The dearest case: owners in every cell, and every itemset frequent."""
    rules, rng = _rules(owners), np.random.default_rng(1)
    query = direct_query(rules, items)
    cells = rng.multinomial(owners, np.full(query.width, 1 / query.width))
    release = Release(
        Status.RELEASED, owners, owners, tuple((cells + trustees_noise(query, 2, rng)).tolist())
    )
    with Floor() as speed:
        started = time.thread_time()
        course = Course(rules, items)
        course.open({FRESH: owners})
        course.close([release])
        found = len(course.finish().findings)
        seconds = time.thread_time() - started
    return f"estimating {found:,} itemsets of {items} items: {seconds / speed.exchange_seconds:,.0f} X"


def _rules(owners: int) -> DropInRules:
    return DropInRules(
        Kind.ITEMSET,
        Fraction(1, 10**6),
        planner=DirectSettings(),
        trustees=2,
        expected_owners=owners,
        paced=True,
    )
