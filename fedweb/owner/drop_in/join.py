"""One owner's way through a drop-in task: consent, one signature, one report, and a receipt."""

import logging
from collections.abc import Sequence
from functools import partial

from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.chain.signing.contract_wallets import contract_check
from fedweb.chain.signing.keys import Key
from fedweb.errors import RunError
from fedweb.owner.client import PATIENCE
from fedweb.owner.disk_ledger import Enrolled, LedgerFile
from fedweb.owner.drop_in.ledger import DiskLedger
from fedweb.owner.drop_in.open_round import OpenRound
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

_log = logging.getLogger(__name__)


class DropInJoining(Joining[Enrolment, DiskLedger]):
    def __init__(self, reader: TaskReader, server: str) -> None:
        super().__init__(reader, server)
        self._binding = TaskBinding(self.task)

    def take_part(
        self, ledger: DiskLedger, enrolled: Enrolled[Enrolment], record: Sequence[int]
    ) -> Participation:
        server, rounds = Server(self._server, self._node.clock), OpenRound(self._reader, self._binding)
        visit = Visit(
            server, rounds, record, enrolled.enrolment, enrolled.session, ledger, PATIENCE, _note_wait
        )
        if (given := drive(server, visit.report())) is None:
            cost = "Its ε is spent, for a report had left." if ledger.sent() else "Nothing was sent or spent."
            raise RunError(f"Task {self.task.ref.task} ended before it took this wallet's report. {cost}")
        return checked_receipt(self._reader, ledger, given, self._server)

    def _ledger(self, file: LedgerFile, address: bytes) -> DiskLedger:
        return DiskLedger(file, address, self._binding)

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
