"""The five rules of a site's page, in Chromium. test_cuts.py runs them again with their guards cut out."""

from fractions import Fraction

from tests.browser import open_page
from tests.web.site.browsing import GAP, SLOT, Browsing
from tests.web.site.stand_in import DAY, FEATURES, GRACE, STARTS, STEPS, Analyst
from tests.web.visitor import Visitor

# Rule 1: consent is exact.


def test_whatever_goes_beyond_the_consent_is_asked_again_and_not_answered(visitor, site, analyst):
    site.attributes["max-epsilon"] = 3
    visitor.opens()
    visitor.agrees()
    beyond = {
        "catalogue": analyst.task(period=1, catalogue=(*FEATURES, "borrow")),
        "kind": analyst.task("onboarding", 1, catalogue=FEATURES),
        "trustee": analyst.task(period=1, trustees=(0, 2)),
        "epsilon": analyst.task(period=1, epsilon=2 + Fraction(1, 10**30)),
        "delta": analyst.task(period=1, delta=Fraction(1, 10**9)),
        "grid": analyst.task(period=1, starts=STARTS + 1),
        "identity": analyst.task(period=1, identity="wallet"),
    }
    visitor.sleeps_until(STARTS + DAY + 600)
    for change, task in beyond.items():
        site.tasks = [task]
        visitor.reports_now()
        assert (change, site.reports(task), visitor.state) == (change, [], "offer")
    assert visitor.tab.get_by_text("now asks for more than you agreed to").is_visible()

    site.tasks = [beyond["trustee"]]
    visitor.reports_now()
    visitor.agrees()
    assert site.answer(beyond["trustee"]) == []


def test_consent_runs_out_after_90_days(visitor, site, analyst):
    visitor.opens()
    visitor.agrees()
    visitor.leaves()
    for day, state in ((89, "agreed"), (90, "offer")):
        site.tasks = [task := analyst.task(period=day)]
        visitor.sleeps_until(STARTS + day * DAY + 700)
        visitor.opens()
        visitor.does("swap")
        assert (visitor.state, bool(site.reports(task))) == (state, state == "agreed")
        assert visitor.stored_events == (["swap"] if state == "agreed" else [])
        visitor.leaves()


def test_a_period_under_a_day_is_refused_unless_the_node_is_on_loopback(visitor, site, analyst):
    site.tasks = [analyst.task(every=DAY - 1)]
    visitor.opens(path="bare")
    states = """async (where) => {
      const request = async (call) => {
        const body = JSON.stringify({ jsonrpc: "2.0", id: 1, ...call });
        const headers = { "content-type": "application/json" };
        return (await (await fetch(where.rpc, { method: "POST", headers, body })).json()).result;
      };
      const sites = [await FedWeb.openSite(where), await FedWeb.openSite({ ...where, rpc: { request } })];
      return sites.map(({ state, error }) => [state, error?.code ?? null]);
    }"""
    assert visitor.tab.evaluate(states, site.attributes) == [["offer", None], ["unavailable", "limits"]]


def test_a_forged_document_gets_no_report(visitor, site, analyst):
    visitor.opens()
    visitor.agrees()
    site.tasks = [other := analyst.task(period=1, trustees=(0, 2))]
    site.forgeries = {other.number: analyst.task(period=1)}
    visitor.sleeps_until(STARTS + DAY + 600)
    visitor.reports_now()
    assert site.reports(other) == []
    reason = visitor.tab.evaluate("document.querySelector('fedweb-site').site.error.message")
    assert "another document than the chain has" in reason


def test_another_analysts_task_is_not_even_offered(visitor, site, node, contract):
    site.tasks = [Analyst(node, contract).task()]
    visitor.opens()
    assert visitor.state == "unavailable"


# Rule 2: an event belongs to one period.


def test_a_page_left_open_goes_on_and_each_event_counts_in_its_own_period_alone(visitor, site, analyst):
    first, second = analyst.task(period=0), analyst.task(period=1)
    site.tasks = [first, second]
    visitor.sleeps_until(STARTS + DAY - 2)
    visitor.opens()
    visitor.agrees()
    visitor.waits(1 - 0.001)
    visitor.does("swap")
    visitor.waits(0.001)
    visitor.does("vote")
    visitor.waits_for_a_moment()
    assert (site.answer(first), site.answer(second)) == (["swap"], ["vote"])

    visitor.leaves()
    visitor.sleeps_until(STARTS + DAY + GRACE)
    visitor.opens()
    assert visitor.stored_events == ["vote"]


def test_periods_in_which_the_page_was_not_open_get_no_report(visitor, site, analyst):
    past, present, coming = site.tasks = [analyst.task(period=period) for period in range(3)]
    site.claims_period = 1
    visitor.sleeps_until(STARTS + DAY + 60)
    visitor.opens()
    visitor.agrees()
    visitor.fires("pagehide")
    assert [len(site.reports(task)) for task in (past, present, coming)] == [0, 2, 0]


