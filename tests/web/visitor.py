"""Someone at a page that has the element."""

import time

from playwright.sync_api import expect

from tests.browser import InjectedWallet

_ANNOUNCE = """
(() => {
  const { ethereum } = window;
  delete window.ethereum;
  const broken = { request: () => Promise.reject(new Error("This wallet is locked.")) };
  window.addEventListener("eip6963:requestProvider", () => {
    for (const [name, provider] of [["Other", broken], ["Test <b>wallet</b>", ethereum]]) {
      const info = { uuid: name, name, icon: "https://wallet.example/icon.png", rdns: "example.wallet" };
      window.dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail: { info, provider } }));
    }
  });
})();
"""

_JOIN = """
(options) => FedWeb.join({ provider: ethereum, record: [], consent: () => true, ...options })
  .then(() => "joined", (error) => error.code)
"""

_STORAGE = """
(values) => new Promise((resolve) => {
  const opening = indexedDB.open("fedweb", 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore("values");
  opening.onsuccess = () => {
    const transaction = opening.result.transaction("values", "readwrite");
    const table = transaction.objectStore("values");
    for (const [key, value] of Object.entries(values)) table.put(value, key);
    const [keys, all] = [table.getAllKeys(), table.getAll()];
    transaction.oncomplete = () =>
      resolve(Object.fromEntries(keys.result.map((key, at) => [key, all.result[at]])));
    opening.result.close();
  };
})
"""


class Visitor(InjectedWallet):
    """With `announced`, the wallet is the second of two that are found by EIP-6963 alone."""

    def __init__(self, page, node, address=None, announced=False):
        super().__init__(page, node, address)
        self.page = page
        self.knows_chain = True
        self.element = page.locator("fedweb-join")
        if announced:
            page.add_init_script(_ANNOUNCE)

    @property
    def signatures(self):
        return sum(method == "eth_signTypedData_v4" for method, _ in self.requests)

    def sees(self, state, text=""):
        expect(self.element).to_have_attribute("state", state)
        expect(self.element.locator("section")).to_contain_text(text)

    def opens(self, url, record=()):
        self.page.goto(url)
        for name in record:
            self.page.evaluate("(name) => FedWeb.recorder.add(name)", name)
        if record:
            self.sees("offer", f"{len(record)} event")

    def takes_part(self):
        self.page.get_by_role("button", name="Take part with your wallet").click()

    def presses(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def joins(self, stage, **options):
        """Through `FedWeb.join`. Gives "joined", or the code of its failure."""
        where = {name: stage.attributes[name] for name in ("server", "contract", "task")}
        return self.page.evaluate(_JOIN, where | options)

    def storage(self, values=None):
        """All that the site keeps, after `values` have been put there."""
        return self.page.evaluate(_STORAGE, values or {})

    def receipt(self):
        self.element.locator("summary", has_text="Receipt").click()
        with self.page.expect_download() as saved:
            self.page.get_by_role("button", name="Save the receipt").click()
        return saved.value.path().read_text()

    def waits_until(self, condition):
        """Within Playwright, so that the wallet goes on answering."""
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            self.page.wait_for_timeout(50)

    def _answer(self, method, params):
        if method == "wallet_addEthereumChain" or (
            method == "wallet_switchEthereumChain" and not self.knows_chain
        ):
            self.requests.append((method, params))
            self.knows_chain = method == "wallet_addEthereumChain"
            return (
                {"result": None}
                if self.knows_chain
                else {"error": {"code": 4902, "message": "Unknown chain"}}
            )
        return super()._answer(method, params)
