"""A real Chromium for tests, and a browser wallet whose keys are Anvil's.

Import the fixtures `chromium` and `page` into a package's conftest.py.
"""

import json
import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from fedweb.chain.rpc.node import NodeRefused

_PATIENCE = 30_000
"""Milliseconds. Only a failing test waits this long."""

_PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser")
_OFFLINE = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
)

_PROVIDER = """
(() => {
  const listeners = [];
  window.ethereum = {
    async request({ method, params }) {
      const reply = await window.askTestWallet(method, params ?? []);
      if (reply.error) throw Object.assign(new Error(reply.error.message), { code: reply.error.code });
      return reply.result;
    },
    on(event, listener) { listeners.push([event, listener]); },
    removeListener(event, listener) {
      const at = listeners.findIndex((each) => each[0] === event && each[1] === listener);
      if (at >= 0) listeners.splice(at, 1);
    },
  };
  window.emitFromTestWallet = (event, value) =>
    listeners.filter((each) => each[0] === event).forEach((each) => each[1](value));
})();
"""


@contextmanager
def open_chromium():
    # A page costs the headless shell a quarter of what it costs the whole browser.
    path = next(filter(None, map(shutil.which, _PROGRAMS)), None)
    if path is None:
        reason = "Chromium is not on PATH. On Debian: apt-get install chromium-headless-shell."
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    expect.set_options(timeout=_PATIENCE)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=_OFFLINE) as browser,
    ):
        yield browser


@contextmanager
def open_page(browser, **options):
    """A page that fails its test if it throws, breaks its content security policy or leaves loopback.

    `options` are those of Playwright's `new_context`, such as `viewport` and `color_scheme`.
    """
    faults = []

    def on_console(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    def on_request(request):
        if urlsplit(request.url).hostname not in (None, "127.0.0.1", "localhost"):
            faults.append(f"The page asked for {request.url}")

    with browser.new_context(**{"locale": "en-GB", **options}) as context:
        context.set_default_timeout(_PATIENCE)
        opened = context.new_page()
        opened.on("pageerror", lambda error: faults.append(f"The page threw {error}"))
        opened.on("console", on_console)
        opened.on("request", on_request)
        yield opened
    assert not faults


@pytest.fixture(scope="module")
def chromium():
    """Not for the whole session: while Playwright runs, `asyncio.run` fails in this thread."""
    with open_chromium() as browser:
        yield browser


@pytest.fixture
def page(chromium):
    with open_page(chromium) as opened:
        yield opened


class InjectedWallet:
    """An EIP-1193 provider at `window.ethereum`. Make it before the page loads.

    Anvil does the signing, so only its own accounts can sign; any address can connect.
    The wallet answers only while the test is inside a Playwright call, such as `expect`.
    """

    def __init__(self, page, node, address=None):
        self.address = address or node.request("eth_accounts")[-1]
        self.chain_id = node.chain_id
        """Set another to put the wallet on the wrong chain."""
        self.refuses = set()
        """The methods that the wallet's holder turns down."""
        self.requests = []
        """Each method that the page asked for, with its parameters."""
        self._page = page
        self._node = node
        self._connected = False
        page.expose_function("askTestWallet", self._answer)
        page.add_init_script(_PROVIDER)

    def switch_account(self, address):
        self.address = address
        self._page.evaluate("(account) => emitFromTestWallet('accountsChanged', [account])", address.lower())

    def _answer(self, method, params):
        self.requests.append((method, params))
        if method in self.refuses:
            return _error(4001, "User rejected the request.")
        match method:
            case "eth_requestAccounts" | "eth_accounts":
                self._connected |= method == "eth_requestAccounts"
                return {"result": [self.address.lower()] if self._connected else []}
            case "eth_chainId":
                return {"result": hex(self.chain_id)}
            case "wallet_switchEthereumChain":
                if int(params[0]["chainId"], 16) != self._node.chain_id:
                    return _error(4902, "Unrecognized chain ID.")
                self.chain_id = self._node.chain_id
                return {"result": None}
            case "eth_signTypedData_v4":
                return self._sign(*params)
        return self._forward(method, *params)

    def _sign(self, account, typed_data):
        """With the checks that MetaMask makes first."""
        if not self._connected or account.lower() != self.address.lower():
            return _error(4100, "The requested account has not been authorized by the user.")
        typed_data = json.loads(typed_data) if isinstance(typed_data, str) else typed_data
        if int(str(typed_data["domain"].get("chainId", self.chain_id)), 0) != self.chain_id:
            return _error(-32602, "The provided chainId must match the active chainId.")
        return self._forward("eth_signTypedData_v4", account, typed_data)

    def _forward(self, method, *params):
        try:
            return {"result": self._node.request(method, *params)}
        except NodeRefused as refusal:
            return _error(-32603, refusal.reason)


def _error(code, message):
    return {"error": {"code": code, "message": message}}
