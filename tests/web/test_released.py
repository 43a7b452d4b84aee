"""What a page of version 0.2.0 kept: a receipt for one task, and an answer that waits for another."""

import json
from contextlib import ExitStack

import pytest

from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import deploy
from fedweb.chain.sending.sender import Sender
from fedweb.devnet.process import Devnet
from tests.test_public_surface import RELEASED
from tests.web.make_vectors import ENDS, seed
from tests.web.stage import Stage
from tests.web.visitor import Visitor

KEPT = RELEASED / "0.2.0-browser.json"


@pytest.fixture(scope="module")
def stages(scripts):
    """The same two tasks on every new devnet."""
    with ExitStack() as stack:
        sender = Sender(node := Node(stack.enter_context(Devnet()).url), secret := seed("aggregator"))
        node.fund(sender.address)
        contract = deploy(sender)
        made = [Stage(node, contract, scripts, secret=secret, ends=ENDS) for _ in range(2)]
        for each in made:
            stack.enter_context(each.serving()).open_round()
        yield made


def returning(page, stage, changes=None):
    visitor = Visitor(page, stage.reader.node)
    page.goto(stage.url + "/v1/task")
    visitor.storage(json.loads(KEPT.read_text()) | (changes or {}))
    visitor.opens(stage.url)
    return visitor


def test_its_receipt_and_its_record_open(stages, page):
    visitor = returning(page, stages[0])
    visitor.sees("done")
    receipt = json.loads(visitor.receipt())
    assert receipt["acknowledgement"]["signature"] in KEPT.read_text()
    assert (receipt["lifetime_spent"], stages[0].received, visitor.requests) == (2, [], [])
    assert page.evaluate("FedWeb.recorder.read()") == ["swap", "vote", "mint"]
    page.evaluate("FedWeb.recorder.clear()")
    assert "vote" not in json.dumps(visitor.storage())


def test_the_copy_of_a_record_that_it_had_cleared_is_erased_and_not_sent(stages, page):
    before = len(stages[1].received)
    visitor = returning(page, stages[1], {"record/default": {"format": 1, "events": []}})
    visitor.sees("offer", "Nothing was sent")
    visitor.waits_until(lambda: "vote" not in json.dumps(visitor.storage()))
    assert len(stages[1].received) == before


def test_its_waiting_answer_is_sent_as_it_was_agreed_to_and_adds_to_its_ledger(stages, page):
    visitor = returning(page, stages[1])
    visitor.sees("done")
    assert (stages[1].answer(), visitor.requests) == ([1, 0, 1, 0], [])
    assert json.loads(visitor.receipt())["lifetime_spent"] == 4
