"""Which changes between two periods are marked."""

import numpy as np
import pytest

from fedweb.explorer.dashboard.change import Reading, has_changed
from fedweb.explorer.dashboard.figures import Measured, describe_figures
from fedweb.patterns.kinds import Kind
from fedweb.result import FrequentPattern, Result

TRIALS = 4000


def marked(before, after, visitors, noise):
    """The share of trials. `noise` is a deviation, in visitors."""
    random = np.random.default_rng(0)

    def readings(share):
        counts = random.binomial(visitors, share, TRIALS) + random.laplace(0, noise / 2**0.5, TRIALS)
        bounds = (np.clip((counts + by * 2.1 * noise) / visitors, 0, 1) for by in (0, -1, 1))
        return [Reading(*each, visitors) for each in zip(*bounds, strict=True)]

    return np.mean(list(map(has_changed, readings(before), readings(after))))


@pytest.mark.parametrize(
    ("share", "visitors", "noise"), [(0.3, 1000, 2), (0.3, 1000, 60), (0.01, 1000, 10), (0.5, 30, 0.1)]
)
def test_an_unchanged_share_is_seldom_marked(share, visitors, noise):
    """At a true rate of 5%, passing 7% has a chance below 10⁻⁷. Noise alone marks most of the first case."""
    assert marked(share, share, visitors, noise) <= 0.07


def test_a_fall_of_eight_points_among_a_thousand_is_marked():
    assert marked(0.3, 0.22, 1000, 6) >= 0.9


def funnel(*steps):
    names = tuple(name for name, _ in steps)
    patterns = [
        FrequentPattern(names[: at + 1], share, (share, share)) for at, (_, share) in enumerate(steps)
    ]
    return Measured(names, Result(kind=Kind.FUNNEL, complete=True, patterns=tuple(patterns), owners=1000))


def test_a_step_is_compared_across_an_empty_period_but_not_with_another_funnel():
    periods = [funnel(("a", 0.9), ("b", 0.8), ("c", 0.7)), None, funnel(("a", 0.5), ("c", 0.1))]
    first, second = (each["share"] for each in describe_figures(periods)["figures"])
    assert first == {"course": [[0.9] * 3, None, [0.5] * 3], "since": 0}
    assert second == {"course": [None, None, [0.1] * 3], "since": None}
