"""Finds the constants of a rule version that no pinned run notices, and runs that would.

python -m tests.planning.pin_constants fedweb/planning/adaptive           # lists those that nothing pins
python -m tests.planning.pin_constants fedweb/planning/adaptive --add 200 # tries that many new runs on them

A constant is a number in an assignment to a module or a class. Each is lowered by a fifth, and at least by
one, in a process of its own. Add runs only from the commit that releases the version.
"""

import argparse
import ast
import importlib.machinery
import json
import multiprocessing
import re
import signal
import sys
import time
from pathlib import Path
from random import Random

import numpy  # noqa: F401  Each process would import it again.

COMPUTED = r"Fraction\(|UNIT [*/][^,]*$"


def constants(source):
    """The tree, and in it each number, and each assignment whose whole value may be a number."""
    tree = ast.parse(source)
    bodies = [tree.body, *(each.body for each in tree.body if isinstance(each, ast.ClassDef))]
    assignments = [each for body in bodies for each in body if isinstance(each, ast.Assign)]
    inner = (each for line in assignments for each in ast.walk(line.value))
    numbers = [each for each in inner if isinstance(each, ast.Constant) and type(each.value) is int]
    return tree, numbers + [each for each in assignments if re.match(COMPUTED, ast.unparse(each.value))]


def lower(path, place):
    """From now on this process imports the file with one constant lowered."""
    loader = importlib.machinery.SourceFileLoader
    plain = loader.get_code

    def get_code(self, name):
        if Path(self.path) != path.resolve():
            return plain(self, name)
        tree, found = constants(path.read_text())
        if isinstance(constant := found[place], ast.Constant):
            constant.value -= max(constant.value // 5, 1)
        else:
            value = ast.unparse(constant.value)
            constant.value = ast.parse(f"type({value})(({value}) * 4 / 5)", mode="eval").body
        return compile(tree, self.path, "exec")

    loader.get_code = get_code


def first_to_notice(job):
    path, place, runs = job
    lower(path, place)
    signal.signal(signal.SIGPROF, lambda *_: sys.exit())
    for at, run in enumerate(runs):
        signal.setitimer(signal.ITIMER_PROF, 20)
        try:
            from tests.planning.pinned import digest

            if digest(run) != run["digest"]:
                return at
        except (Exception, SystemExit):
            return at
    return None


def new_run(seed):
    pick = Random(seed).choice
    kind, owners = pick(["item", "itemset", "sequence"]), pick([300, 700, 2000, 8000, 50_000, 10**6])
    drop_in = {"trustees": 2, "expected_owners": owners, "delta": pick([None, "1e-9"])}
    version, settings = pick([(1, {}), (2, {}), (2, drop_in)])
    return {
        "version": version,
        "settings": settings | {"epsilon": pick(["1/2", "2", "2", "8"])},
        "kind": kind,
        "min_support": pick(["0.005", "0.01", "0.03", "0.05", "0.1", "0.2", "0.4", "0.7"]),
        "max_length": pick([2, 3, 4]),
        "items": pick([6, 40, 300, 1200] if kind == "item" else [6, 12, 30, 110]),
        "owners": owners,
        "length": pick([1, 3, 8, 30, 200] if kind == "item" else [1, 3, 8, 30]),
        "skew": pick([1, 4, 40]),
        "lost": pick([0, 0, 0, 0.2, 0.7]),
        "absent": pick([0, 0, 0.1, 0.5] if "trustees" in settings else [0, 0.1]),
        "seed": seed,
    }


def timed(run):
    """None for a run that is too slow to keep."""
    from tests.planning.pinned import digest

    signal.signal(signal.SIGPROF, lambda *_: sys.exit())
    began = time.process_time()
    signal.setitimer(signal.ITIMER_PROF, 1)
    try:
        found = digest(run)
    except SystemExit:
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return time.process_time() - began, run | {"digest": found}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("package", type=Path)
    parser.add_argument("--add", type=int, default=0)
    parser.add_argument("--seed", type=int, default=0, help="of the first new run")
    given = parser.parse_args()
    file = Path(__file__).parents[1] / "released" / "planner-runs.jsonl"
    kept = [json.loads(line) for line in file.read_text().splitlines()]
    context = multiprocessing.get_context("fork")
    with context.Pool() as pool:
        tried = pool.map(timed, map(new_run, range(given.seed, given.seed + given.add)), 1)
    spare = [run for _, run in sorted(filter(None, tried), key=lambda pair: pair[0])]
    with context.Pool(1, maxtasksperchild=1) as pool:
        for path in sorted(given.package.rglob("*.py")):
            for place, constant in enumerate(constants(path.read_text())[1]):
                at = pool.apply(first_to_notice, [(path, place, kept + spare)])
                if at is None:
                    print(f"{path}:{constant.lineno}: nothing pins {ast.unparse(constant)}", flush=True)
                elif at >= len(kept):
                    kept.append(spare.pop(at - len(kept)))
                    with file.open("a") as lines:
                        print(json.dumps(kept[-1]), file=lines)


if __name__ == "__main__":
    main()
