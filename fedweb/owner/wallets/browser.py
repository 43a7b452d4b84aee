"""A wallet in the owner's browser (EIP-1193), reached through a page that is served once."""

import json
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from typing import Self, TypeVar

from fedweb.chain.signing.keys import checksummed, parse_address
from fedweb.errors import FedWebError, InputError, RunError
from fedweb.owner.wallets.page_server import PageServer
from fedweb.owner.wallets.wallet import Subject, ToSign

T = TypeVar("T")

PATIENCE = 900
"""Seconds that the owner has for each step: to connect, and to sign."""


class BrowserWallet:
    """The page appears only if it is needed: not for a given `account` that has enrolled before."""

    def __init__(
        self, terms: list[tuple[str, str]], account: bytes | None = None, subject: Subject = "enrolment"
    ) -> None:
        self._subject = subject
        self._terms = terms
        self._server: PageServer | None = None
        self._lock = threading.Lock()
        self._account: Future[bytes] = Future()
        self._request: Future[ToSign] = Future()
        self._signature: Future[bytes] = Future()
        if account is not None:
            self._account.set_result(account)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if error is None:
            last_word = "This wallet has enrolled before, so there is nothing to sign. See the terminal."
        else:
            last_word = str(error) if isinstance(error, FedWebError) else "FedWeb has stopped."
        self._settle(self._request, _Over(last_word))
        if self._server is not None:
            self._server.stop()

    def address(self) -> bytes:
        return self._await(self._account)

    def sign(self, request: ToSign) -> bytes:
        self._terms = request.terms
        self._settle(self._request, request)
        return self._await(self._signature)

    def _await(self, step: Future[T]) -> T:
        if self._server is None and not step.done():
            self._server = PageServer(
                {
                    "terms": self._show,
                    "account": self._connect,
                    "signature": self._take,
                    "decline": self._decline,
                }
            )
            # Printed, since a browser started with it would show the token to all who can list processes.
            print(
                f"Open this in the browser that has your wallet: {self._server.url}",
                file=sys.stderr,
                flush=True,
            )
        try:
            return step.result(PATIENCE)
        except TimeoutError:
            raise RunError(f"No answer came from the browser in {PATIENCE // 60} minutes.") from None

    def _settle(self, step: Future[T], outcome: T | Exception) -> None:
        """The first outcome stands."""
        with self._lock:
            if step.done():
                return
            if isinstance(outcome, Exception):
                step.set_exception(outcome)
            else:
                step.set_result(outcome)

    def _show(self, _: Mapping[str, object]) -> dict[str, object]:
        return {"terms": self._terms, "subject": self._subject}

    def _connect(self, body: Mapping[str, object]) -> dict[str, object]:
        account = parse_address(str(body.get("account")), "The wallet's account")
        self._settle(self._account, account)
        if account != (expected := self._account.result()):
            raise InputError(f"Select the account {checksummed(expected)} in your wallet, and connect again.")
        try:
            request = self._request.result()
        except _Over as over:
            return {"over": str(over)}
        chain = hex(domain["chainId"]) if "chainId" in (domain := request.typed_data["domain"]) else None
        return {"terms": request.terms, "chainId": chain, "typedData": json.dumps(request.typed_data)}

    def _take(self, body: Mapping[str, object]) -> dict[str, object]:
        if not self._request.done():
            raise InputError("Connect the wallet first.")
        self._settle(self._signature, self._request.result().checked(body.get("signature")))
        return {"over": "Signed. You can close this page: FedWeb carries on in the terminal."}

    def _decline(self, _: Mapping[str, object]) -> dict[str, object]:
        for step in (self._account, self._signature):
            self._settle(step, RunError("You declined. Nothing was signed or sent."))
        return {"over": "You declined. Nothing was signed or sent."}


class _Over(FedWebError):
    """There will be nothing to sign."""
