import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
import requests
from playwright.sync_api import expect

from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.chain.signing.keys import Key, checksummed, signer
from fedweb.errors import InputError, RunError
from fedweb.owner.wallets.browser import BrowserWallet
from tests.browser import InjectedWallet, chromium, page  # noqa: F401
from tests.owner.enrolments import to_sign

# ruff: noqa: F811

KEY = Key(DEV_KEYS[9])
MARKUP = "<img src=x onerror=\"document.title='owned'\"><script>document.title='owned'</script>"
TERMS = [("Title", MARKUP), ("Costs", "At most ε = 2.")]


def get_signature(wallet):
    request = to_sign(wallet.address(), [*TERMS, ("Wallet", "It has spent nothing.")])
    return signer(request.digest, wallet.sign(request))


@pytest.fixture
def waiting(capsys, monkeypatch):
    """Runs `use(wallet)` in a thread, as `join` would, and gives the page's address and the outcome."""
    monkeypatch.setattr("fedweb.owner.wallets.browser.PATIENCE", 40)

    @contextmanager
    def start(use=get_signature, account=None):
        def run():
            with BrowserWallet(TERMS, account) as wallet:
                return use(wallet)

        with ThreadPoolExecutor(1) as thread:
            outcome, said = thread.submit(run), ""
            while not (url := re.search(r"(http://\S+)\n", said)) and not outcome.done():
                time.sleep(0.01)
                said += capsys.readouterr().err
            yield url[1], outcome

    return start


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_the_page_shows_the_terms_as_text_and_gets_one_signature(page, node, waiting):
    wallet = InjectedWallet(page, node)
    wallet.chain_id = 1
    with waiting() as (url, outcome):
        page.goto(url)
        expect(page.locator("dd").first).to_have_text(MARKUP)
        assert not wallet.requests
        press(page, "Connect wallet")
        expect(page.locator("dd").last).to_have_text("It has spent nothing.")
        press(page, "Agree and sign")
        expect(page.get_by_role("status")).to_contain_text("Signed.")
        assert outcome.result() == KEY.address
    assert page.title() == "Join a FedWeb task"
    asked = ["eth_requestAccounts", "eth_chainId", "wallet_switchEthereumChain", "eth_signTypedData_v4"]
    assert [method for method, _ in wallet.requests] == asked
    with pytest.raises(requests.ConnectionError):
        requests.get(url, proxies={"http": ""})


@pytest.mark.parametrize("code", [4001, 5000])
def test_a_no_in_the_wallet_can_be_retried_and_a_no_on_the_page_ends_it(page, node, waiting, code):
    InjectedWallet(page, node)._sign = lambda *_: {"error": {"code": code, "message": "User rejected."}}
    with waiting() as (url, outcome):
        page.goto(url)
        press(page, "Connect wallet")
        press(page, "Agree and sign")
        expect(page.get_by_role("status")).to_contain_text("You turned that down")
        assert not outcome.done()
        press(page, "Decline")
        expect(page.get_by_role("status")).to_contain_text("You declined")
        with pytest.raises(RunError, match="You declined"):
            outcome.result()


def test_a_browser_without_a_wallet_is_told_so(page, waiting):
    with waiting() as (url, outcome):
        page.goto(url)
        press(page, "Connect wallet")
        expect(page.get_by_role("status")).to_contain_text("has no wallet")
        press(page, "Decline")
        assert isinstance(outcome.exception(), RunError)


def test_another_account_than_the_named_one_is_sent_back_to_the_wallet(page, node, waiting):
    wallet = InjectedWallet(page, node, node.request("eth_accounts")[1])
    with waiting(account=KEY.address) as (url, outcome):
        page.goto(url)
        press(page, "Connect wallet")
        expect(page.get_by_role("status")).to_contain_text(f"Select the account {checksummed(KEY.address)}")
        wallet.switch_account(checksummed(KEY.address))
        press(page, "Connect wallet")
        press(page, "Agree and sign")
        expect(page.get_by_role("status")).to_contain_text("Signed.")
        assert outcome.result() == KEY.address


def refuse_after_connecting(wallet):
    wallet.address()
    raise InputError("The lifetime limit is reached.")


@pytest.mark.parametrize(
    ("use", "words"),
    [(BrowserWallet.address, "nothing to sign"), (refuse_after_connecting, "lifetime limit")],
)
def test_the_page_says_why_there_is_nothing_to_sign(page, node, waiting, use, words):
    InjectedWallet(page, node)
    with waiting(use) as (url, _):
        page.goto(url)
        press(page, "Connect wallet")
        expect(page.get_by_role("status")).to_contain_text(words)
        expect(page.get_by_role("button")).to_have_count(0)


def test_a_named_account_with_nothing_to_sign_needs_no_page(capsys):
    with BrowserWallet(TERMS, KEY.address) as wallet:
        assert wallet.address() == KEY.address
    assert not capsys.readouterr().err


def test_only_the_page_itself_is_heard(waiting):
    with waiting() as (url, outcome), requests.Session() as http:
        http.trust_env = False
        origin = url.rsplit("/", 2)[0]

        def post(address, body=b"{}", **headers):
            return http.post(address, data=body, headers={"Origin": origin} | headers).status_code

        policy = http.get(url).headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert http.get(origin).status_code == http.get(url + "%2e%2e/wallet.py").status_code == 404
        assert http.get(url, headers={"Host": "rebound.example"}).status_code == 404
        assert post(f"{origin}/{'A' * 43}/decline") == post(url + "decline", Host="rebound.example") == 404
        assert post(url + "decline", Origin="https://other.example") == 403
        assert post(url + "decline", Origin=None) == 403
        assert post(url + "decline", b" " * 9000) == 413
        assert {post(url + "account", body) for body in (b"\xff", b"[]", b'{"account": 1}')} == {400}
        assert post(url + "signature") == 400
        assert post(url + "account", f'{{"account": "{checksummed(KEY.address)}"}}') == 200
        assert post(url + "signature", f'{{"signature": "{KEY.sign(bytes(32)).hex()}"}}') == 400
        assert not outcome.done()
        assert post(url + "decline") == 200
