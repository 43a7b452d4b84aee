"""The owners and trustees of `mine` in a worker process. Each reads the chain for itself."""

import threading
import time
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from fedweb.chain.model.history import Commitment
from fedweb.chain.model.terms import Card
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node, pauses
from fedweb.chain.signing.cards import card_digest
from fedweb.chain.signing.contract_wallets import contract_check
from fedweb.chain.signing.keys import Key
from fedweb.fleet.fleet_ref import FleetRef
from fedweb.owner.drop_in.report import make_report, throwaway_enrolment
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.messages import Entry, Report, SealedKeys, Total, Verdict, Verifiers
from fedweb.trustee.journal import Journal
from fedweb.trustee.keys import new_keys
from fedweb.trustee.trustee import Trustee
from fedweb.trustee.verification import Verification

T = TypeVar("T")


class LaneTrustee:
    """Its keys and its journal end with the run."""

    _reader: TaskReader
    _trustee: Trustee
    _binding: RoundBinding
    _work: Verification

    def make_card(self, name: str, expiry: int) -> Card:
        wallet = Key.fresh()
        card, secrets = new_keys(name, wallet.address, expiry, lambda card: wallet.sign(card_digest(card)))
        self._journal = Journal.create(None, card, secrets)
        return card

    def begin(self, fleet: FleetRef) -> SealedKeys | None:
        self._reader = TaskReader(Node(fleet.rpc), fleet.task)
        self._trustee = Trustee(self._journal, TaskBinding(self._reader.task()))
        return self._trustee.seal_verify_key() if self._trustee.index == 0 else None

    def take_verify_key(self, sealed: SealedKeys) -> None:
        if self._trustee.index:
            self._trustee.take_verify_key(sealed)

    def prepare(self, number: int) -> None:
        self._binding = RoundBinding(self._trustee.task, _awaited(lambda: self._reader.round(number)))
        self._trustee.prepare(self._binding)

    def take_batch(self, entries: Sequence[Entry]) -> None:
        roster = _awaited(lambda: self._reader.roster(self._binding.number))
        check = contract_check(self._reader.node, roster.anchor.block)
        self._work = Verification(self._trustee, Batch(self._binding, entries), roster, check)

    def open_page(self, page: int, sealed: Sequence[bytes]) -> Verifiers:
        return self._work.open_page(page, sealed)

    def decide_page(self, page: int, everyone: Sequence[Verifiers]) -> None:
        self._work.decide_page(page, everyone)

    def verdict(self) -> Verdict:
        return self._work.verdict()

    def settle(self, verdicts: Sequence[Verdict]) -> list[int]:
        return self._work.settle(_awaited(self._participation), verdicts)

    def correct_page(self, page: int, sealed: Sequence[bytes]) -> None:
        self._work.correct_page(page, sealed)

    def total(self) -> Total:
        return self._work.total()

    def _participation(self) -> Commitment | None:
        onchain = self._reader.confirmed_round(self._binding.number)
        return onchain.participation if onchain else None


_trustees: dict[str, LaneTrustee] = {}
_lock = threading.Lock()  # A Dask worker may run several jobs at once.


def act(job: tuple[str, Callable[..., Any], tuple[Any, ...]]) -> Any:
    """Run one of `LaneTrustee`'s methods on the trustee with that name."""
    name, method, arguments = job
    with _lock:
        return method(_trustees.setdefault(name, LaneTrustee()), *arguments)


def dismiss(name: str) -> None:
    _trustees.pop(name, None)


def report(job: tuple[FleetRef, int, list[tuple[int, ...]]]) -> list[Report]:
    """Give each record a throwaway wallet, and make its report for that round."""
    fleet, number, records = job
    binding = _binding(fleet, number)
    return [make_report(binding, record, *throwaway_enrolment(binding.task))[0] for record in records]


@lru_cache(1)
def _reader(fleet: FleetRef) -> TaskReader:
    return TaskReader(Node(fleet.rpc), fleet.task)


@lru_cache(1)
def _binding(fleet: FleetRef, number: int) -> RoundBinding:
    reader = _reader(fleet)
    return RoundBinding(TaskBinding(reader.task()), _awaited(lambda: reader.round(number)))


def _awaited(read: Callable[[], T | None]) -> T:
    """This process's node may be a block behind the aggregator's."""
    waits = pauses()
    while (found := read()) is None:
        time.sleep(next(waits))
    return found
