"""What comes before an owner answers in either kind of task: its ledger, its consent and one signature."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.dev_keys import refuse_dev_wallet
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.errors import InputError, RunError
from fedweb.owner.client import fetch_progress
from fedweb.owner.consent import Consent, Limits, lifetime_term
from fedweb.owner.disk_ledger import E, Enrolled, LedgerFile, TaskLedger
from fedweb.owner.receipt import Participation
from fedweb.owner.wallets.wallet import Wallet
from fedweb.protocol.calls import Server
from fedweb.protocol.plain_terms import plain_terms

L = TypeVar("L", bound=TaskLedger[Any])

_log = logging.getLogger(__name__)


class Joining(ABC, Generic[E, L]):
    """The task is the chain's. The server is told things, and is believed in nothing."""

    def __init__(self, reader: TaskReader, server: str) -> None:
        self.task = reader.task()
        self._reader = reader
        self._node = reader.node
        self._server = Server(server).url
        if not self._node.is_loopback and self._node.url.lower().startswith(("http:", "ws:")):
            _log.warning("Without TLS, anyone on the way to %s could pose as the chain.", self._node.name)

    def check(self, limits: Limits) -> None:
        limits.check(self.task.terms.rules, self.task.terms.cards)

    def open_ledger(self, file: LedgerFile, wallet: Wallet) -> L:
        address = wallet.address()
        refuse_dev_wallet(self._node, address)
        return self._ledger(file, address)

    def enrol(self, ledger: L, wallet: Wallet, consent: Consent) -> Enrolled[E]:
        """A wallet that has enrolled in this very task is asked for nothing."""
        if (enrolled := ledger.enrolled()) is not None:
            _log.info("%s has enrolled in this task before, and carries on.", checksummed(ledger.wallet))
            return enrolled
        if self._is_over():
            raise InputError(f"Task {self.task.ref.task} has ended. `fedweb task show` has its result.")
        terms = [*plain_terms(self.task), lifetime_term(ledger, self.task.terms.rules.epsilon)]
        fetch_progress(self._server, self.task.ref)
        if consent(terms) is not True:
            raise RunError("You declined. Nothing was signed or sent.")
        session = self._session(ledger)
        return ledger.enrol(Enrolled(self._signed(wallet, ledger.wallet, session, terms), session))

    @abstractmethod
    def take_part(self, ledger: L, enrolled: Enrolled[E], record: Sequence[int]) -> Participation: ...

    @abstractmethod
    def _ledger(self, file: LedgerFile, address: bytes) -> L: ...

    @abstractmethod
    def _signed(self, wallet: Wallet, address: bytes, session: Key, terms: list[tuple[str, str]]) -> E: ...

    def _session(self, ledger: L) -> Key:
        """The last step before the wallet is asked to sign."""
        return Key.fresh()

    def _is_over(self) -> bool:
        return self._reader.finalized() is not None
