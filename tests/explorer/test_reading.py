"""What a reader does with a result: search, sort, share, download, and judge how far to trust it."""

import csv
import io
import re

import pytest
from playwright.sync_api import expect

from fedweb.patterns.kinds import Kind
from fedweb.planning.settings import AdaptiveSettings
from tests.auditing.drop_in.dishonest import Players
from tests.browser import open_page
from tests.conftest import funded_sender
from tests.explorer.played import PlayedTask
from tests.explorer.test_page import PHONE, rows


@pytest.fixture(scope="module")
def played(node, contract):
    return PlayedTask(funded_sender(node), contract).play_out()


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    return list(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))


def search(page, text):
    page.get_by_role("searchbox").fill(text)
    return rows(page)


def test_the_csv_is_the_view_with_its_warnings_and_runs_no_formula(page, explore, sender, contract):
    supports = {'=1+"a"': 90, "b": 85, "aa": 55, "ab" * 100: 5}
    page.goto(explore(PlayedTask(sender, contract, supports).play_round().finalize({})))
    page.get_by_role("radio", name="All").check()
    expect(search(page, "a")).to_have_count(3)
    found = downloaded(page)
    assert [(row["support"], row["item_1"], row["status"]) for row in found] == [
        ("0.9", '\'=1+"a"', "accepted"),
        ("0.55", "aa", "undecided"),
        ("0.05", "ab" * 100, "rejected"),
    ]
    assert all("This result is incomplete. Owners ran out" in row["caveats"] for row in found)


def test_columns_sort_sizes_filter_and_the_address_keeps_the_view(page, explore, real_task):
    page.goto(explore(real_task))
    page.get_by_role("radio", name="All").check()
    page.get_by_label("Size of the patterns").select_option("2")
    expect(rows(page)).to_have_text(["stake + swap"])
    page.get_by_label("Size of the patterns").select_option("1")
    page.get_by_role("button", name="Pattern", exact=True).click()
    expect(rows(page)).to_have_text(["mint", "stake", "swap", "vote"])
    page.get_by_role("button", name="Pattern", exact=True).click()
    search(page, "t").get_by_text("mint").click()

    page.reload()
    expect(rows(page)).to_have_text(["vote", "stake", "mint"])
    expect(page.get_by_role("searchbox")).to_have_value("t")
    expect(page.get_by_role("radio", name="All")).to_be_checked()
    expect(page.get_by_label("Size of the patterns")).to_have_value("1")
    expect(page.locator("#candidate .subject")).to_contain_text("mint")
    page.get_by_role("button", name="Support").click()
    expect(rows(page).first).to_have_text("stake")

    page.goto(page.url.split("?")[0] + "?show=x&sort=constructor&size=-1&start=9e9&chosen=99")
    expect(rows(page)).to_have_text(["swap", "stake", "stake + swap"])


def test_an_itemset_is_found_as_it_is_shown_whatever_the_case_and_accents(page, explore, sender, contract):
    supports = {"Café DAO": 90, "STRAßE": 80, "c++ .*": 70}
    page.goto(explore(PlayedTask(sender, contract, supports, kind=Kind.ITEMSET).play_out()))
    for text, found in ((" cafe\u0301 ", "Café DAO"), (".*", "c++ .*"), ("C++", "c++ .*"), ("+", "c++ .*")):
        expect(search(page, text)).to_have_text([found])
    page.get_by_role("radio", name="All").check()
    for text in ("Café DAO + STRAßE", "strasse dao", "strasse+cafe"):
        expect(search(page, text)).to_have_text(["Café DAO + STRAßE"])
        expect(search(page, "nothing")).to_have_count(0)


def test_a_sequence_is_found_as_it_is_shown_and_in_that_order(page, explore, sender, contract):
    task = PlayedTask(sender, contract, {"swap": 90, "stake": 80}, kind=Kind.SEQUENCE).play_out()
    page.goto(f"{explore(task)}#/tasks/{task.ref.task}?show=all")
    expect(search(page, "swap → stake")).to_have_text(["swap → stake"])
    expect(search(page, "stake->swap")).to_have_text(["stake → swap"])
    expect(search(page, "swap stake")).to_have_count(2)


def test_only_an_interval_that_clears_the_threshold_reads_as_decided(page, explore, played):
    """The planner has accepted stake at 55% and rejected vote at 45%."""
    page.goto(f"{explore(played)}#/tasks/{played.ref.task}?show=all")
    expect(page.locator("#patterns .badge")).to_have_text(["Accepted", "Close call", "Undecided", "Rejected"])
    rows(page).get_by_text("vote").click()
    expect(page.locator("#candidate")).to_contain_text("the data do not decide it")


def test_table_history_and_rounds_agree_after_time_ran_out(page, explore, sender, contract):
    supports = {"swap": 90, "stake": 53, "vote": 47, "mint": 0}
    task = PlayedTask(sender, contract, supports, planner=AdaptiveSettings(2))
    while task.course.estimate((1,)) is None:
        task.play_round()
    assert task.course.open({}) is None
    page.goto(f"{explore(task.finalize({}))}#/tasks/{task.ref.task}?show=all")
    expect(page.locator("#rounds")).to_contain_text("At the end, on the evidence so far")

    said = page.locator("#rounds").inner_text()
    for status in ("accepted", "undecided", "rejected"):
        in_rounds = sum(map(int, re.findall(rf"(\d+) (?:left )?{status}", said)))
        assert page.locator(f"#patterns tr.{status}").count() == in_rounds
    rows(page).get_by_text("stake").click()
    expect(page.locator("#candidate")).to_contain_text("It was accepted when the task ended")


def test_a_running_tasks_audit_is_green_at_every_step(page, explore, node, contract, tmp_path):
    task = Players(node, contract, tmp_path)
    page.goto(explore(task, tmp_path))
    for step, stage in ((task.open, "Waiting for reports"), (task.close, "a batch of 6")):
        step()
        expect(page.locator("#rounds")).to_contain_text(stage)
        expect(page.locator("#verdict")).to_contain_text("No fault so far")
        expect(page.locator("#audit")).to_have_class("card audit good")


def test_a_green_audit_says_what_it_means_and_has_the_caveats_beside_it(
    page, explore, node, contract, tmp_path
):
    page.goto(explore(Players(node, contract, tmp_path).run(), tmp_path))
    expect(page.locator("#verdict")).to_contain_text(
        "The rules were followed. That does not make the figures precise: see the caveats."
    )
    expect(page.locator("#audit + #caveats")).to_contain_text("Only 10 of the 10,000")


def test_on_a_phone_no_table_scrolls_sideways_and_its_words_are_explained(chromium, explore, played):
    with open_page(chromium, viewport=PHONE) as page:
        page.goto(explore(played))
        expect(rows(page)).to_have_count(2)
        page.locator("details").evaluate_all("(all) => all.forEach((each) => (each.open = true))")
        hidden = page.locator(".scroll").evaluate_all(
            "(all) => all.map((e) => e.scrollWidth - e.clientWidth)"
        )
        assert set(hidden) == {0}
        expect(page.locator("#rounds li").nth(1)).to_contain_text("A cohort is the group of owners")
        for word in ("Cohort", "Roster", "Release", "Cap"):
            expect(page.locator("#words").get_by_text(word, exact=True)).to_be_visible()
