from fractions import Fraction
from math import exp, lgamma

import numpy as np
import pytest

from fedweb.auditing.live.scheme import LiveScheme
from fedweb.auditing.notes import Notes
from fedweb.auditing.plausibility import check_plausibility, gaussian_reach, noise_reach
from fedweb.chain.model.history import Closed, Closing, LiveOpening, Round, Task
from fedweb.chain.model.terms import LiveTerms
from fedweb.planning.planner import Decisions, Plan
from fedweb.planning.query import Draw, Form, Query, Release, Status
from tests.aggregator.devnet_task import tiny_rules

LIVE = LiveScheme(Task(None, LiveTerms(tiny_rules(), ()), "", "", b"", 0, None))


def exact_tail(shape, decay, beyond):
    """P[X − Y > beyond] for X and Y of Pólya(shape, exp(−decay)), summed from their law."""
    counts = range(int((80 + 8 * shape) / decay) + beyond + 2)
    logs = np.array([lgamma(x + shape) - lgamma(x + 1) - lgamma(shape) - decay * x for x in counts])
    law = np.exp(logs) * (1 - exp(-decay)) ** shape
    at_least = np.cumsum(law[::-1])[::-1]
    return float(law[: -beyond - 1] @ at_least[beyond + 1 :])


@pytest.mark.parametrize("shape", [1, 1.76, 30])
@pytest.mark.parametrize("decay", [Fraction(1, 25), Fraction(1, 2)])
def test_honest_noise_passes_its_reach_less_often_than_stated_and_the_reach_is_not_slack(shape, decay):
    reach = noise_reach(shape, decay, 1e-12)
    assert exact_tail(shape, float(decay), reach) < 1e-12 < exact_tail(shape, float(decay), int(0.75 * reach))


@pytest.mark.parametrize("variance", [3, 142, 10_000])
def test_two_gaussian_noises_pass_their_reach_less_often_than_stated_and_it_is_not_slack(variance):
    one = np.exp(-(np.arange(-1500, 1501) ** 2) / (2 * variance))
    upper_half = np.convolve(one, one)[3001:] / one.sum() ** 2
    reach = gaussian_reach(Fraction(2 * variance), 1e-12)
    assert upper_half[reach:].sum() < 1e-12 < upper_half[int(0.8 * reach) :].sum()


def flagged(sums, **form):
    query = Query(tuple((item,) for item in range(4)), (Draw(0, 0, 1000),), Fraction(2), **form)
    closing = Closing((Release(Status.RELEASED, 1000, 1000, sums),), Decisions((), ()))
    onchain = Round(
        1, LiveOpening({0: 1000}, Plan((), (query,))), b"", None, closed=Closed(closing, b"", None)
    )
    check_plausibility(LIVE.noise_reach, onchain, 1e-12, notes := Notes())
    return [finding.subject for finding in notes.check("plausibility").findings]


def test_a_sum_may_lie_outside_the_uploads_by_its_noise_and_no_further():
    assert flagged((-30, 1030, 0, 500)) == []
    assert flagged((-100, 1030, 1100, 500)) == ["sum 0", "sum 2"]


def test_capped_answers_cannot_total_more_than_their_cap():
    assert flagged((500, 500, 10, 0), cap=1) == []
    assert flagged((500, 500, 500, 0), cap=1) == ["the total of the sums"]


def test_a_histogram_must_total_its_uploads():
    histogram = {"form": Form.HISTOGRAM, "edges": (1, 2)}
    assert flagged((300, 300, 390), **histogram) == []
    assert flagged((300, 300, 300), **histogram) == flagged((300, 300, 500), **histogram) != []