# Rule 3: a period pays once.


def test_a_task_that_would_overdraw_its_period_gets_no_report(visitor, site, analyst):
    delta = Fraction(1, 10**9)
    site.tasks = [paid := analyst.task(delta=delta)]
    visitor.opens()
    visitor.agrees()
    visitor.withdraws()
    site.tasks = [
        too_much_delta := analyst.task("risky", cost=Fraction(1, 2), delta=delta),
        too_much_epsilon := analyst.task("dear", cost=Fraction(1001, 1000)),
        affordable := analyst.task("onboarding"),
    ]
    visitor.opens()
    visitor.agrees()
    tasks = (paid, too_much_epsilon, too_much_delta, affordable)
    assert [len(site.reports(task)) for task in tasks] == [1, 0, 0, 1]


def test_two_tabs_and_a_withdrawal_never_give_a_task_two_signers(visitor, site):
    tabs = [visitor.opens(), visitor.opens(new_tab=True)]
    # Both tabs find the tasks without a signer, and the one that writes second must take the other's.
    for tab in tabs:
        tab.evaluate(_HOLD_CHARGES)
    tabs[0].get_by_role("button", name="Count me in").press("Enter")
    tabs[1].evaluate("held")
    tabs[0].evaluate("held")
    for tab in tabs:
        tab.evaluate("letGo()")
        tab.evaluate("settled()")
        visitor.waits(SLOT)
    visitor.waits_for_a_moment()
    visitor.withdraws()
    visitor.agrees()
    assert all(len(site.reports(task)) >= 4 and len(site.signers(task)) == 1 for task in site.tasks)
    assert site.signers(site.tasks[0]) != site.signers(site.tasks[1])


_HOLD_CHARGES = """() => {
  const { reporter } = document.querySelector("fedweb-site").site, { keeper } = reporter;
  const charge = keeper.charge.bind(keeper), gate = Promise.withResolvers(), held = Promise.withResolvers();
  keeper.charge = (...given) => (held.resolve(), gate.promise.then(() => charge(...given)));
  Object.assign(window, { held: held.promise, letGo: gate.resolve });
}"""


def test_a_wallet_signs_only_when_asked_to_and_another_account_never_signs_again(page, site, analyst, node):
    site.tasks = [
        first := analyst.task(identity="wallet"),
        second := analyst.task(period=1, identity="wallet"),
    ]
    wallet, visitor = Visitor(page, node), Browsing(page, site)
    one, other = wallet.address, node.request("eth_accounts")[3]

    def signs():
        page.get_by_role("button", name="Sign with your wallet").press("Enter")
        page.locator("fedweb-site[state=agreed]").wait_for()
        visitor.waits(SLOT)

    visitor.opens()
    assert wallet.requests == []
    signs()
    wallet.switch_account(other)
    visitor.withdraws()
    visitor.presses("Private statistics: off")
    signs()
    assert (len(site.reports(first)), wallet.signatures) == (2, 1)

    visitor.leaves()
    visitor.sleeps_until(STARTS + DAY + 600)
    visitor.opens()
    assert (visitor.state, site.reports(second), wallet.signatures) == ("sign", [], 1)
    visitor.presses("Sign to be counted")
    signs()
    assert [site.signers(task) for task in site.tasks] == [{bytes.fromhex(each[2:])} for each in (one, other)]


def test_a_new_grid_gets_no_event_of_the_old_one(visitor, site, analyst):
    visitor.opens()
    visitor.agrees()
    visitor.does("swap")
    site.tasks = [shifted := analyst.task(starts=STARTS + 1)]
    visitor.reports_now()
    visitor.agrees()
    assert site.answer(shifted) == []


# Rule 4: nothing that leaves depends on the record.


def test_an_idle_visitor_and_a_busy_one_send_the_same_requests_and_no_body_twice(chromium, site):
    def requests_of(events):
        with open_page(chromium) as page:
            visitor = Browsing(page, site)
            visitor.opens()
            visitor.does(*events[:1])
            visitor.agrees()
            for moment in range(3):
                visitor.waits(4)
                visitor.does(*events[: (moment + 1) ** 8])
                if events:
                    page.evaluate(_HIDE_AND_SHOW)
                visitor.waits(GAP - 4 - SLOT)
                visitor.waits(SLOT)
            visitor.fires("pagehide")
            return sorted(tuple(request.values()) for request in visitor.requests)

    idle, busy = requests_of([]), requests_of([*STEPS, *FEATURES, "unlisted"] * 1000)
    assert idle == busy
    sent = [(at - STARTS - 600 - SLOT, closing) for at, method, _, _, closing in idle if method == "PUT"]
    assert sent[::2] == [(SLOT, False), (15, False), (30, False), (45, False), (45 + SLOT, True)]
    assert len({body for _, body in site.received}) == len(site.received) == 20
    assert [site.answer(task) for task in site.tasks] == [list(FEATURES), list(STEPS)]


