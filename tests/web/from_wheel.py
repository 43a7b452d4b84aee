"""`fedweb demo --web` and a site, as a user meets them. scripts/check_wheel.py runs this on its wheel."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
import requests
from playwright.sync_api import expect
from web3 import Web3

import fedweb
from fedweb.chain.rpc.block_time import reach_time
from fedweb.chain.rpc.node import Node
from fedweb.demo.rewards import REWARD
from fedweb.devnet.anvil import find_anvil
from tests.browser import open_page
from tests.server.parties import until
from tests.web.site.browsing import Browsing
from tests.web.visitor import Visitor

COMMAND = os.environ.get("FEDWEB_COMMAND") or Path(sys.executable).with_name("fedweb")


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """With an empty cache, so that the installed package must build the client by itself."""
    settings = {
        "XDG_CACHE_HOME": str(tmp_path_factory.mktemp("cache")),
        "npm_config_prefer_offline": "true",
        "PATH": f"{find_anvil().parent}{os.pathsep}{os.environ['PATH']}",
    }

    @contextmanager
    def run(folder, arguments, stderr=None):
        command, pipes = [COMMAND, *arguments.split()], {"stdout": subprocess.PIPE, "stderr": stderr}
        with subprocess.Popen(command, cwd=folder, env=os.environ | settings, **pipes) as process:
            try:
                yield json.loads(process.stdout.readline()), process
            finally:
                process.terminate()

    return run


@pytest.fixture
def demo(running, tmp_path):
    with running(tmp_path, "demo --web --json --owners 100 --out run") as started:
        yield started


@pytest.fixture
def site(running, tmp_path):
    """What `up` prints, and the address of a plain file with its lines, on another origin."""
    subprocess.run([COMMAND, "init"], cwd=tmp_path, check=True)
    # The one edit, so that no noise hides a single visitor.
    file = tmp_path / "fedweb.toml"
    file.write_text(file.read_text().replace("epsilon = 2 ", "epsilon = 1000 "))
    (pages := tmp_path / "pages").mkdir()
    files = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=pages))
    with (
        (tmp_path / "log").open("w") as log,
        running(tmp_path, "up --port 0 --json", log) as (where, _),
        files,
    ):
        lines = [line for line in (tmp_path / "log").read_text().splitlines() if line.startswith("<")]
        (pages / "index.html").write_text("\n".join(["<!doctype html>", *lines]))
        threading.Thread(target=files.serve_forever, daemon=True).start()
        yield where, f"http://127.0.0.1:{files.server_port}"
        files.shutdown()


def test_the_printed_lines_count_a_visitor_in_two_periods_running(site, page, tmp_path):
    where, url = site

    def open_tasks(period):
        described = requests.get(f"{where['url']}/v1/site", timeout=60).json()
        return sum(each["period"] == period for each in described["tasks"]) == 2 and described

    def is_done(period):
        listed = requests.get(f"{where['url']}/v1/site/periods", timeout=60).json()["periods"]
        return any((each["period"], each["state"]) == (period, "done") for each in listed)

    grid = until(lambda: open_tasks(0))
    visitor = Browsing(page, SimpleNamespace(url=url), at=grid["starts"] + 600)
    for period, steps in enumerate((["land"], ["land", "connect"])):
        until(partial(open_tasks, period))
        visitor.opens()
        if not period:
            visitor.agrees()
        visitor.does(*steps)
        page.get_by_role("button", name="swap", exact=True).click()
        visitor.waits_for_a_moment()
        visitor.leaves()
        next_visit = grid["starts"] + (period + 1) * grid["every"] + grid["every"] // 2
        reach_time(Node(where["rpc"]), next_visit)
        visitor.sleeps_until(next_visit)
        until(partial(is_done, period), 600)

    printed = json.loads(subprocess.check_output([COMMAND, "results", "--json"], cwd=tmp_path))["questions"]
    found = {
        name: [
            [one["items"] for one in each["result"]["patterns"] if one["support"] > 0.99]
            for each in listed[:2]
        ]
        for name, listed in printed.items()
    }
    assert found == {
        "features": [[["swap"]]] * 2,
        "onboarding": [[["land"]], [["land"], ["land", "connect"]]],
    }

    visitor.opens()
    pins = where | {"server": where["url"], "question": "onboarding"}
    in_page = page.evaluate("(pins) => FedWeb.results(pins)", pins)
    assert [each["result"]["owners"] for each in in_page[:2]] == [1, 1]
    assert in_page[:2] == cut_like(in_page[:2], printed["onboarding"][:2])


def cut_like(model, value):
    """`value`, with only the keys that `model` has."""
    if isinstance(model, list):
        return [cut_like(*pair) for pair in zip(model, value, strict=True)]
    return {key: cut_like(model[key], value[key]) for key in model} if isinstance(model, dict) else value


def test_a_visitor_signs_once_and_leaves_and_is_then_paid_and_passes_the_audit(demo, chromium, tmp_path):
    where, process = demo
    node = Node(where["rpc"])
    with open_page(chromium) as page:
        # Its report is held back, or it would take the place that the crowd keeps.
        page.route("**/report", lambda route: route.abort())
        page.goto(where["url"].replace("127.0.0.1", "localhost"))
        with page.expect_request("**/report"):
            page.get_by_role("button", name="Take part with a throwaway wallet").click()

    with open_page(chromium) as page:
        visitor = Visitor(page, node, node.request("eth_accounts")[5])
        wallet = Web3.to_checksum_address(visitor.address)
        page.goto(where["url"])
        for feature in ("Approve", "Swap"):
            page.get_by_role("button", name=feature).click()
        visitor.sees("offer", "2 events")
        visitor.takes_part()
        visitor.sees("done")
        assert visitor.signatures == 1
        assert "eth_sendTransaction" not in dict(visitor.requests)
        page.close()

        until((tmp_path / "run" / "result.json").exists, 600)
        later = Visitor(page.context.new_page(), node)
        later.opens(where["url"])
        later.sees("done", "Your answer was counted")
        (tmp_path / "receipt.json").write_text(receipt := later.receipt())
        later.page.get_by_role("button", name="Claim 10 DEMO").click()
        expect(later.page.locator("#reward")).to_contain_text("has been paid")
        assert later.requests == []
        later.page.goto(where["explorer"])
        expect(later.page.get_by_role("heading", level=1)).to_contain_text("how this dApp is used")

    rewards = node.web3.eth.contract(where["rewards"], abi=fedweb.abi("FedWebRewards")).functions
    token = node.web3.eth.contract(rewards.token().call(), abi=fedweb.abi("DemoToken")).functions
    assert token.balanceOf(wallet).call() == REWARD

    process.send_signal(signal.SIGTERM)
    assert process.wait(120) == 0
    audit = [COMMAND, "audit", "run", "--owner", wallet, "--receipt", "receipt.json", "--json"]
    report = json.loads(subprocess.check_output(audit, cwd=tmp_path))
    assert report["passed"]
    assert json.loads(receipt)["uploads"][0]["receipt_hash"] in json.dumps(report["owner"])
