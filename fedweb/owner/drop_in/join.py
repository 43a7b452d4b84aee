"""One owner's way through a drop-in task: consent, one signature, one report, and a receipt."""

import logging
from collections.abc import Sequence
from functools import partial

from fedweb.chain.model.history import NO_ROOT
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.chain.signing.contract_wallets import contract_check
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.errors import InputError, RunError
from fedweb.owner.client import PATIENCE, fetch_eligibility
from fedweb.owner.disk_ledger import Enrolled, LedgerFile
from fedweb.owner.drop_in.ledger import DiskLedger
from fedweb.owner.drop_in.open_round import WatchedRound
from fedweb.owner.drop_in.receipt import checked_receipt
from fedweb.owner.drop_in.visit import Visit
from fedweb.owner.join import Joining
from fedweb.owner.receipt import Participation
from fedweb.owner.wallets.wallet import ToSign, Wallet
from fedweb.protocol.calls import Server
from fedweb.protocol.drop_in.binding import TaskBinding
from fedweb.protocol.drop_in.checks import is_contract_signed
from fedweb.protocol.drop_in.messages import Enrolment
from fedweb.protocol.http_client import drive

_PAUSES = 60, 1
"""Between two looks at the chain: the longest and the first, in seconds."""

_log = logging.getLogger(__name__)


class DropInJoining(Joining[Enrolment, DiskLedger]):
    def __init__(self, reader: TaskReader, server: str) -> None:
        super().__init__(reader, server)
        self._binding = TaskBinding(self.task)
        self._is_eligible = self.task.eligibility_root == NO_ROOT

    def take_part(
        self, ledger: DiskLedger, enrolled: Enrolled[Enrolment], record: Sequence[int]
    ) -> Participation:
        if not (self._is_eligible or ledger.sent() or self._is_over()):
            self._require_eligible(ledger.wallet)
        server, rounds = Server(self._server, self._node.clock), WatchedRound(self._reader, self._binding)
        keys = enrolled.enrolment, enrolled.session
        visit = Visit(server, rounds, record, *keys, ledger, PATIENCE, _note_wait, _PAUSES)
        if (given := drive(server, visit.report())) is None:
            cost = "Its ε is spent, for a report had left." if ledger.sent() else "Nothing was sent or spent."
            raise RunError(f"Task {self.task.ref.task} ended before it took this wallet's report. {cost}")
        return checked_receipt(self._reader, ledger, given, self._server)

    def _ledger(self, file: LedgerFile, address: bytes) -> DiskLedger:
        return DiskLedger(file, address, self._binding)

    def _session(self, ledger: DiskLedger) -> Key:
        # Only after consent, since asking names the wallet to the server.
        if not self._is_eligible:
            self._require_eligible(ledger.wallet)
        return ledger.session()

    def _require_eligible(self, wallet: bytes) -> None:
        self._is_eligible = fetch_eligibility(Server(self._server, self._node.clock), wallet, PATIENCE)
        if not self._is_eligible:
            raise InputError(f"{checksummed(wallet)} is not on the task's allowlist. Nothing was spent.")

    def _is_over(self) -> bool:
        return super()._is_over() or next_block_time(self._node) >= self._binding.ends

    def _signed(
        self, wallet: Wallet, address: bytes, session: Key, terms: list[tuple[str, str]]
    ) -> Enrolment:
        keys = address, session.address
        digest, typed_data = self._binding.enrolment_digest(*keys), self._binding.enrolment_typed_data(*keys)
        check = partial(is_contract_signed, self._binding, contract_check(self._node))
        request = ToSign(address, digest, typed_data, terms, contract_signed=check)
        return Enrolment(*keys, wallet.sign(request))


def _note_wait(trouble: str | None) -> None:
    _log.info("%s", f"{trouble} Trying again." if trouble else "No round is open just now. Waiting for one.")
