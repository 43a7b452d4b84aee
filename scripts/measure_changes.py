"""How often the dashboard marks a change: where habits stay as they are, and where a funnel's step falls.

Each period draws new visitors from fixed habits, and `simulate` adds the trustees' noise.
Run it as `python scripts/measure_changes.py [PAIRS_OF_PERIODS]`.
"""

import logging
import sys
from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import Any

import fedweb
from fedweb.explorer.dashboard.figures import Measured, describe_figures

Habits = Callable[[Random], list[str]]

STEPS = ("land", "connect", "approve", "swap", "return")
FEATURES = tuple(f"feature {number}" for number in range(8))


def through_funnel(third: float, random: Random) -> list[str]:
    draw = random.random()
    return [step for step, share in zip(STEPS, (0.95, 0.6, third, 0.15, 0.02), strict=True) if draw < share]


def using_features(random: Random) -> list[str]:
    """A third are keen on everything, which ties the features together."""
    keenness = 0.8 if random.random() < 1 / 3 else 0.25
    return [name for place, name in enumerate(FEATURES) if random.random() < keenness / (1 + place / 2)]


def compared(kind: str, habits: tuple[Habits, Habits], visitors: int, epsilon: float, seed: int) -> Any:
    """What the dashboard shows of the second of two periods."""
    random = Random(seed)
    items, threshold = (STEPS, None) if kind == "funnel" else (FEATURES, 0.05)

    def period(record: Habits) -> Measured:
        records = [record(random) for _ in range(visitors)]
        settings: dict[str, Any] = {
            "kind": kind,
            "min_support": threshold,
            "epsilon": epsilon,
            "items": items,
        }
        result = fedweb.simulate(
            records, planner="direct", trustees=2, seed=random.getrandbits(32), **settings
        )
        return Measured(items, result)

    return describe_figures(list(map(period, habits)))


def marks(described: Any) -> Iterator[bool]:
    for figure in (*described["figures"], *described["rules"]):
        for share in filter(None, (figure["share"], figure.get("of_previous"))):
            if all(share["course"]):
                yield share["since"] is not None


def falsely_marked(kind: str, visitors: int, epsilon: float, pairs: int) -> float:
    habits = partial(through_funnel, 0.3) if kind == "funnel" else using_features
    periods = (compared(kind, (habits, habits), visitors, epsilon, seed) for seed in range(pairs))
    marked = [each for described in periods for each in marks(described)]
    return sum(marked) / len(marked)


def fall_marked(epsilon: float, pairs: int) -> float:
    """Of the third step, from 30% to 22% of 1,000 visitors."""
    habits = partial(through_funnel, 0.3), partial(through_funnel, 0.22)
    steps = (compared("funnel", habits, 1000, epsilon, seed)["figures"][2]["share"] for seed in range(pairs))
    return sum(step["since"] is not None for step in steps) / pairs


def main(pairs: int) -> None:
    logging.disable()
    print(f"Figures marked, over {pairs} pairs of periods.\n")
    print("| Visitors | ε | Unchanged funnel | Unchanged features and rules | A fall from 30% to 22% |")
    print("|---|---|---|---|---|")
    for visitors, epsilon in ((200, 2), (1000, 0.5), (1000, 1), (1000, 2), (5000, 2)):
        rates = [f"{falsely_marked(kind, visitors, epsilon, pairs):.1%}" for kind in ("funnel", "itemset")]
        fall = f"{fall_marked(epsilon, pairs):.1%}" if visitors == 1000 else ""
        print(f"| {visitors:,} | {epsilon} | {' | '.join(rates)} | {fall} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
