import re
import threading
from fractions import Fraction

from playwright.sync_api import expect

from fedweb.chain.model.history import NO_ROOT, Closing, Conclusion, LiveOpening
from fedweb.chain.model.terms import LiveTerms
from fedweb.chain.sending.client import TaskWriter, create_task
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Decisions, Estimate, Finding, Outcome, Plan
from fedweb.planning.query import Draw, Query
from fedweb.planning.rules import LiveRules
from tests.browser import InjectedWallet, open_page
from tests.chain.relay import relayed
from tests.explorer.asking import first_member
from tests.explorer.played import PlayedTask, create_with_terms

MARKUP = '<img src=x onerror="document.title=1">'
PHONE = {"width": 320, "height": 640}


def rows(page):
    return page.locator("#patterns tbody button")


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2


def test_a_finished_task_shows_its_terms_patterns_rounds_and_verdict(page, explore, real_task):
    page.goto(explore(real_task, real_task.transcripts))
    expect(page.locator("#verdict")).to_contain_text("Audit passed")
    expect(page.locator("#terms")).to_contain_text("at least 50% of the owners")
    expect(rows(page)).to_have_text(["swap", "stake", "stake + swap"])
    expect(page.locator("#rounds")).to_contain_text("4 candidates in the pool · 20 owners asked · 20 uploads")

    page.get_by_text("Round 1", exact=True).click()
    expect(page.get_by_text(real_task.reader.round(1).roster.anchor.transaction.hex())).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert download.value.path().read_text("utf-8-sig").count("swap") == 2


def test_intervals_are_drawn_to_scale_against_the_threshold(page, explore, sender, contract):
    page.goto(explore(PlayedTask(sender, contract).play_out()))
    page.get_by_role("radio", name="All").check()
    expect(rows(page)).to_have_text(["swap", "stake", "vote", "mint"])
    threshold = centre(page.locator("#patterns .threshold").first)
    offsets = [centre(dot) - threshold for dot in page.locator("#patterns .support").all()]
    assert [round(40 * offset / offsets[0]) for offset in offsets] == [40, 5, -5, -45]
    assert offsets[0] > 0

    rows(page).get_by_text("vote").click()
    expect(page.locator("#candidate")).to_contain_text("It was set aside in round 3.")
    first, second, third = (
        bar.bounding_box()["height"] for bar in page.locator("#candidate .interval").all()
    )
    assert first > second > third


def test_a_running_task_is_followed_without_disturbing_the_reader(page, explore, sender, contract):
    task = PlayedTask(sender, contract).play_round()
    task.open()
    page.goto(explore(task))
    expect(page.locator("#rounds")).to_contain_text("Waiting for the roster")
    expect(page.get_by_text("Download CSV")).to_be_hidden()
    page.get_by_text("Round 2", exact=True).click()
    page.get_by_role("searchbox").press_sequentially("s")
    expect(rows(page)).to_have_text(["swap"])
    rows(page).focus()

    task.close()
    task.play_out()
    expect(page.locator("#state")).to_have_text("Finished")
    expect(rows(page)).to_have_text(["swap", "stake"])
    expect(rows(page).first).to_be_focused()
    expect(page.get_by_role("searchbox")).to_have_value("s")
    expect(page.locator("#rounds details[open]")).to_contain_text("closeRound")


def test_the_verdict_names_what_was_not_checked_and_then_a_lie(page, explore, sender, contract):
    task = PlayedTask(sender, contract).play_round()
    page.goto(explore(task))
    expect(page.locator("#verdict")).to_contain_text(
        re.compile("Audit incomplete.*no transcripts were given")
    )
    task.open()
    task.close(lie=lambda _: Decisions(((2,),), ()))
    expect(page.locator("#verdict")).to_contain_text("Audit failed")
    page.locator("#verdict").click()
    expect(page.locator(".finding")).to_have_text(
        re.compile("Round 2: .*vote.*Expected not accepted.*Found accepted")
    )
    expect(page.locator("#patterns")).to_contain_text("Round 2 cannot be replayed")


def test_no_verdict_is_shown_while_the_node_is_away(page, explore, node, sender, contract):
    away = threading.Event()
    with relayed(node, lambda method, params, forward: 503 if away.is_set() else forward()) as provider:
        page.goto(explore(PlayedTask(sender, contract), rpc=provider.url))
        expect(page.locator("#verdict")).to_contain_text("Audit incomplete")
        away.set()
        expect(page.get_by_role("alert")).to_contain_text("Cannot reach an Ethereum node")
        expect(page.locator("#verdict")).to_contain_text("No verdict")
        away.clear()
        expect(page.locator("#verdict")).to_contain_text("Audit incomplete")
        expect(page.get_by_role("alert", include_hidden=True)).to_be_empty()


def test_thousands_of_candidates_are_paged_and_searched_by_keyboard(page, explore, sender, contract):
    supports = {f"app {number:04}": 90 if number == 0 else 5 for number in range(3000)}
    page.goto(explore(PlayedTask(sender, contract, supports).play_out()))
    expect(rows(page)).to_have_text(["app 0000"])
    page.get_by_role("searchbox").focus()
    for key in ("Tab", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#pattern-pages")).to_contain_text("1–15 of 2,999")
    page.get_by_role("button", name="Next").press("Enter")
    expect(rows(page).first).to_have_text("app 0016")
    expect(page.get_by_role("button", name="Next")).to_be_focused()

    page.get_by_role("searchbox").press_sequentially("2718")
    expect(rows(page)).to_have_text(["app 2718"])
    for key in (*["Tab"] * 5, "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#candidate .subject")).to_contain_text("app 2718")


