"""A node that is busy or away."""

import logging
import time
from email.utils import formatdate

import pytest

from fedweb.chain.rpc import patience
from fedweb.chain.rpc.node import Node, NodeRefused, NodeUnreachable
from tests.chain.relay import LIMIT_EXCEEDED, TOO_MANY, relayed
from tests.clock import StoppedClock


@pytest.fixture
def clock(monkeypatch):
    stopped = StoppedClock()
    monkeypatch.setattr(Node.__init__, "__defaults__", (None, stopped))
    return stopped


def failing(*faults):
    left = list(faults)
    return lambda method, params, forward: left.pop(0) if left else forward()


@pytest.mark.parametrize(
    "fault",
    [
        429,
        TOO_MANY,
        LIMIT_EXCEEDED,
        {"error": {"code": 429, "message": "out of compute units"}},
        {"error": {"code": -32000, "message": "Over rate limit"}},
    ],
)
def test_a_busy_node_is_asked_again_after_growing_pauses(node, clock, fault):
    with relayed(node, failing(*[fault] * 8)) as busy:
        assert busy.chain_id == 31337
    assert len(clock.sleeps) == 8
    assert clock.sleeps[-1] > 50 * clock.sleeps[0]


def test_retry_after_is_honoured_as_seconds_and_as_a_date_with_a_word(node, clock, caplog):
    date = formatdate(time.time() + 100, usegmt=True)
    with relayed(node, failing((429, {"Retry-After": "7"}), (503, {"Retry-After": date}))) as busy:
        assert busy.chain_id == 31337
    assert clock.sleeps[0] == 7
    assert 40 < clock.sleeps[1] <= 100
    (word,) = [each.getMessage() for each in caplog.records if each.levelno == logging.WARNING]
    assert word == f"Waiting for the node at {busy.name}: it is busy (HTTP 429)."


@pytest.mark.parametrize(
    ("fault", "cause"), [(LIMIT_EXCEEDED, "limit exceeded"), ((429, {"Retry-After": "86400"}), "86,400 s")]
)
def test_patience_ends_with_the_nodes_reason(node, clock, fault, cause):
    with relayed(node, lambda *_: fault) as busy, pytest.raises(NodeUnreachable, match=cause):
        busy.head()
    assert sum(clock.sleeps) < patience.PATIENCE + 1


def test_a_node_that_has_answered_is_awaited_and_one_that_never_has_is_not(node, clock):
    faults = [None] * 10
    with relayed(node, lambda _, __, forward: faults.pop() if faults else forward()) as flaky:
        with pytest.raises(NodeUnreachable):
            flaky.head()
        assert sum(clock.sleeps) < 1
        faults.clear()
        flaky.head()
        faults += [None, 502] * 5
        assert flaky.head() == node.head()


def test_a_contract_cannot_pass_its_revert_off_as_a_busy_node(node, clock):
    revert = {"error": {"code": 3, "message": "execution reverted: rate limit, header not found"}}
    with relayed(node, lambda method, _, forward: revert if method == "eth_call" else forward()) as relay:
        with pytest.raises(NodeRefused):
            relay.request("eth_call", {}, "latest")
        assert not clock.sleeps
