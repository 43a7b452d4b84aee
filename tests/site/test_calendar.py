"""Periods on a grid, and what an edit of `every` or `starts` does to them."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedweb.errors import InputError
from fedweb.site.calendar import first_calendar

NOW, DAY = 1_800_000_000, 86_400
LENGTHS = st.integers(20, 30 * DAY)
STARTS = st.none() | st.integers(NOW - 400 * DAY, NOW + 400 * DAY)


def due(calendar, now):
    return [period.number for period in calendar.due(now)]


def test_the_next_periods_tasks_are_due_from_the_middle_of_this_one():
    calendar = first_calendar(NOW, 100, None)
    assert [due(calendar, NOW + passed) for passed in (0, 49, 50, 100, 470)] == [
        [0],
        [0],
        [0, 1],
        [1],
        [4, 5],
    ]


@given(LENGTHS, STARTS, st.lists(st.tuples(st.integers(1, 5), LENGTHS, STARTS), max_size=4))
def test_no_edit_moves_a_planned_period_or_lets_two_overlap(every, starts, edits):
    calendar, first = first_calendar(NOW, every, starts), 0
    assert calendar.period(0).ends > NOW
    assert starts is None or (calendar.period(0).starts - starts) % every == 0
    for more, every, starts in edits:
        first += more
        planned = [calendar.period(number) for number in range(first)]
        calendar = calendar.replanned(first, every, starts)
        period = calendar.period(first)
        assert [calendar.period(number) for number in range(first)] == planned
        assert period.ends - period.starts == every
        assert (period.starts - (planned[-1].ends if starts is None else starts)) % every == 0
        assert calendar.replanned(first + 2, every, starts) == calendar
    for period, following in pairwise(map(calendar.period, range(first + 3))):
        assert period.ends <= following.starts
        assert period.ends < period.tasks_end <= period.ends + period.grid.every
        assert calendar.current(period.starts) == calendar.current(following.starts - 1) == period


def test_a_grid_that_would_begin_before_1970_is_refused():
    with pytest.raises(InputError, match="every: after 5,000 periods"):
        first_calendar(NOW, 20, None).replanned(5000, 7 * DAY, None)
