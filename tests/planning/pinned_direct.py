"""Direct tasks on made-up sums, whose digests in released/direct-runs.jsonl pin the rule version.

Only `random.random` and integers enter. Run as a script, it checks them with whatever FedWeb, Python and
NumPy are installed, and needs nothing else.
"""

import json
import sys
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from random import Random

from fedweb.api.settings import make_rules
from fedweb.planning.course import Course
from fedweb.planning.direct.sums import Noise
from fedweb.planning.direct.v1.shrinking import shrunk
from fedweb.planning.query import Form, Release, Status
from fedweb.planning.settings import DirectSettings

RUNS = Path(__file__).parents[1] / "released" / "direct-runs.jsonl"
HABITS = 200


def pinned_runs():
    return [json.loads(line) for line in RUNS.read_text().splitlines()]


def made_up_sums(run, query):
    """Some habits hold many items and most hold few. `liars` is the share of sums that are at an extreme."""
    chance, sums = Random(run["seed"]).random, [0] * query.width
    for _ in range(HABITS):
        zeal = chance()
        held = [item for item in range(run["items"]) if chance() * (item + 3) < 4 * zeal * zeal]
        cell = sum(1 << item for item in held) if query.form is Form.TABLE else len(held)
        for at in held if query.form is Form.COUNTS else [cell]:
            sums[at] += run["owners"] // HABITS
    noisy = [each + int(run["noise"] * (chance() - chance())) for each in sums]
    return tuple((2**31 - 1, -(2**31))[chance() < 0.5] if chance() < run["liars"] else each for each in noisy)


def digest(run):
    rules = make_rules(run["kind"], run["min_support"], run["max_length"], run["settings"])
    course = Course(rules := replace(rules, planner=DirectSettings(run["version"])), run["items"])
    plan, owners = course.open({0: run["owners"]}), run["owners"]
    sums = made_up_sums(run, query := plan.queries[0])
    decisions = course.close([Release(Status.RELEASED, owners, owners, sums)])
    facts = [plan.pool, query.candidates, query.form.value, query.edges, query.size, str(query.delta)]
    facts += [decisions.accepted, decisions.rejected, course.open({0: 1})]
    facts += [(each.pattern, *map(str, vars(each.estimate).values())) for each in course.finish().findings]
    if query.form is Form.TABLE:  # Every bit, before supports are rounded.
        facts += map(float.hex, shrunk(sums, owners, Noise(rules, run["items"]).of_a_cell, rules.trustees))
    return sha256(repr(facts).encode()).hexdigest()[:16]


if __name__ == "__main__":
    if changed := [run["digest"] for run in pinned_runs() if digest(run) != run["digest"]]:
        sys.exit(f"These direct runs do not replay here: {', '.join(changed)}.")