_HIDE_AND_SHOW = """() => {
  for (const value of ["hidden", "visible"]) {
    Object.defineProperty(document, "visibilityState", { value, configurable: true });
    Object.defineProperty(document, "hidden", { value: value === "hidden", configurable: true });
    document.dispatchEvent(new Event("visibilitychange", { bubbles: true }));
  }
}"""


def test_a_moment_that_was_slept_through_is_skipped_and_later_ones_are_rarer(visitor, site):
    site.tasks = site.tasks[:1]
    visitor.opens()
    agreed = visitor.time
    visitor.agrees()
    visitor.sleeps_until(agreed + 290)
    for seconds in (10, 30, 33):
        visitor.waits(seconds)
    sent = [request["at"] - agreed for request in visitor.requests if request["method"] == "PUT"]
    assert sent == [SLOT, 300, 330, 363]


def test_a_page_that_closes_in_the_instant_of_a_moment_has_another_report(visitor, site):
    visitor.opens()
    visitor.agrees()
    visitor.tab.evaluate("setTimeout(() => dispatchEvent(new Event('pagehide')), 14_501)")
    visitor.tab.evaluate("() => { crypto.subtle.generateKey = () => new Promise(() => {}); }")
    visitor.waits(GAP)
    assert len({body for _, body in site.received}) == 6


def test_a_full_disk_which_only_an_event_would_notice_stops_no_report(visitor, site):
    visitor.opens()
    visitor.agrees()
    visitor.tab.evaluate("() => { IDBObjectStore.prototype.put = () => { throw new Error('full'); }; }")
    visitor.does("swap")
    for _ in range(2):
        visitor.waits_for_a_moment()
    assert [len(site.reports(task)) for task in site.tasks] == [3, 3]


# Rule 5: no is no.


def test_before_a_yes_nothing_is_stored_and_a_no_is_remembered(visitor, site):
    visitor.opens()
    visitor.does("land", "swap")
    visitor.waits_for_a_moment()
    assert (visitor.stored, site.received) == (None, [])

    visitor.presses("No thanks")
    visitor.does("stake")
    visitor.agrees()
    assert [site.answer(task) for task in site.tasks] == [[], []]

    visitor.withdraws()
    visitor.opens()
    visitor.does("vote")
    visitor.waits_for_a_moment()
    assert (visitor.state, visitor.requests, visitor.stored_events) == ("declined", [], [])


def test_withdrawing_in_one_tab_erases_the_record_and_the_unsent_reports_in_all(visitor, site):
    other = visitor.opens()
    visitor.agrees()
    visitor.does("swap")
    visitor.opens(new_tab=True)
    site.received.clear()
    visitor.withdraws()
    assert visitor.stored_events == []
    visitor.tab = other
    assert (visitor.state, other.evaluate(_UNSENT)) == ("declined", 0)
    visitor.waits_for_a_moment()
    visitor.fires("pagehide")
    assert site.received == []


_UNSENT = """() => {
  const { outbox, tasks } = document.querySelector("fedweb-site").site.reporter;
  return outbox.take(tasks).length;
}"""


def test_a_tab_that_was_frozen_through_a_no_sends_nothing_when_it_wakes(visitor, site):
    # Such a tab hears nothing from the others.
    visitor.tab.add_init_script("BroadcastChannel.prototype.addEventListener = () => {}")
    frozen = visitor.opens()
    visitor.agrees()
    visitor.fires("freeze", "document")
    visitor.opens(new_tab=True)
    visitor.withdraws()
    site.received.clear()
    visitor.tab = frozen
    frozen.evaluate("document.dispatchEvent(new Event('resume')), dispatchEvent(new Event('pagehide'))")
    visitor.fires("pageshow")
    visitor.waits_for_a_moment()
    assert (site.received, visitor.state) == ([], "declined")


def test_global_privacy_control_is_a_no_until_the_visitor_says_yes(visitor, site):
    visitor.context.add_init_script("navigator.globalPrivacyControl = true")
    visitor.opens()
    visitor.does("stake")
    assert (visitor.state, visitor.requests, visitor.stored) == ("declined", [], None)
    visitor.agrees()
    visitor.opens()
    visitor.does("swap")
    visitor.waits_for_a_moment()
    assert site.answer(site.tasks[0]) == ["swap"]


def test_without_lasting_storage_the_page_does_not_take_part(visitor, site):
    visitor.context.add_init_script("delete window.indexedDB")
    visitor.opens()
    visitor.does("swap")
    visitor.waits_for_a_moment()
    assert (visitor.state, visitor.requests) == ("unavailable", [])
    assert visitor.tab.get_by_role("button").count() == 1