def test_a_wallet_sees_its_own_rounds_and_is_asked_for_nothing_else(page, explore, node, sender, real_task):
    wallet = InjectedWallet(page, node, first_member(real_task))
    page.goto(explore(real_task, real_task.transcripts))
    answer, connect = page.locator("#participation"), page.get_by_role("button", name="Connect wallet")
    wallet.refuses.add("eth_requestAccounts")
    connect.click()
    expect(answer).to_contain_text("The wallet turned the request down.")
    wallet.refuses.clear()
    connect.click()
    expect(answer).to_contain_text(f"{wallet.address} made 1 upload and spent ε = 120.")
    expect(answer.get_by_role("cell")).to_have_text(["1", "120", "Released", "Confirmed"])
    wallet.switch_account(sender.address)
    expect(answer).to_have_text(f"{sender.address} is on no roster of this task.")
    assert {method for method, _ in wallet.requests} == {"eth_requestAccounts"}


def test_an_address_can_be_pasted_and_a_private_key_stays_in_the_page(page, explore, real_task):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(explore(real_task, real_task.transcripts))
    page.get_by_role("button", name="Connect wallet").click()
    expect(page.locator("#participation")).to_contain_text("This browser has no wallet.")
    for typed, answer in (
        ("0x" + "5e" * 32, "That is not an address"),
        ("0x" + "aB" * 20, "fails its checksum"),
        (f" {first_member(real_task).lower()} ", "made 1 upload"),
    ):
        page.get_by_label("Wallet address").fill(typed)
        page.keyboard.press("Enter")
        expect(page.locator("#participation")).to_contain_text(answer)
    assert not [url for url in asked if "5e" * 32 in url]


def test_a_strangers_words_stay_text_and_fit_a_phone(chromium, explore, sender, own_contract):
    supports = {MARKUP: 95, "gpj\u202e.exe\x1b": 90, "w" * 5000: 85}
    task = PlayedTask(sender, own_contract, supports, MARKUP + "m" * 5000, Kind.SEQUENCE).play_out()
    with open_page(chromium, viewport=PHONE, color_scheme="dark") as page:
        page.goto(explore(task))
        expect(rows(page)).to_have_text([MARKUP, r"gpj\u202e.exe\u001b", "w" * 119 + "…"])
        expect(page.locator("#title")).to_contain_text(MARKUP)
        expect(page.locator("#verdict")).to_contain_text("Audit incomplete")
        page.locator("details").evaluate_all("(all) => all.forEach((each) => (each.open = true))")
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        page.get_by_role("link", name="All tasks").click()
        expect(page.locator("#tasks a")).to_contain_text(MARKUP)
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        assert page.locator("main img").count() == 0


def test_malformed_tasks_leave_the_list_and_the_other_tasks_whole(page, explore, sender, own_contract):
    PlayedTask(sender, own_contract, title="Sound").play_out()
    create_with_terms(sender, own_contract, b"\xff not JSON")
    PlayedTask(sender, own_contract, title="Spoilt").play_round().open_with_garbage()
    page.goto(explore(own_contract))
    expect(page.locator("#tasks a")).to_have_text(["Spoilt", "Task 2", "Sound"])

    for title, problem in (("Spoilt", "openRound is invalid"), ("Task 2", "createTask is invalid")):
        page.get_by_role("link", name=title).click()
        expect(page.locator("#caveats")).to_contain_text(problem)
        expect(page.locator("#verdict")).to_contain_text("Audit failed")
        page.go_back()
    page.get_by_role("link", name="Sound").click()
    expect(rows(page)).to_have_text(["swap", "stake"])
    expect(page.locator("#title")).to_be_focused()


def test_absurd_figures_on_chain_still_make_a_page(chromium, explore, sender, own_contract):
    huge, endless = Fraction(10**299), (0,) * 1000
    terms = LiveTerms(LiveRules(Kind.SEQUENCE, 1 / huge, 2**62, huge, min_cohort=2**62), ("",))
    writer = TaskWriter(sender, create_task(sender, own_contract, terms, sender.address))
    query = Query((endless,), (Draw(7, 2**32 - 1, 2**32 - 1),), huge)
    writer.open_round(1, LiveOpening({}, Plan((), (query,))))
    writer.commit_roster(1, NO_ROOT, [0])
    writer.commit_participation(1, NO_ROOT, [0])
    writer.close_round(1, Closing((), Decisions((endless,), (endless,))), NO_ROOT)
    finding = Finding(endless, Estimate(huge, huge, Fraction(0)))
    writer.finalize(Conclusion({}, Outcome((finding, finding), (endless,)), 0, huge))
    with open_page(chromium, viewport=PHONE) as page:
        page.goto(explore(writer))
        expect(rows(page)).to_have_count(1)
        expect(page.locator("#rounds")).to_contain_text("4,294,967,295 owners asked")
        expect(page.locator("#verdict")).to_contain_text("Audit failed")
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
