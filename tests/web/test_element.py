"""`<fedweb-join>` in Chromium, on a real chain."""

import json
from fractions import Fraction

import pytest
from playwright.sync_api import expect

from fedweb.chain.signing.keys import Key
from fedweb.patterns.kinds import Kind, beginnings
from fedweb.planning.query import Form
from fedweb.planning.rules import DropInRules
from fedweb.planning.settings import DirectSettings
from tests.browser import open_page
from tests.owner.drop_in.test_safe import Safes
from tests.owner.drop_in.test_safe import pytestmark as needs_safe
from tests.web.make_vectors import card
from tests.web.visitor import Visitor


@pytest.mark.parametrize(
    ("kind", "trustees", "query", "expected"),
    [
        (Kind.ITEM, 2, {"form": Form.HISTOGRAM, "edges": (1, 3, 4)}, [0, 0, 1, 0]),
        (Kind.ITEMSET, 3, {"candidates": ((0, 1), (0, 2), (0, 3), (3,)), "cap": 2}, [1, 1, 0, 0]),
        (Kind.SEQUENCE, 5, {"candidates": ((0, 1), (1, 0), (0, 2), (2,))}, [0, 1, 0, 1]),
    ],
)
def test_the_trustees_accept_the_report_and_it_holds_the_records_answer(
    staged, visitor, kind, trustees, query, expected
):
    stage = staged(kind=kind, trustees=trustees)
    stage.open_round(**query)
    visitor.opens(stage.url, ["stake", "swap", "unlisted", "vote"])
    visitor.takes_part()
    visitor.sees("done", "Your answer is in")
    assert stage.answer() == expected
    assert (visitor.signatures, len(stage.received)) == (1, 1)


def test_a_funnel_is_answered_with_how_far_the_visitor_came(staged, visitor):
    direct = {"planner": DirectSettings(), "paced": True, "trustees": 2, "expected_owners": 100}
    stage = staged(rules=DropInRules(Kind.FUNNEL, Fraction(0), None, Fraction(2), **direct))
    stage.open_round(beginnings(4), form=Form.HISTOGRAM, edges=(1, 2, 3, 4))
    visitor.opens(stage.url, ["vote", "swap", "unlisted", "stake", "mint"])
    visitor.sees("offer", "how far people come")
    visitor.takes_part()
    visitor.sees("done")
    assert stage.answer() == [0, 0, 1, 0, 0]


def test_a_second_visit_shows_the_receipt_with_its_proof_and_asks_for_nothing(stage, visitor):
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("done", "You can close this page")
    stage.close_round()
    stage.finalize()
    visitor.requests.clear()
    visitor.opens(stage.url)
    visitor.sees("done", "Your answer was counted")
    receipt = json.loads(visitor.receipt())
    [upload] = receipt["uploads"]
    digest, proof = (
        bytes.fromhex(upload["receipt_hash"][2:]),
        [bytes.fromhex(each[2:]) for each in upload["proof"]],
    )
    assert stage.reader.verify_participation(1, 0, receipt["wallet"], digest, proof)
    assert (receipt["finished"], receipt["lifetime_spent"]) == (True, 2)
    assert (visitor.requests, len(stage.received), stage.answer()) == ([], 1, [0, 0, 0, 0])


def test_a_report_that_its_round_left_out_is_not_called_counted(stage, visitor):
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("done", "Your answer is in")
    stage.close_round(counts=False)
    visitor.sees("done", "no proof")


def test_a_refusal_in_the_wallet_sends_nothing_and_can_be_taken_back(stage, visitor):
    visitor.refuses.add("eth_signTypedData_v4")
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("offer", "You declined")
    assert stage.received == []
    visitor.refuses.clear()
    visitor.takes_part()
    visitor.sees("done")


def test_between_rounds_it_waits_and_reports_on_the_next_visit_the_record_that_was_shown(staged, visitor):
    stage = staged()
    visitor.opens(stage.url, ["vote"])
    visitor.takes_part()
    visitor.sees("waiting", "not open just now")
    visitor.page.evaluate("FedWeb.recorder.add('mint')")
    visitor.page.goto("about:blank")
    stage.open_round()
    visitor.opens(stage.url)
    visitor.sees("done")
    assert (visitor.signatures, stage.answer()) == (1, [0, 0, 1, 0])


