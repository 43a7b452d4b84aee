import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fedweb.api.settings import make_rules
from fedweb.planning.drop_in.arrivals import Arrivals, EvenArrivals

HOUR, WEEK = 3600, 7 * 86_400
TASK = Arrivals(expected=8000, starts=1000, ends=1000 + WEEK)


def even(expected, owners, **options):
    return EvenArrivals(
        make_rules(
            "item", "5%", None, {"trustees": 2, "expected_owners": expected, "min_cohort": 25, **options}
        ),
        owners,
    )


@settings(derandomize=True, deadline=None)
@given(*[st.integers(1, 10**7)] * 2, *[st.integers(0, 10**7)] * 4)
def test_owners_are_expected_exactly_while_there_is_time(expected, wanted, starts, lasts, now, accepted):
    arrivals = Arrivals(expected, starts, starts + lasts)
    assert (arrivals.supply(now, accepted) >= 1) == (now < arrivals.ends)
    assert now <= arrivals.deadline(now, accepted, wanted) <= max(arrivals.ends, now)


def test_a_rush_at_the_launch_uses_up_the_guess_and_is_not_taken_for_the_pace():
    assert TASK.supply(TASK.starts + 20, 5000) == 3000
    assert TASK.deadline(TASK.starts + 20, 5000, 3000) < TASK.starts + 200


def test_a_slow_first_hour_changes_nothing():
    assert TASK.supply(TASK.starts + HOUR, 0) == 8000
    assert TASK.deadline(TASK.starts + HOUR, 0, 1000) > TASK.starts + WEEK // 8


def test_more_owners_than_were_guessed_promise_more_still():
    assert 10_000 < TASK.supply(TASK.starts + 20, 10_000) <= 200_000


@pytest.mark.parametrize("owners", [2000, 8000, 32_000])
def test_half_way_the_pace_has_corrected_the_guess(owners):
    assert TASK.supply(TASK.starts + WEEK // 2, owners // 2) == pytest.approx(owners / 2, rel=0.15)


def test_on_the_virtual_clock_a_batch_ends_at_its_quota_its_deadline_or_the_last_owner():
    assert even(1000, 1000).batch(0, 0, 300) == 300
    assert even(1000, 1000).batch(900, 900, 300) == 100
    assert 25 < even(30_000, 1000).batch(0, 0, 900) < 100
    assert even(30_000, 1000).batch(0, 0, 50) == 25


def test_a_paced_round_takes_all_who_come_in_its_share_of_the_time_and_a_direct_one_everyone():
    assert even(1000, 1000, paced=True).batch(0, 0, 100) == 100
    assert even(1000, 10_000, paced=True).batch(0, 0, 100) == 1000
    assert even(10_000, 1000, paced=True).batch(0, 0, 100) == 25
    assert even(100, 1000, planner="direct").batch(0, 0, 100) == 1000
