"""A visitor's no holds in every tab, and the visitor is told how things stand."""

import json

import pytest
from playwright.sync_api import expect

from tests.web.visitor import Visitor

SECRET = "a private step"


def holds_secret(visitor):
    return SECRET in json.dumps(visitor.storage())


@pytest.mark.parametrize("erasing", ["recorder", "button", "own record"])
def test_what_is_erased_while_its_answer_waits_is_neither_kept_nor_sent(staged, visitor, erasing):
    stage, page = staged(), visitor.page
    set_own = "(record) => { document.querySelector('fedweb-join').record = record }"
    visitor.opens(stage.url, [] if erasing == "own record" else ["vote", SECRET])
    if erasing == "own record":
        page.evaluate(set_own, ["vote", SECRET])
    visitor.sees("offer", "2 events")
    visitor.takes_part()
    visitor.sees("waiting")
    # Each look at whether the visitor still agrees reads the visit, outside the time slot.
    assert SECRET not in json.dumps([each for key, each in visitor.storage().items() if "visit/" in key])
    if erasing == "button":
        visitor.presses("Erase my record")
    else:
        page.evaluate(set_own if erasing == "own record" else "() => FedWeb.recorder.clear()", [])
    visitor.sees("offer", "Nothing was sent")
    visitor.waits_until(lambda: not holds_secret(visitor))
    stage.open_round()
    visitor.opens(stage.url)
    visitor.sees("offer", "Your record is empty, so your answer would say")
    assert stage.received == []


def test_no_thanks_is_remembered_in_every_tab_until_it_is_taken_back(stage, visitor, node):
    other = Visitor(visitor.page.context.new_page(), node)
    for tab in (visitor, other):
        tab.opens(stage.url)
        tab.sees("offer", "ε = 2, where less is safer")
    visitor.presses("No thanks")
    other.sees("declined")
    visitor.opens(stage.url)
    visitor.sees("declined")
    visitor.presses("Look again")
    other.sees("offer")
    assert visitor.requests == other.requests == []


def test_a_browser_without_lasting_storage_does_not_take_part(stage, visitor):
    visitor.page.add_init_script("delete window.indexedDB; delete URL.canParse")
    visitor.opens(stage.url)
    visitor.sees("error", "let this site keep data")
    assert visitor.joins(stage) == "unsupported"
    assert (visitor.signatures, stage.received) == (0, [])


def test_a_second_wallet_in_a_second_tab_neither_answers_again_nor_wipes_the_receipt(stage, visitor, node):
    other = Visitor(visitor.page.context.new_page(), node, node.request("eth_accounts")[1])
    # As a frozen tab does, it hears nothing from the first.
    other.page.add_init_script("window.BroadcastChannel = class { postMessage() {} close() {} }")
    other.page.add_init_script("addEventListener('focus', (event) => event.stopImmediatePropagation())")
    for tab in (other, visitor):
        tab.opens(stage.url)
        tab.sees("offer")
    visitor.takes_part()
    visitor.sees("done")
    other.takes_part()
    other.sees("done")
    assert json.loads(other.receipt())["wallet"].lower() == visitor.address.lower()
    assert (other.signatures, len(stage.received)) == (0, 1)


def test_with_the_server_failing_a_visitor_can_cancel_and_is_told_what_had_left(stage, visitor):
    stage.refusal = 503, "unavailable"
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("retrying")
    visitor.page.get_by_role("button", name="Cancel").press("Enter")
    visitor.sees("offer", "had already left")
    stage.close_round()
    stage.finalize()
    visitor.opens(stage.url)
    visitor.sees("ended", "may not have been counted")
    assert stage.taken == {}


def test_an_answer_can_be_cancelled_while_the_task_cannot_be_read(staged, visitor, node):
    stage = staged()
    visitor.opens(stage.url, [SECRET])
    visitor.takes_part()
    visitor.sees("waiting")
    visitor.page.route(node.url + "/", lambda route: route.abort())
    visitor.opens(stage.url)
    visitor.sees("error", "The blockchain cannot be reached")
    expect(visitor.page.get_by_text("eth_chainId")).to_be_hidden()
    visitor.presses("Cancel my answer")
    visitor.waits_until(lambda: not any("unsent/" in key for key in visitor.storage()))
    visitor.page.unroute_all()
    visitor.opens(stage.url)
    visitor.sees("offer")


def test_a_double_tap_does_not_land_on_what_its_first_half_brings_up(staged, visitor):
    stage, page = staged(), visitor.page
    visitor.opens(stage.url)
    visitor.sees("offer")
    # However slow the machine is, the second tap then comes just after the first.
    page.context.new_cdp_session(page).send("Animation.setPlaybackRate", {"playbackRate": 0})
    visitor.takes_part()
    visitor.sees("waiting")
    box = page.get_by_role("button", name="Cancel").bounding_box()
    page.mouse.click(box["x"] + 20, box["y"] + 20)
    stage.open_round()
    visitor.sees("done")


def test_a_late_proof_is_found_after_the_end_and_the_receipt_stays_open_and_in_focus(stage, visitor):
    stage.lacks.add("proofs")
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("done", "Your answer is in")
    visitor.element.locator("summary", has_text="Receipt").click()
    (save := visitor.page.get_by_role("button", name="Save the receipt")).focus()
    visitor.page.evaluate("addEventListener('fedweb-receipt', ({ detail }) => { window.last = detail })")
    stage.close_round()
    stage.finalize()
    visitor.waits_until(lambda: visitor.page.evaluate("window.last?.finished"))
    stage.lacks.clear()
    visitor.sees("done", "Your answer was counted")
    expect(save).to_be_focused()