def test_a_visitor_who_cancels_while_waiting_sends_nothing_later(staged, visitor):
    stage = staged()
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("waiting")
    visitor.page.get_by_role("button", name="Cancel").click()
    visitor.sees("offer")
    stage.open_round()
    visitor.opens(stage.url)
    visitor.sees("offer")
    assert stage.received == []


def test_cancelling_in_one_tab_stops_the_other_too(staged, visitor, node):
    stage, other = staged(), Visitor(visitor.page.context.new_page(), node)
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("waiting")
    other.opens(stage.url)
    other.sees("waiting")
    visitor.page.get_by_role("button", name="Cancel").click()
    visitor.sees("offer")
    stage.open_round()
    other.sees("offer")
    assert stage.received == []


def test_a_late_report_is_made_anew_with_no_second_prompt_or_charge(stage, visitor):
    stage.refusal = 410, "not_open"
    visitor.opens(stage.url, ["mint"])
    visitor.takes_part()
    visitor.waits_until(lambda: len(stage.received) > 1)
    stage.close_round()
    stage.refusal = None
    stage.open_round(candidates=((3,), (0,)))
    visitor.sees("done")
    first, again, *_, last = (report for _, report in stage.received)
    assert first == again
    assert last.nonce != first.nonce
    assert (stage.answer(), visitor.signatures) == ([1, 0], 1)
    assert json.loads(visitor.receipt())["lifetime_spent"] == 2


def test_an_acknowledgement_that_was_lost_is_fetched_on_the_next_visit(stage, visitor):
    stage.loses_answers = True
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("retrying", "no connection")
    visitor.page.goto("about:blank")
    stage.close_round()
    stage.open_round()
    stage.loses_answers = False
    visitor.opens(stage.url)
    visitor.sees("done", "Your answer was counted")
    assert len(stage.received) == 1


def test_an_acknowledgement_by_another_key_is_no_receipt(stage, visitor):
    stage.key = Key.fresh()
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("error", "not the task's aggregator's")


@pytest.mark.parametrize(
    ("refusal", "state", "text"),
    [
        ((403, "not_eligible"), "error", "not on this task's allowlist"),
        ((409, "other_report"), "already", ""),
    ],
)
def test_a_lasting_refusal_by_the_server_is_explained(stage, visitor, refusal, state, text):
    stage.refusal = refusal
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees(state, text)


def test_a_query_that_costs_more_than_the_terms_gets_no_report(staged, visitor):
    stage = staged()
    stage.open_round(epsilon=Fraction(3))
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("error", "more privacy than the task's terms allow")
    assert stage.received == []


@pytest.mark.parametrize(
    ("terms", "attributes", "state", "text"),
    [
        ({"epsilon": 3}, {}, "error", "It costs ε = 3"),
        ({"epsilon": 3}, {"max-epsilon": 3}, "offer", "protects you less"),
        ({}, {"trust": card(4).wallet}, "error", "is not one of its trustees"),
        ({}, {"trust": f"{card(1).wallet} {card(0).wallet}"}, "offer", "Trustee 1"),
        ({"ends": 1_700_000_000}, {}, "ended", "has ended"),
        ({}, {"task": 10**6}, "error", "has no task 1000000"),
        ({}, {"contract": card(0).wallet}, "error", "has no contract"),
    ],
)
def test_limits_and_mistakes_show_before_the_wallet_is_touched(
    staged, visitor, terms, attributes, state, text
):
    stage = staged(**terms)
    stage.attributes |= attributes
    visitor.opens(stage.url)
    visitor.sees(state, text)
    assert visitor.requests == []


def test_a_task_that_ends_while_the_visitor_waits_says_so(staged, visitor):
    stage = staged()
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("waiting")
    stage.finalize()
    visitor.sees("ended", "it was not sent")
    visitor.opens(stage.url)
    visitor.sees("ended", "it was not sent")


