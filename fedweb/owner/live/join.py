"""One owner's way through a live task: consent, one signature, the rounds, and a receipt."""

import logging
from collections.abc import Sequence
from contextlib import suppress

from msgspec.structs import replace

from fedweb.chain.encoding.contract import Contract
from fedweb.chain.model.history import Round
from fedweb.chain.reading.events import Events
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.chain.rpc.node import NodeRefused, NodeUnreachable
from fedweb.chain.signing.keys import Key
from fedweb.chain.signing.typed_data import ENROLMENT
from fedweb.errors import RunError
from fedweb.owner.consent import Limits
from fedweb.owner.disk_ledger import Enrolled, LedgerFile
from fedweb.owner.join import Joining
from fedweb.owner.live.conversation import Event, take_part
from fedweb.owner.live.disk_ledger import DiskLedger
from fedweb.owner.live.limits import cohort_breaches
from fedweb.owner.live.owner import ALL_ROUNDS, Owner, unsigned_enrolment
from fedweb.owner.live.receipt import checked_receipt
from fedweb.owner.receipt import Participation
from fedweb.owner.wallets.wallet import ToSign, Wallet
from fedweb.protocol.calls import ServerAway
from fedweb.protocol.live.commitments import enrolment_digest, enrolment_values
from fedweb.protocol.live.messages import Enrolment, Upload

ENROLMENT_DAYS = 30

_log = logging.getLogger(__name__)


class TaskReplaced(RunError):
    """The block that created the task is gone, and another task may have its number."""


class _Finished(Exception):
    """The aggregator is away, and the chain shows that nothing more will be asked."""


class LiveJoining(Joining[Enrolment, DiskLedger]):
    def __init__(self, reader: TaskReader, server: str) -> None:
        super().__init__(reader, server)
        self._events = Events(Contract(reader.node, reader.ref.contract))

    def check(self, limits: Limits) -> None:
        rules = self.task.terms.rules
        limits.check(rules, more=cohort_breaches(limits, rules))

    def take_part(
        self, ledger: DiskLedger, enrolled: Enrolled[Enrolment], record: Sequence[int]
    ) -> Participation:
        owner = Owner(self.task, record, enrolled.enrolment, enrolled.session, ledger, self._confirmed_round)
        try:
            # The owner may have taken minutes to agree.
            self._require_same_task()
            if self._reader.finalized() is None:
                self._answer(owner, enrolled.session)
                # The server may have seen the final block before this owner's node.
                self._node.eventually(self._reader.finalized)
            self._require_same_task()
        except TaskReplaced:
            owner.forget(ALL_ROUNDS)
            raise
        owner.forget(ALL_ROUNDS)
        return checked_receipt(self._reader, ledger, self._server)

    def _answer(self, owner: Owner, session: Key) -> None:
        if next_block_time(self._node) > owner.enrolment.expiry:
            owner.forget(ALL_ROUNDS)
            raise RunError(
                f"This wallet's enrolment has passed its {ENROLMENT_DAYS} days, so it answers no more. "
                "Join again once the task has ended, for the receipt."
            )
        try:
            take_part(self._server, self.task, owner, session, on_event=self._note, clock=self._node.clock)
        except _Finished:
            pass
        except ServerAway:
            if not self._has_ended():
                raise

    def _note(self, event: Event) -> None:
        if event.kind == "waiting":
            if self._has_ended():
                raise _Finished
            _log.info("%s", event.detail)
        elif event.request is None:
            _log.info("Enrolled. Keep this running until the task ends; if it stops, run it again.")
        elif event.kind == "refused":
            _log.warning("Round %d: refused a request: %s.", event.request.round, event.detail)
        elif event.kind == "missed":
            _log.warning(
                "Round %d: the aggregator did not take a reply: %s.", event.request.round, event.detail
            )
        elif isinstance(event.request, Upload):
            _log.info("Round %d: sent a masked answer to query %d.", event.request.round, event.request.query)

    def _has_ended(self) -> bool:
        with suppress(NodeUnreachable, NodeRefused):
            self._require_same_task()
            return self._reader.finalized() is not None
        return False

    def _confirmed_round(self, number: int) -> Round | None:
        found = self._reader.confirmed_round(number)
        # Afterwards, so that no round of a successor is ever taken for one of this task.
        self._require_same_task()
        return found

    def _require_same_task(self) -> None:
        if self._events.block_hash(self.task.anchor.block) != self.task.anchor.block_hash:
            raise TaskReplaced(
                f"The block that created task {self.task.ref.task} is no longer on the chain, so your "
                "consent has ended. Join again to see the terms of the task that has its number now."
            )

    def _ledger(self, file: LedgerFile, address: bytes) -> DiskLedger:
        return DiskLedger(file, address, self.task)

    def _signed(
        self, wallet: Wallet, address: bytes, session: Key, terms: list[tuple[str, str]]
    ) -> Enrolment:
        expiry = next_block_time(self._node) + ENROLMENT_DAYS * 86_400
        ref, enrolment = self.task.ref, unsigned_enrolment(self.task, address, session, expiry)
        typed_data = ENROLMENT.as_json(ref, *enrolment_values(enrolment))
        request = ToSign(address, enrolment_digest(ref, enrolment), typed_data, terms)
        return replace(enrolment, signature=wallet.sign(request))
