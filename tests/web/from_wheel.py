"""`fedweb demo --web` as a user meets it. scripts/check_wheel.py runs this against its wheel."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect
from web3 import Web3

import fedweb
from fedweb.chain.rpc.node import Node
from fedweb.demo.rewards import REWARD
from fedweb.devnet.anvil import find_anvil
from tests.browser import open_page
from tests.server.parties import until
from tests.web.visitor import Visitor

COMMAND = os.environ.get("FEDWEB_COMMAND") or Path(sys.executable).with_name("fedweb")


@pytest.fixture
def demo(tmp_path):
    """With an empty cache, so that the installed package must build the client by itself."""
    settings = {
        "XDG_CACHE_HOME": str(tmp_path),
        "npm_config_prefer_offline": "true",
        "PATH": f"{find_anvil().parent}{os.pathsep}{os.environ['PATH']}",
    }
    command = [COMMAND, *"demo --web --json --owners 100 --out run".split()]
    with subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | settings, stdout=subprocess.PIPE
    ) as process:
        try:
            yield json.loads(process.stdout.readline()), process
        finally:
            process.terminate()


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
        later.sees("done", "was counted")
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