def test_two_tabs_end_with_one_receipt_one_charge_and_every_event(staged, visitor, node):
    stage = staged()
    other = Visitor(visitor.page.context.new_page(), node)
    for tab in (visitor, other):
        tab.opens(stage.url)
        tab.page.evaluate(
            "void (window.adding = Promise.all([...Array(25)].map(() => FedWeb.recorder.add('swap'))))"
        )
    for tab in (visitor, other):
        tab.page.evaluate("adding")
    assert len(other.page.evaluate("FedWeb.recorder.read()")) == 50
    visitor.takes_part()
    for tab in (visitor, other):
        tab.sees("waiting")
    stage.open_round()
    for tab in (visitor, other):
        tab.sees("done")
    receipts = [json.loads(tab.receipt()) for tab in (visitor, other)]
    assert receipts[0] == receipts[1]
    assert (receipts[0]["lifetime_spent"], visitor.signatures + other.signatures) == (2, 1)


@needs_safe
def test_a_safe_enrols_once_a_second_signer_has_approved_the_same_message(stage, page, node):
    safes = Safes(node)
    safe, signers = safes.new()
    approvals = {}

    class SafeOwner(Visitor):
        def _sign(self, account, typed_data):
            session = bytes.fromhex(json.loads(typed_data)["message"]["sessionKey"][2:])
            digest = stage.task.enrolment_digest(bytes.fromhex(safe[2:]), session)
            approving = approvals.setdefault(digest, [])
            approving.append(signers[len(approving)])
            return {"result": "0x" + safes.sign(safe, approving, digest).hex()}

    visitor = SafeOwner(page, node, safe)
    visitor.opens(stage.url, ["stake"])
    visitor.takes_part()
    visitor.sees("error", "all the approvals that it needs")
    assert stage.received == []
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("done")
    assert stage.answer() == [0, 1, 0, 0]


def test_an_announced_wallet_is_offered_the_chain_that_it_lacks(stage, page, node):
    visitor = Visitor(page, node, announced=True)
    visitor.chain_id, visitor.knows_chain = 1, False
    stage.attributes["chain-name"] = "Testing"
    visitor.opens(stage.url)
    page.get_by_role("button", name="Take part with Test <b>wallet</b>").click()
    visitor.sees("done")
    [[added]] = [params for method, params in visitor.requests if method == "wallet_addEthereumChain"]
    assert (added["chainId"], added["chainName"], added["rpcUrls"]) == (
        hex(node.chain_id),
        "Testing",
        [node.url + "/"],
    )


def test_without_a_node_it_reads_through_the_wallet_once_that_has_switched(stage, visitor, node):
    del stage.attributes["rpc"]
    stage.lacks.add("documents")
    visitor.opens(stage.url)
    visitor.sees("error")  # The server must not choose the chain.
    stage.attributes["chain"] = node.chain_id
    visitor.chain_id = 1
    visitor.opens(stage.url)
    visitor.sees("network")
    visitor.page.get_by_role("button", name="Switch to chain").click()
    visitor.takes_part()
    visitor.sees("done")
    assert "eth_getLogs" in dict(visitor.requests)


def test_names_stay_text_and_a_phone_needs_only_the_keyboard(staged, chromium, node):
    markup = "<img src=x onerror=alert(1)>"
    catalogue = (markup, "\u202ereversed", "w" * 1000, *(f"item {number}" for number in range(500)))
    stage = staged(title=markup + "W" * 500, catalogue=catalogue)
    stage.open_round()
    with open_page(chromium, viewport={"width": 320, "height": 640}) as page:
        visitor = Visitor(page, node)
        visitor.opens(stage.url)
        page.evaluate(
            "(record) => { document.querySelector('fedweb-join').record = record }", [markup, "unlisted"]
        )
        visitor.sees("offer", "2 events")
        for summary in page.locator("summary").all():
            summary.press("Enter")
        expect(page.locator("s")).to_have_text("unlisted")
        expect(page.get_by_text(markup, exact=True)).to_have_count(2)
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
        page.get_by_role("searchbox").fill("ITEM 499")
        expect(page.locator(".names").last).to_have_text("item 499")
        for key in ("Tab", "Tab", "Tab", "Enter"):
            page.keyboard.press(key)
        visitor.sees("done")
        expect(page.get_by_role("heading")).to_be_focused()
    assert stage.answer() == [1] + [0] * 502
