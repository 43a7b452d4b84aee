"""The five rules where a server, a clock or the storage does its worst."""

import json
import subprocess
from fractions import Fraction

from tests.web.site.browsing import GAP, SLOT
from tests.web.site.stand_in import DAY, STARTS


def test_a_task_that_is_listed_early_does_not_tell_whether_its_period_has_an_event(visitor, site, analyst):
    _, coming = site.tasks = [analyst.task(period=0), analyst.task(period=1)]
    site.claims_period = 0
    visitor.sleeps_until(STARTS + DAY - 2)
    visitor.opens()
    visitor.agrees()
    visitor.waits(2)
    # An idle page learns of the new period at its next moment, so it has no report to close with.
    visitor.does("swap")
    visitor.waits(SLOT)
    visitor.fires("pagehide")
    assert site.reports(coming) == []
    visitor.fires("pageshow")
    visitor.waits_for_a_moment()
    assert site.answer(coming) == ["swap"]


def test_a_failed_read_which_only_an_event_would_cause_costs_no_report(visitor, site):
    visitor.opens()
    visitor.agrees()
    visitor.tab.evaluate(_FAIL_AFTER_A_WRITE)
    visitor.does("swap")
    visitor.fires("pagehide")
    assert [len(site.reports(task)) for task in site.tasks] == [2, 2]


_FAIL_AFTER_A_WRITE = """() => {
  const { put } = IDBObjectStore.prototype;
  IDBObjectStore.prototype.put = function (...given) {
    indexedDB.open = () => { throw new Error("connection lost"); };
    return put.apply(this, given);
  };
}"""


def test_a_server_cannot_time_the_page_by_bringing_up_tasks_one_by_one(visitor, site, analyst):
    # A task that is refused keeps the page asking at every moment.
    site.tasks = [analyst.task(), analyst.task(epsilon=3)]
    visitor.opens()
    agreed = visitor.time
    visitor.agrees()
    site.tasks.append(late := analyst.task("twin"))
    for seconds in (GAP - SLOT, SLOT, GAP - SLOT):
        visitor.waits(seconds)
    sent = [each["at"] for each in visitor.requests if f"/{late.number}/v1/rounds" in each["url"]]
    assert sent == [agreed + 2 * GAP]


def test_a_server_cannot_load_the_page_with_more_than_a_site_may_ask(visitor, site, analyst):
    catalogue = tuple(f"item {number}" for number in range(11))
    site.tasks = [analyst.task(name, catalogue=catalogue, cost=Fraction(1, 10)) for name in ("one", "two")]
    visitor.opens()
    found = "document.querySelector('fedweb-site').site"
    assert visitor.tab.evaluate(f"[{found}.terms.questions.length, {found}.error?.code]") == [1, "limits"]


def test_a_clock_that_jumps_ahead_and_back_gives_no_task_a_second_signer(visitor, site):
    visitor.opens()
    visitor.agrees()
    for time in (visitor.time + 3 * DAY, visitor.time):
        visitor.context.clock.set_system_time(time)
        visitor.does("swap")
    visitor.waits(SLOT)
    visitor.withdraws()
    visitor.agrees()
    assert [len(site.signers(task)) for task in site.tasks] == [1, 1]


def test_a_yes_does_not_reach_back_to_a_period_that_is_over(visitor, site, analyst):
    site.tasks = [analyst.task(period=0), analyst.task(period=1)]
    visitor.sleeps_until(STARTS + DAY - 2)
    visitor.opens()
    visitor.waits_for_a_moment()
    visitor.agrees()
    assert [len(site.reports(task)) for task in site.tasks] == [0, 1]


def test_calls_of_report_that_overlap_each_wait_for_an_acknowledgement(site, analyst, scripts):
    site.tasks = [analyst.task(starts=STARTS - 10 * DAY, every=20 * DAY)]
    program = f"""
    require("vm").runInThisContext(require("fs").readFileSync(process.argv[1], "utf8"));
    FedWeb.openSite({json.dumps(site.attributes)}).then(async (site) => {{
      await site.agree();
      const reading = fetch;
      fetch = (url, request) => (request.method === "PUT" ? Promise.reject() : reading(url, request));
      const settled = await Promise.allSettled([1, 2, 3].map(() => site.report()));
      console.log(settled.map(({{ reason }}) => reason?.code).join());
    }});"""
    said = subprocess.check_output(["node", "-e", program, scripts / "fedweb.js"], text=True, timeout=300)
    assert said == "server,server,server\n"
