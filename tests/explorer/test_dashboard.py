"""A real site's dashboard as its periods pass. The tests share the site, in order."""

import re
import shutil

import msgspec
import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from fedweb.api.dashboard import open_chain_site
from fedweb.api.own_trustees import WALLETS, OwnTrustees
from fedweb.chain.encoding.contract import Contract
from fedweb.cli.explore import explore as command
from fedweb.cli.main import cli
from fedweb.explorer.dashboard.own_site import OwnSite
from fedweb.explorer.dashboard.source import Period
from fedweb.explorer.server import open_explorer, open_own_dashboard
from fedweb.explorer.subject import open_subject
from fedweb.site.folder import SiteFolder
from fedweb.workers import open_workers
from tests.browser import open_page
from tests.chain.relay import answering, relayed
from tests.explorer.asking import get
from tests.explorer.test_page import MARKUP, PHONE, rows
from tests.explorer.test_reading import downloaded
from tests.site.running import FEATURES, ONBOARDING, Site

QUESTIONS = {
    "onboarding": ONBOARDING | {"title": "How far do they get?"},
    "features": FEATURES | {"title": MARKUP, "items": ["swap", "stake", "=vote"]},
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), name=MARKUP, questions=QUESTIONS) as running:
        yield running


def visit(site, swapping):
    """Twenty land, and sixteen of them connect. Those who swap also stake."""
    for number in range(20):
        site.report(["land"] + ["connect"] * (number < 16) + ["swap", "stake"] * (number < swapping))


def question(page, name):
    return page.locator(f'.question[data-key="{name}"]')


def values(page, name):
    return question(page, name).locator(".value strong")


def without_trustees(patch):
    patch.setattr(OwnTrustees, "keep", lambda *_: None)


def test_before_any_result_it_says_what_is_asked_and_until_when(page, site):
    site.tasks()
    page.goto(site.url)
    expect(page.locator("#notices")).to_contain_text("No result yet. Visitors are being counted until")
    expect(page.locator("#notices")).to_contain_text("This server runs its own trustees")
    expect(question(page, "onboarding")).to_contain_text("land → connect → swap")
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    assert page.locator("main img").count() == 0

    visit(site, swapping=14)
    site.next_period()
    expect(values(page, "onboarding")).to_have_text(["100.0%", "80.0%", "70.0%"])


def test_it_opens_on_the_latest_result_and_marks_only_what_changed(page, site):
    visit(site, swapping=4)
    site.next_period()
    page.goto(site.url)
    funnel, features = question(page, "onboarding"), question(page, "features")
    expect(values(page, "onboarding")).to_have_text(["100.0%", "80.0%", "20.0%"])
    expect(funnel.locator(".passage strong")).to_have_text(["80.0%", "25.0%"])
    expect(funnel.locator(".moved")).to_have_text(["", "", "▼ 50.0"])
    boxes = [each.bounding_box() for each in funnel.locator(".likely").all()]
    assert [round(box["width"] / boxes[0]["width"], 1) for box in boxes] == [1, 0.8, 0.2]
    assert len({round(box["x"] + box["width"] / 2) for box in boxes}) == 1

    names = [
        "stake",
        "swap",
        "=vote",
        "stake + swap",
        "stake users also use swap",
        "swap users also use stake",
    ]
    expect(features.locator(".name")).to_contain_text(names)
    expect(values(page, "features")).to_have_text(["20.0%", "20.0%", "0.0%", "20.0%", "100.0%", "100.0%"])
    expect(features.locator(".lift").first).to_contain_text("5.00× as often as all visitors")
    expect(features.locator(".notice")).to_contain_text("Only 20 people took part")

    funnel.locator(".figure > summary").last.click()
    expect(funnel.locator(".figure[open] table").first.locator("td:nth-child(2)")).to_have_text(
        ["20.0%", "70.0%"]
    )


def test_the_audit_is_one_click_away_and_its_command_repeats_it(page, site):
    page.goto(site.url)
    audit = question(page, "features").locator(".audit")
    audit.get_by_text("Audit passed").click()
    expect(audit.get_by_text("This is the server's own audit")).to_be_visible()
    _, *words = audit.locator(".command").inner_text().replace("URL", site.rpc).split()
    ran = CliRunner().invoke(cli, words)
    assert ran.exit_code == 0, ran.output


def test_a_link_keeps_question_and_period_and_the_csv_has_that_view(page, site):
    page.goto(site.url)
    page.get_by_role("link", name="features", exact=True).click()
    expect(page.locator(".question")).to_have_count(1)
    page.get_by_role("link", name="Earlier period").click()
    expect(values(page, "features").first).to_have_text("70.0%")
    assert page.url == f"{site.url}/#/?question=features&period=0"
    page.reload()
    expect(page.locator(".question")).to_have_count(1)
    found = {(row["among_1"], row["item_1"], row["item_2"]): row for row in downloaded(page)}
    assert {key: row["share"] for key, row in found.items()} == {
        ("", "stake", ""): "0.7",
        ("", "swap", ""): "0.7",
        ("", "'=vote", ""): "0",
        ("", "stake", "swap"): "0.7",
        ("stake", "swap", ""): "1",
        ("swap", "stake", ""): "1",
    }
    assert all("Only 20 people" in row["caveats"] for row in found.values())
    page.goto(f"{site.url}/#/?period=99")
    expect(page.get_by_role("alert")).to_have_text("The site has no such period.")


