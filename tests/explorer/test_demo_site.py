import json
import signal
import subprocess
import sys

import pytest
from playwright.sync_api import expect

import fedweb
from fedweb.demo.site.running import PAST_PERIODS
from tests.explorer.test_dashboard import question
from tests.explorer.test_reading import downloaded


def test_the_demos_dashboard_shows_the_figures_that_are_on_chain(page):
    command = [sys.executable, "-m", "fedweb", "demo", "--site", "--owners", "100", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            told = json.loads(demo.stdout.readline())
            results = fedweb.results(**{name: told[name] for name in ("rpc", "contract", "analyst")})
            past = results.questions["onboarding"][:PAST_PERIODS]
            # By its number, for the demo's periods go on passing.
            page.goto(f"{told['server']}/#/?period={past[-1].period}")
            funnel = question(page, "onboarding")
            expect(funnel.locator(".name bdi")).to_have_text(["land", "connect", "approve", "swap"])
            expect(question(page, "features")).to_contain_text("Used together")
            expect(page.get_by_text("Audit passed")).to_have_count(2)
            expect(page.locator("#notices")).to_contain_text("This server runs its own trustees")

            funnel.locator(".figure > summary").first.click()
            course = funnel.locator(".figure[open] td:nth-child(2)").all_inner_texts()
            for shown, period in zip(course, reversed(past), strict=True):
                assert abs(float(shown.rstrip("%")) - 100 * period.result.patterns[0].support) < 0.06

            page.get_by_role("link", name="onboarding", exact=True).click()
            expect(page.locator(".question")).to_have_count(1)
            shares = [float(row["share"]) for row in downloaded(page) if not row["among_1"]]
            assert shares == pytest.approx([step.support for step in past[-1].result.patterns], abs=1e-5)
        finally:
            demo.send_signal(signal.SIGTERM)
