"""The tests of the five rules are worth something: each fails when the guard that it is about is cut out."""

import inspect
import os
import shutil
import subprocess

import pytest

from fedweb.site.bundle import WEB
from tests.web.site import test_rules as rules

CUTS = {
    "1: exact": (
        rules.test_whatever_goes_beyond_the_consent_is_asked_again_and_not_answered,
        "consent.ts",
        "same(known, question, ({ kind, catalogue }) => [kind, catalogue])",
        "true",
    ),
    "2: one period": (
        rules.test_a_page_left_open_goes_on_and_each_event_counts_in_its_own_period_alone,
        "events.ts",
        "from <= at && at < until",
        "true",
    ),
    "2: open during": (
        rules.test_periods_in_which_the_page_was_not_open_get_no_report,
        "events.ts",
        "from <= now() && opened < until",
        "true",
    ),
    "3: budget": (
        rules.test_a_task_that_would_overdraw_its_period_gets_no_report,
        "ledger.ts",
        "chargesOf(ledger, cost.period)",
        "[]",
    ),
    "3: one signer": (
        rules.test_two_tabs_and_a_withdrawal_never_give_a_task_two_signers,
        "ledger.ts",
        "ledger[task]",
        "(delete ledger[task], false)",
    ),
    "4: empty record": (
        rules.test_an_idle_visitor_and_a_busy_one_send_the_same_requests_and_no_body_twice,
        "outbox.ts",
        "stock.reports.at(-depth)?.says === says",
        "!record.length",
    ),
    "4: not when hidden": (
        rules.test_an_idle_visitor_and_a_busy_one_send_the_same_requests_and_no_body_twice,
        "schedule.ts",
        'on(window, "pageshow", page.resumes)',
        'on(document, "visibilitychange", () => document.hidden && page.leaves())',
    ),
    "4: leaves once": (
        rules.test_a_page_that_closes_in_the_instant_of_a_moment_has_another_report,
        "outbox.ts",
        "stock.reports.pop()",
        "stock.reports.at(-1)",
    ),
    "5: in memory": (
        rules.test_before_a_yes_nothing_is_stored_and_a_no_is_remembered,
        "keeper.ts",
        "differ(read, after)",
        "true",
    ),
    "5: all tabs": (
        rules.test_withdrawing_in_one_tab_erases_the_record_and_the_unsent_reports_in_all,
        "keeper.ts",
        'this.#tabs?.addEventListener("message", hear, { signal })',
        "0",
    ),
}
"""By rule: a test, and a file in src/site with the code to cut from it and what stands in its place."""


@pytest.fixture(scope="module")
def script(tmp_path_factory, tools):
    """One bundle for all cuts, in which the global `CUT` says which is made."""
    sources = shutil.copytree(WEB / "src", tmp_path_factory.mktemp("cuts") / "src")
    for cut, (_, file, guard, instead) in CUTS.items():
        path = sources / "site" / file
        assert path.read_text().count(guard) == 1, f"{file} has changed, so the cut {cut!r} must too."
        either = f"(CUT === {cut!r} ? {instead} : {guard})"
        path.write_text(path.read_text().replace(guard, either))
    flags = "--bundle --minify --target=es2022 --global-name=FedWeb --log-level=warning".split()
    command = [WEB / "node_modules" / ".bin" / "esbuild", sources / "element" / "index.ts", *flags]
    return subprocess.check_output(command, env=os.environ | {"NODE_PATH": WEB / "node_modules"}, text=True)


@pytest.mark.parametrize("cut", CUTS)
def test_a_rules_test_fails_without_its_guard(cut, script, site, request):
    test = CUTS[cut][0]
    site.script = f"const CUT = {cut!r};{script}"
    fixtures = [request.getfixturevalue(name) for name in inspect.signature(test).parameters]
    with pytest.raises(AssertionError) as failure:
        test(*fixtures)
    assert failure.traceback[-1].name == test.__name__
