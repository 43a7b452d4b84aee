"""`<fedweb-site>`, `openSite` and `results` in Chromium, as a dApp and its visitors meet them."""

import json
import subprocess
from fractions import Fraction

from playwright.sync_api import expect

from fedweb.chain.model.history import NO_ROOT, Closing, Conclusion
from fedweb.planning.planner import Decisions, Estimate, Finding, Outcome
from fedweb.planning.query import Release, Status
from tests.web.site.stand_in import DAY, STARTS


def test_a_visitor_comes_for_ten_periods_after_one_click(visitor, site, analyst):
    tasks = [analyst.task(period=period) for period in range(10)]
    habits = [["swap", "stake", "vote"][: period % 4] for period in range(10)]
    for period, (task, habit) in enumerate(zip(tasks, habits, strict=True)):
        site.tasks = [task]
        visitor.sleeps_until(STARTS + period * DAY + 700)
        visitor.opens()
        visitor.does(*habit)
        if not period:
            visitor.tab.get_by_role("button", name="Count me in").click()
        visitor.waits_for_a_moment()
        visitor.leaves()
    assert [site.answer(task) for task in tasks] == habits
    assert len(set.union(*map(site.signers, tasks))) == 10


def test_an_event_a_second_before_the_tab_closes_is_counted(visitor, site):
    visitor.opens()
    visitor.does("land", "connect")
    visitor.agrees()
    visitor.tab.get_by_text("Swap", exact=True).click()
    visitor.waits(1)
    visitor.tab.close()
    site.awaits(reports=4)
    assert [site.answer(task) for task in site.tasks] == [["swap"], ["land", "connect", "swap"]]


def test_the_dapp_works_while_the_server_or_the_node_is_away_and_loses_no_event(visitor, site):
    visitor.opens()
    visitor.agrees()
    visitor.leaves()
    site.away = True
    visitor.opens()
    visitor.does("stake")
    visitor.tab.evaluate("[undefined, null, 7, {}, '', 'x'.repeat(1e6), Symbol()].forEach(FedWeb.track)")
    visitor.waits_for_a_moment()
    assert (visitor.state, visitor.stored_events) == ("agreed", ["stake"])

    site.away = False
    visitor.tab.route(node := site.attributes["rpc"], lambda route: route.abort())
    visitor.waits(14.5)
    assert len(site.received) == 2
    visitor.tab.unroute(node)
    visitor.waits_for_a_moment()
    assert site.answer(site.tasks[0]) == ["stake"]


def test_taking_the_element_out_and_back_in_sends_nothing_and_a_stray_name_is_warned_of_once(visitor, site):
    warnings = []
    visitor.tab.on("console", lambda message: warnings.append(message.text))
    visitor.opens()
    visitor.does("swpa", "swap", "swpa")
    visitor.agrees()
    sent = visitor.requests
    visitor.tab.evaluate(
        "const old = document.querySelector('fedweb-site'); old.replaceWith(old.cloneNode())"
    )
    visitor.waits(1)
    assert (visitor.state, visitor.requests) == ("agreed", sent)
    assert warnings == ['FedWeb: No question\'s catalogue has the event "swpa".']


def test_the_card_fits_a_phone_takes_the_dapps_words_and_works_by_keyboard(visitor, site, analyst):
    name = "<img src=x> " + "W" * 200
    site.tasks = [analyst.task(name=name, every=7 * DAY)]
    site.slots = '<span slot="decline">Nein danke</span>'
    page, states = visitor.tab, []
    page.set_viewport_size({"width": 320, "height": 568})
    page.expose_function("note", states.append)
    page.add_init_script("addEventListener('fedweb-state', ({ detail }) => note(detail))")
    visitor.opens()
    visitor.does("vote")
    card = page.locator("fedweb-site section")
    expect(card).to_contain_text("Help improve <img src=x> WWW")
    box = card.bounding_box()
    assert 0 <= box["x"] <= 320 - box["width"]
    assert 0 <= box["y"] <= 568 - box["height"]
    no, yes = (
        page.get_by_role("button", name=label).bounding_box() for label in ("Nein danke", "Count me in")
    )
    assert (no["width"], no["height"]) == (yes["width"], yes["height"])

    def types(*keys):
        for key in keys:
            page.keyboard.press(key)
            visitor.settles()

    page.locator("summary", has_text="Details").focus()
    types("Enter")
    expect(card).to_contain_text("7.39 times as likely")
    expect(card).to_contain_text("over 90 days, to at most ε = 28")
    types("Tab", "Tab", "Enter")
    expect(small := page.get_by_role("button", name="Private statistics: on")).to_be_focused()
    expect(card).to_be_hidden()
    types("Enter")
    expect(card.get_by_role("listitem").first).to_have_text("vote")
    types("Escape")
    expect(small).to_be_focused()
    assert states == ["loading", "offer", "agreed"]