def test_it_fits_a_phone_with_everything_open(chromium, site):
    with open_page(chromium, viewport=PHONE) as page:
        page.goto(site.url)
        expect(page.get_by_text("Audit passed")).to_have_count(2)
        page.locator("details").evaluate_all("(all) => all.forEach((each) => (each.open = true))")
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_no_answer_has_the_nodes_address_and_a_lost_cache_is_made_again(site):
    shutil.rmtree(SiteFolder(site.folder).cache)
    for route in ("site", "periods/0", "periods/0/audits"):
        answer = site.until(
            lambda at=route: "pending" not in (got := site.get(f"/dashboard/api/{at}")).json() and [got]
        )[0]
        assert answer.ok
        assert site.rpc.removeprefix("http://") not in answer.text
        assert "default-src 'none'" in answer.headers["Content-Security-Policy"]


def test_a_failed_audit_is_said_above_the_figures(page, site):
    transcripts = SiteFolder(site.folder).run(0, "features").transcripts
    shutil.rmtree(SiteFolder(site.folder).cache)
    hidden = transcripts.rename(transcripts.with_name("hidden"))
    try:
        page.goto(f"{site.url}/#/?period=0")
        expect(question(page, "features").locator(".notice").first).to_contain_text("Do not rely on these")
        expect(question(page, "onboarding")).to_contain_text("Audit passed")
    finally:
        hidden.rename(transcripts)


def test_empty_and_late_periods_are_shown_as_such(page, site):
    empty = site.next_period()
    site.report(["land"])
    site.kill()
    site.start(without_trustees)
    late = site.next_period(wait=False)
    site.until(lambda: site.period(late)["waiting_for"])

    page.goto(site.url)
    expect(values(page, "onboarding")).to_have_text(["100.0%", "80.0%", "20.0%"])
    expect(page.locator("#notices")).to_contain_text(re.compile(f"Another result is late.*{WALLETS[0]}"))
    expect(page.locator("#notices")).to_contain_text("1 recent period was empty")
    page.get_by_label("Period", exact=True).select_option(str(late))
    expect(page.locator("#notices")).to_contain_text(f"“This site's own trustee B” {WALLETS[1]}")
    page.get_by_label("Period", exact=True).select_option(str(empty))
    expect(page.locator("#state")).to_have_text("Empty")
    expect(question(page, "features")).to_contain_text("No figures. Nobody had reported")


@pytest.mark.parametrize("source", ["folder", "server"])
def test_a_whole_site_is_exported_and_opens_from_the_disk(page, site, tmp_path, source):
    named = ["--rpc", site.rpc, "--contract", site.contract, "--analyst", site.analyst, "--server", site.url]
    given = [str(site.folder)] if source == "folder" else named
    ran = CliRunner().invoke(command, [*given, "--export", str(tmp_path)])
    assert ran.exit_code == 0, ran.output
    assert not any(site.rpc.encode() in path.read_bytes() for path in tmp_path.rglob("*.*"))

    page.goto((tmp_path / "index.html").as_uri())
    expect(page.locator("#copy")).to_contain_text("This is a copy")
    expect(page.locator("#notices")).to_contain_text(re.compile("own trustees.*Another result is not in yet"))
    expect(question(page, "onboarding").locator(".moved")).to_have_text(["", "", "▼ 50.0"])
    expect(question(page, "features")).to_contain_text("Audit passed The exporter's machine made all")
    page.get_by_role("link", name="Earlier period").click()
    expect(values(page, "onboarding")).to_have_text(["100.0%", "80.0%", "70.0%"])


def test_the_explorer_shows_a_direct_tasks_rules_and_steps(page, site):
    tasks = {each["question"]: each["task"] for each in site.period(1)["tasks"]}
    with (
        open_subject(None, site.rpc, site.contract, None, None) as subject,
        open_workers(0) as workers,
        open_explorer(subject, workers, 0) as address,
    ):
        page.goto(f"{address}#/tasks/{tasks['features']}")
        expect(rows(page)).to_have_text(["swap", "stake", "stake + swap"])
        expect(page.locator("#rules tbody strong")).to_have_text(["100.0%", "5.00×"] * 2)
        expect(page.locator("#caveats")).to_contain_text("Only 20 people took part")
        page.goto(f"{address}#/tasks/{tasks['onboarding']}")
        expect(page.locator("#steps tbody strong")).to_have_text(
            ["100.0%", "80.0%", "80.0%", "20.0%", "25.0%"]
        )
        expect(page.locator("#rules-card")).to_be_hidden()


def test_explore_serves_a_sites_dashboard_with_an_audit_of_its_own(page, site):
    with (
        open_workers(0) as workers,
        open_chain_site(site.folder, None, None, None, None, workers) as source,
        open_own_dashboard(source, 0) as address,
    ):
        page.goto(address)
        expect(question(page, "features")).to_contain_text("Audit passed This machine made all")
        assert get(address, {"Host": "rebound.example"}).status_code == 403


def test_the_server_reads_and_audits_a_period_whose_logs_the_node_has_dropped(site):
    period = msgspec.convert(site.period(0), Period)
    with relayed(site.node, answering("eth_getLogs", {"result": []})) as forgetful:
        source = OwnSite(Contract(forgetful, site.contract), None, None, SiteFolder(site.folder).run)
        assert source.answer(period, period.tasks[0]).result.owners == 20
        assert source.audit(period, period.tasks[0]).passed
