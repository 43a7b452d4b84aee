"""The dashboard's work is bounded however many ask, and however many periods there are."""

import threading
import time
import tracemalloc
from contextlib import closing

import pytest

from fedweb.explorer.dashboard.shelf import Failed, Shelf


@pytest.fixture
def shelf(tmp_path):
    with closing(Shelf(tmp_path)) as opened:
        yield opened


def awaited(shelf, *order):
    deadline = time.monotonic() + 120
    while (data := shelf.get(*order)) is None:
        assert time.monotonic() < deadline
        time.sleep(0.001)
    return data


def test_a_crowd_waits_for_nothing_and_an_answer_is_made_once_for_its_basis(shelf, tmp_path):
    go, made = threading.Event(), []

    def make():
        go.wait()
        made.append(1)
        return b"%d" % len(made)

    assert [shelf.get(1, "open", make) for _ in range(100)] == [None] * 100
    go.set()
    assert awaited(shelf, 1, "open", make) == b"1"
    assert awaited(shelf, 1, "done", make) == b"2"
    with closing(Shelf(tmp_path)) as restarted:
        assert restarted.get(1, "done", make) == b"2"


def test_memory_does_not_grow_with_the_periods(shelf):
    tracemalloc.start()
    try:
        for number in range(200):
            awaited(shelf, number, None, lambda: bytes(50_000))
        kept = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*shelf.py")])
    finally:
        tracemalloc.stop()
    assert sum(trace.size for trace in kept.traces) < 10 * 50_000


def test_a_failure_is_not_tried_again_at_once_and_stops_no_other(shelf):
    with pytest.raises(Failed):
        awaited(shelf, 1, None, lambda: 1 / 0)
    assert awaited(shelf, 2, None, lambda: b"two") == b"two"