def test_agreeing_is_to_the_terms_that_were_read_and_report_waits_for_the_acknowledgements(
    page, site, analyst
):
    page.clock.install(time=STARTS + 600)
    page.goto(f"{site.url}/bare")
    opened = page.evaluate_handle("(where) => FedWeb.openSite(where)", site.attributes)
    terms = opened.evaluate("(site) => site.terms")
    assert (terms["epsilon"], terms["days"], len(terms["questions"])) == (2, 90, 2)
    code = "(site) => site.report().then(() => 'sent', (error) => error.code)"
    honest, site.tasks = site.tasks, [analyst.task(trustees=(0, 2))]
    assert opened.evaluate(code) == "declined"
    opened.evaluate("(site) => (site.track('vote'), site.agree())")
    assert (opened.evaluate(code), site.received) == ("declined", [])

    site.tasks = honest
    assert opened.evaluate(code) == "sent"
    assert site.answer(honest[0]) == ["vote"]
    opened.evaluate("(site) => site.close()")


def test_node_reports_when_told_to_and_then_ends(site, analyst, scripts):
    # Node has the real time, which is in the middle of this period.
    site.tasks = [task := analyst.task(starts=STARTS - 10 * DAY, every=20 * DAY)]
    program = f"""
    require("vm").runInThisContext(require("fs").readFileSync(process.argv[1], "utf8"));
    FedWeb.openSite({json.dumps(site.attributes)}).then(async (site) => {{
      site.track("stake");
      await site.agree();
      await site.report();
      site.close();
    }});"""
    subprocess.run(["node", "-e", program, scripts / "fedweb.js"], check=True, timeout=300)
    assert (len(site.received), site.answer(task)) == (1, ["stake"])


def test_results_are_those_on_chain_whatever_the_server_lists(page, site, analyst):
    done, running = site.tasks = [analyst.task("usage", period) for period in range(2)]
    for commit in (done.writer.commit_roster, done.writer.commit_participation):
        commit(1, NO_ROOT, [0])
    done.writer.close_round(1, Closing((Release(Status.ABORTED, 0, 0),), Decisions((), ())), NO_ROOT)
    findings = [
        Finding(pattern, Estimate(Fraction(support, 8), Fraction(support - 1, 8), Fraction(support + 1, 8)))
        for pattern, support in (((2,), 2), ((0, 1), 4))
    ]
    done.writer.finalize(Conclusion({0: 0}, Outcome(tuple(findings), ()), 40, Fraction(1)))
    page.goto(f"{site.url}/bare")
    read = "(where) => FedWeb.results({ ...where, question: 'usage' }).catch((error) => error.code)"
    first, second = page.evaluate(read, site.attributes)
    assert (first["result"]["owners"], first["result"]["complete"]) == (40, True)
    assert first["result"]["patterns"] == [
        {"items": ["stake", "swap"], "support": 0.5, "interval": [0.375, 0.625]},
        {"items": ["vote"], "support": 0.25, "interval": [0.125, 0.375]},
    ]
    assert second == {
        "period": 1,
        "task": running.number,
        "starts": STARTS + DAY,
        "ends": STARTS + 2 * DAY,
        "result": None,
    }
    site.tasks.append(analyst.task("usage", 3))
    listed = [(each["period"], each["task"], each["starts"]) for each in page.evaluate(read, site.attributes)]
    assert listed[2:] == [(2, None, STARTS + 2 * DAY), (3, site.tasks.pop().number, STARTS + 3 * DAY)]
    site.tasks.reverse()
    assert page.evaluate(read, site.attributes) == "server"
    site.claims_period = 5
    assert page.evaluate(read, site.attributes) == "server"
