"""A site's page in Chromium, against `fedweb up`, with two tables of ten items."""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, quantiles

from playwright.sync_api import Page, sync_playwright

from benchmarking.browser import longest_task

ITEMS = [f"item {number}" for number in range(20)]
EVENTS = 10_000

_FILE = 'name = "Benchmark"\nevery = "1d"\nepsilon = 2\norigins = ["*"]\n' + "".join(
    f'[questions.table{at}]\nkind = "itemset"\nmin_support = "5%"\nitems = {json.dumps(ITEMS[at::2])}\n'
    for at in range(2)
)
_TRACK = """async ([names, count, pause]) => {
  const times = [];
  for (let at = 0; at < count; at++) {
    const began = performance.now();
    FedWeb.track(names[at % names.length]);
    times.push(performance.now() - began);
    if (pause) await new Promise((resolve) => setTimeout(resolve, pause));
  }
  return times;
}"""


def measure_site_page() -> str:
    with (
        _site() as (url, lines),
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
    ):
        page = browser.new_page()
        page.set_default_timeout(300_000)
        page.route(f"{url}/page", lambda route: route.fulfill(content_type="text/html", body=lines))

        browser.start_tracing(page=page, categories=["toplevel"])
        page.goto(f"{url}/page")
        with page.expect_response("**/report"):
            page.get_by_role("button", name="Count me in").click()
        cold = longest_task(browser)

        browser.start_tracing(page=page, categories=["toplevel"])
        # Each of these changes an answer, so each has reports made anew.
        _track(page, len(ITEMS), 250)
        with page.expect_response("**/report"):
            pass
        page.wait_for_timeout(1000)
        warm = longest_task(browser)

        _track(page, EVENTS, 0)
        times = _track(page, 1000, 5)
    return (
        f"a site with two tables of ten items: the longest task takes {warm:.0f} ms of CPU in a warm page, "
        f"and {cold:.0f} ms from loading the script until the first report; after {EVENTS:,} events, "
        f"track takes {mean(times):.3f} ms, and 99 in 100 at most {quantiles(times, n=100)[-1]:.1f} ms"
    )


def _track(page: Page, count: int, pause: int) -> list[float]:
    return list(page.evaluate(_TRACK, [ITEMS, count, pause]))


@contextmanager
def _site() -> Iterator[tuple[str, str]]:
    """Its address, and the lines that it prints for a page."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        Path(folder, "fedweb.toml").write_text(_FILE)
        command = [sys.executable, "-m", "fedweb", "up", folder, "--port", "0", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as server:
            try:
                assert server.stdout
                url = json.loads(server.stdout.readline())["url"]
                said = Path(folder, "log").read_text().splitlines()
                yield url, "".join(line for line in said if line.startswith("<"))
            finally:
                server.terminate()
