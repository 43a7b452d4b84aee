"""The wallet that signs a message, as the flags of `join` and `trustee init` name it."""

from contextlib import AbstractContextManager, nullcontext
from os import PathLike
from pathlib import Path

from fedweb.chain.sending.keystore import read_keystore
from fedweb.chain.signing.keys import checksummed, parse_address
from fedweb.errors import InputError
from fedweb.owner.wallets.browser import BrowserWallet
from fedweb.owner.wallets.external import ExternalSigner
from fedweb.owner.wallets.wallet import KeyWallet, Subject, Wallet

NAME_ONE = "Name one wallet: --keystore FILE, --signer URL or --browser. `fedweb new-wallet` makes one."


class WalletChoice:
    def __init__(
        self,
        keystore: str | PathLike[str] | None,
        password: str | None,
        signer: str | None,
        browser: bool,
        wallet: str | None,
    ) -> None:
        named = (keystore is not None) + (signer is not None) + bool(browser)
        if named > 1 or (wallet is not None and not named):
            raise InputError(NAME_ONE)
        self.is_made = bool(named)
        self._keystore, self._password, self._signer = keystore, password, signer
        self._account = None if wallet is None else parse_address(wallet, "--wallet")

    def open(self, terms: list[tuple[str, str]], subject: Subject) -> AbstractContextManager[Wallet]:
        """A browser's page shows `terms`."""
        if self._signer is not None:
            return nullcontext(ExternalSigner(self._signer, self._account))
        if self._keystore is None:
            return BrowserWallet(terms, self._account, subject)
        key = read_keystore(Path(self._keystore), self._password)
        if self._account not in (None, key.address):
            raise InputError(f"The keystore holds {checksummed(key.address)}, and --wallet names another.")
        return nullcontext(KeyWallet(key))
