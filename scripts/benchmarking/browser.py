"""The TypeScript owner in Chromium: its bundle, a report beside Python's, and the longest pause of a page."""

import gzip
import json
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from fractions import Fraction
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, Page, sync_playwright
from rehearsing.drop_in import with_trustees

from fedweb.chain.model.history import DropInOpening, Window
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import TaskWriter, create_task, deploy
from fedweb.chain.sending.keystore import open_sender
from fedweb.devnet.process import Devnet
from fedweb.owner.drop_in.report import make_report, throwaway_enrolment
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Plan
from fedweb.planning.query import Draw, Query
from fedweb.planning.rules import DropInRules
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.site.bundle import WEB

CAP = 8
RECORD = list(range(CAP))

_PAGES, _REPORTS = 5, 21
_WALLET = """(rpc) => { window.ethereum = { async request(call) {
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, ...call });
  const headers = { "content-type": "application/json" };
  return (await (await fetch(rpc, { method: "POST", headers, body })).json()).result;
} } }"""


@dataclass
class _Setting:
    browser: Browser
    node: Node
    scripts: Path

    def open_round(self, candidates: int) -> RoundBinding:
        """Of a new task with two trustees, whose catalogue is as long as the query."""
        sender = open_sender(self.node)
        rules = DropInRules(Kind.ITEM, Fraction(1, 20), trustees=2, expected_owners=1000)
        catalogue = tuple(f"the item with number {number}" for number in range(candidates))
        terms, _ = with_trustees(rules, catalogue, self.scripts / f"trustees-{candidates}", 3600)
        ref = create_task(sender, deploy(sender), terms, sender.address)
        pool = tuple((item,) for item in range(candidates))
        query = Query(pool, (Draw(0, 0, 1000),), rules.epsilon, cap=CAP)
        TaskWriter(sender, ref).open_round(1, DropInOpening({0: 1000}, Plan(pool, (query,)), Window(0, 0)))
        reader = TaskReader(self.node, ref)
        onchain = reader.round(1)
        assert onchain is not None
        return RoundBinding(TaskBinding(reader.task()), onchain)

    @contextmanager
    def page(self) -> Iterator[Page]:
        """In a process of its own, which has compiled nothing yet."""
        with self.browser.new_context() as context:
            context.set_default_timeout(300_000)
            page = context.new_page()
            # A page of the node's own origin may call the node, and counts as secure.
            page.route(
                f"{self.node.url}/page", lambda route: route.fulfill(content_type="text/html", body="")
            )
            page.goto(f"{self.node.url}/page")
            yield page


def measure_browser() -> str:
    with tempfile.TemporaryDirectory() as scratch, Devnet() as devnet, sync_playwright() as playwright:
        subprocess.run(["node", "bundle.js", scratch], cwd=WEB, check=True)
        flags = "--bundle --minify --target=es2022 --global-name=Timing --log-level=warning".split()
        esbuild = WEB / "node_modules" / ".bin" / "esbuild"
        subprocess.run([esbuild, "test/benchmark.ts", *flags, f"--outdir={scratch}"], cwd=WEB, check=True)
        size = len(gzip.compress(Path(scratch, "fedweb.js").read_bytes()))
        with playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser:
            setting = _Setting(browser, Node(devnet.url), Path(scratch))
            lines = (
                f"Chromium {browser.version}, {size / 1e3:.1f} kB gzipped",
                _reports(setting),
                _pause(setting),
            )
    return "\n  ".join(lines)


def longest_task(browser: Browser) -> float:
    """Ends a trace, and gives the most CPU time of one task on a page's main thread, in milliseconds."""
    events = json.loads(browser.stop_tracing())["traceEvents"]
    main = {(each["pid"], each["tid"]) for each in events if each["args"].get("name") == "CrRendererMain"}
    return float(max(each.get("tdur", 0) for each in events if (each["pid"], each["tid"]) in main)) / 1e3


def _reports(setting: _Setting) -> str:
    binding = setting.open_round(650)
    ref, keys = binding.task.ref, throwaway_enrolment(binding.task)
    where = {"rpc": setting.node.url, "contract": ref.contract, "task": ref.task}
    cold, warm, python = [], [], []
    for _ in range(_PAGES):
        with setting.page() as page:
            page.add_script_tag(path=setting.scripts / "benchmark.js")
            timer = page.evaluate_handle("(given) => Timing.reportTimer(...given)", [where, RECORD])
            cold.append(timer.evaluate("(timed) => timed()"))
            for _ in range(_REPORTS):
                warm.append(timer.evaluate("(timed) => timed()"))
                began = time.perf_counter()
                make_report(binding, RECORD, *keys)
                python.append(1e3 * (time.perf_counter() - began))
    return (
        f"650 candidates: {median(warm):.1f} ms a report, {median(warm) / median(python):.1f} × Python's "
        f"{median(python):.1f} ms; a page's first takes {median(cold):.0f} ms"
    )


def _pause(setting: _Setting) -> str:
    """From loading the script, through the catalogue and the signature, until the report leaves."""
    ref, url = setting.open_round(20_000).task.ref, setting.node.url
    with setting.page() as page:
        page.route(f"{url}/v1/task", lambda route: route.fulfill(json=asdict(ref)))
        page.route(f"{url}/v1/rounds/**", lambda route: route.fulfill(status=503))
        page.evaluate(_WALLET, url)
        task = f'chain="{ref.chain_id}" contract="{ref.contract}" task="{ref.task}"'
        page.set_content(f'<fedweb-join server="{url}" {task}>')
        setting.browser.start_tracing(page=page, categories=["toplevel"])
        page.add_script_tag(path=setting.scripts / "fedweb.js")
        page.get_by_text("What can be asked about").click()
        page.get_by_role("searchbox").fill("number 1")
        began = time.perf_counter()
        with page.expect_request(f"{url}/v1/rounds/1/report"):
            page.get_by_role("button", name="Take part").click()
        seconds = time.perf_counter() - began
        longest = longest_task(setting.browser)
    return (
        f"20,000 candidates and items: the report leaves {seconds:.1f} s after the click, "
        f"and the page's longest task takes {longest:.0f} ms of CPU"
    )
