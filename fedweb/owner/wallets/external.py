"""A wallet behind JSON-RPC, which keeps its key to itself."""

import logging

from fedweb.chain.rpc.node import Node, NodeRefused, NodeUnreachable
from fedweb.chain.signing.keys import checksummed, parse_address
from fedweb.errors import InputError, RunError
from fedweb.owner.wallets.wallet import ToSign

_log = logging.getLogger(__name__)


class ExternalSigner:
    def __init__(self, url: str, account: bytes | None = None) -> None:
        try:
            # A wallet's request is never repeated: each would ask its user again.
            self._signer = Node(url, patience=0)
        except InputError:
            raise InputError(
                "--signer takes an http:// or ws:// address, or the path of an IPC socket."
            ) from None
        self._account = account

    def address(self) -> bytes:
        if self._account is not None:
            return self._account
        accounts = self._ask("eth_accounts")
        if not isinstance(accounts, list) or not accounts:
            raise InputError(f"The signer at {self._signer.name} shows no account. Unlock it.")
        first = parse_address(str(accounts[0]), "The signer's account")
        if len(accounts) > 1:
            raise InputError(
                f"The signer at {self._signer.name} has {len(accounts)} accounts. "
                f"Choose one with --wallet, such as {checksummed(first)}."
            )
        return first

    def sign(self, request: ToSign) -> bytes:
        _log.info("Asking the signer at %s to sign the %s.", self._signer.name, request.subject)
        return request.checked(
            self._ask("eth_signTypedData_v4", checksummed(request.wallet), request.typed_data)
        )

    def _ask(self, method: str, *params: object) -> object:
        try:
            return self._signer.request(method, *params)
        except NodeUnreachable:
            raise InputError(
                f"The signer at {self._signer.name} did not answer {method}. "
                "Check --signer and that it is running, and approve within two minutes."
            ) from None
        except NodeRefused as refusal:
            raise RunError(f"The signer at {self._signer.name} refused {method}: {refusal.reason}") from None
