"""A site's page in Chromium, against `fedweb up`, with two tables of ten items."""

import json
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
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
        _site() as url,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
    ):
        page = browser.new_page()
        page.set_default_timeout(300_000)

        browser.start_tracing(page=page, categories=["toplevel"])
        page.goto(url)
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
def _site() -> Iterator[str]:
    """The address of a page that has the lines which the site prints."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        Path(folder, "fedweb.toml").write_text(_FILE)
        (pages := Path(folder, "pages")).mkdir()
        command = [sys.executable, "-m", "fedweb", "up", folder, "--port", "0", "--json"]
        with (
            ThreadingHTTPServer(
                ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=pages)
            ) as files,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as server,
        ):
            threading.Thread(target=files.serve_forever, daemon=True).start()
            try:
                assert server.stdout
                ready, said = server.stdout.readline(), Path(folder, "log").read_text()
                assert ready, said
                (pages / "index.html").write_text(
                    "".join(line for line in said.splitlines() if line[:1] == "<")
                )
                yield f"http://127.0.0.1:{files.server_port}"
            finally:
                server.terminate()
                files.shutdown()
