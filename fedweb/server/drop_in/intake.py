"""Where owners' reports are checked, stored and acknowledged."""

import threading
from dataclasses import dataclass

from msgspec.structs import replace

from fedweb.chain.signing.keys import Key
from fedweb.chain.signing.merkle import MerkleTree, eligibility_leaf
from fedweb.clock import Clock
from fedweb.protocol.drop_in import checks
from fedweb.protocol.drop_in.binding import RoundBinding
from fedweb.protocol.drop_in.messages import MOST_REPORTS, Acknowledgement, Enrolment, Entry, Report, entry_of
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import decode
from fedweb.server.denied import Denied
from fedweb.server.drop_in.store import DropInStore
from fedweb.server.limits import REPORT_BYTES
from fedweb.server.status import Status

_FRAME_BYTES = 512
"""More than a report's names, addresses, nonce and own signature take."""
_ROW_BYTES = 2048
"""What a report takes on disk beside its sealed shares, with room for its proof and its transcript."""
_MOST_TURNED_AWAY = 1_000_000
"""Counting them takes disk too, so the count stops here."""


@dataclass(frozen=True)
class Examined:
    """A report that has passed every check but that of its wallet's signature."""

    binding: RoundBinding
    entry: Entry
    digest: bytes
    sealed: tuple[bytes, ...]
    replaces: Enrolment | None
    """That of the wallet's stored report, whose signature has been checked."""


@dataclass(frozen=True)
class Room:
    """How much a paced round may hold. One that is full turns new owners away."""

    reports: int = MOST_REPORTS
    disk_bytes: int = 16 * 2**30

    def in_round(self, binding: RoundBinding) -> int:
        if not binding.task.rules.paced:
            return binding.largest_batch
        fitting = self.disk_bytes // (sum(binding.sealed_sizes) + _ROW_BYTES)
        return min(binding.largest_batch, self.reports, fitting)


def longest_report(binding: RoundBinding) -> int:
    shares = sum(binding.sealed_sizes) + binding.vdaf.public_share_size
    return shares + checks.longest_signature(binding.task) + _FRAME_BYTES


class Intake:
    """The aggregator's thread opens and closes it, and the server's event loop hands in reports."""

    def __init__(
        self,
        store: DropInStore,
        status: Status,
        key: Key,
        allowlist: MerkleTree | None,
        room: Room,
        clock: Clock,
    ) -> None:
        self.binding: RoundBinding | None = None
        self.reports = self.turned_away = 0
        """In the open round, or the last one."""
        self.all_reports = store.report_count()
        self.full = threading.Event()
        self._store = store
        self._status = status
        self._key = key
        self._allowlist = allowlist
        self._room = room
        self._clock = clock
        self._has_replaced = False
        self._lock = threading.Lock()

    @property
    def wanted(self) -> int:
        """How many more owners the open round takes."""
        binding = self.binding
        return 0 if binding is None else max(self._room.in_round(binding) - self.reports, 0)

    def open(self, binding: RoundBinding) -> None:
        with self._lock:
            self.reports = self._store.report_count(binding.number)
            self.turned_away, self.binding = self._store.turned_away(binding.number), binding
            (self.full.clear if self.wanted else self.full.set)()

    def close(self) -> None:
        """From its return on, nothing is stored."""
        with self._lock:
            self.binding = None
        self.erase_replaced()

    def erase_replaced(self) -> None:
        """For many replacements at once, since it costs more than one of them."""
        if self._has_replaced:
            self._has_replaced = False
            self._store.erase_log()

    def longest_body(self, number: int) -> int:
        """A closed round has one too, since a report that is sent again is acknowledged again."""
        if (binding := self.binding) and binding.number == number:
            return longest_report(binding)
        if number > self._store.last_round():
            self._require_open(number)
        return self._store.longest_report(number) or REPORT_BYTES

    def is_eligible(self, wallet: bytes) -> bool:
        return not self._allowlist or eligibility_leaf(wallet) in self._allowlist

    def examine(self, number: int, report: Report) -> Examined | bytes:
        """A report that is stored already gets its acknowledgement again, whatever has happened since."""
        leaf, allowlist = eligibility_leaf(report.enrolment.wallet), self._allowlist
        if not self.is_eligible(report.enrolment.wallet):
            raise Denied("not_eligible", "this wallet is not on the task's allowlist")
        entry = entry_of(report, allowlist.proof(leaf) if allowlist else ())
        if (stored := self._store.report_of(entry.enrolment.wallet)) and stored[0] == encode(entry):
            return stored[1]
        binding = self._require_open(number)
        if not checks.has_shape(binding, entry) or list(map(len, report.sealed)) != binding.sealed_sizes:
            raise Denied(
                "invalid", "the report's shares do not have the sizes that the round's query gives them"
            )
        if not checks.is_signed(entry, digest := binding.entry_hash(entry)):
            raise Denied("wrong_signer", "the report is signed by another key, or for another task or round")
        return Examined(binding, entry, digest, report.sealed, stored and decode(stored[0], Entry).enrolment)

    def admit(self, report: Examined) -> bytes:
        """The acknowledgement. The report is on disk by then."""
        binding, wallet, entry = report.binding, report.entry.enrolment.wallet, encode(report.entry)
        promise = Acknowledgement(binding.number, binding.opening_hash, report.digest, b"")
        signature = self._key.sign(binding.task.acknowledgement_digest(wallet, promise))
        answer = encode(replace(promise, signature=signature))
        with self._lock:
            if (stored := self._store.report_of(wallet)) and stored[0] == entry:
                return stored[1]
            if stored and not binding.task.terms.site:
                raise Denied("other_report", "this wallet has already reported, and the first report stands")
            if self._require_open(binding.number).context != binding.context:
                raise Denied("not_open", "the round has changed, so this comes too late")
            if stored:
                self._store.replace_report(wallet, report.digest, entry, report.sealed, answer)
                self._has_replaced = True
                return answer
            if not self.wanted:
                if self.turned_away < _MOST_TURNED_AWAY:
                    self.turned_away += self._store.turn_away(binding.number, wallet)
                raise Denied("full", "this round has no room for more owners")
            self._store.add_report(binding.number, wallet, report.digest, entry, report.sealed, answer)
            self.reports += 1
            self.all_reports += 1
            if not self.wanted:
                self.full.set()
        return answer

    def _require_open(self, number: int) -> RoundBinding:
        if self._status.phase == "finished":
            raise Denied("finished", "the task has ended")
        binding = self.binding
        if binding is None or binding.number != number or not (self.wanted or binding.task.rules.paced):
            raise Denied("not_open", f"round {number} takes no reports just now")
        if self._clock.now() >= binding.task.ends:
            raise Denied("not_open", "the task's time is up")
        return binding
