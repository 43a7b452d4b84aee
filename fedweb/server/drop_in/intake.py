"""Where owners' reports are checked, stored and acknowledged."""

import threading
from dataclasses import dataclass

from msgspec.structs import replace

from fedweb.chain.signing.keys import Key
from fedweb.chain.signing.merkle import MerkleTree, eligibility_leaf
from fedweb.clock import Clock
from fedweb.protocol.drop_in import checks
from fedweb.protocol.drop_in.binding import RoundBinding
from fedweb.protocol.drop_in.messages import MOST_REPORTS, Acknowledgement, Entry, Report, entry_of
from fedweb.protocol.messages import encode
from fedweb.server.denied import Denied
from fedweb.server.drop_in.store import DropInStore
from fedweb.server.status import Status


@dataclass(frozen=True)
class Examined:
    """A report that has passed every check but that of its wallet's signature."""

    binding: RoundBinding
    entry: Entry
    digest: bytes
    sealed: tuple[bytes, ...]


@dataclass(frozen=True)
class Room:
    """How much a round may hold. One that is full turns new owners away."""

    reports: int = MOST_REPORTS
    disk_bytes: int = 16 * 2**30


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
        self.reports = 0
        """In the open round."""
        self.all_reports = store.report_count()
        self.full = threading.Event()
        self._store = store
        self._status = status
        self._key = key
        self._room = room
        self._clock = clock
        self._allowlist = allowlist
        self._lock = threading.Lock()

    @property
    def wanted(self) -> int:
        """How many more reports the open round takes."""
        binding = self.binding
        return 0 if binding is None else min(binding.query.size, MOST_REPORTS) - self.reports

    def open(self, binding: RoundBinding) -> None:
        with self._lock:
            self.reports, self.binding = self._store.report_count(binding.number), binding
            (self.full.clear if self.wanted else self.full.set)()

    def close(self) -> None:
        """From its return on, no report is stored."""
        with self._lock:
            self.binding = None

    def examine(self, number: int, report: Report) -> Examined | bytes:
        """A report that is stored already gets its acknowledgement again, whatever has happened since."""
        leaf, allowlist = eligibility_leaf(report.enrolment.wallet), self._allowlist
        if allowlist and leaf not in allowlist:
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
        return Examined(binding, entry, digest, report.sealed)

    def admit(self, report: Examined) -> bytes:
        """The acknowledgement. The report is on disk by then."""
        binding, wallet, entry = report.binding, report.entry.enrolment.wallet, encode(report.entry)
        promise = Acknowledgement(binding.number, binding.opening_hash, report.digest, b"")
        signature = self._key.sign(binding.task.acknowledgement_digest(wallet, promise))
        answer = encode(replace(promise, signature=signature))
        with self._lock:
            if stored := self._store.report_of(wallet):
                if stored[0] != entry:
                    raise Denied(
                        "other_report", "this wallet has already reported, and the first report stands"
                    )
                return stored[1]
            if self._require_open(binding.number).context != binding.context:
                raise Denied("not_open", "the round has changed, so this comes too late")
            self._store.add_report(binding.number, wallet, report.digest, entry, report.sealed, answer)
            self.reports += 1
            self.all_reports += 1
            if not self.wanted:
                self.full.set()
        return answer

    def _require_open(self, number: int) -> RoundBinding:
        if self._status.phase == "finished":
            raise Denied("finished", "the task has ended")
        if (binding := self.binding) is None or binding.number != number or not self.wanted:
            raise Denied("not_open", f"round {number} takes no reports just now")
        if self._clock.now() >= binding.task.ends:
            raise Denied("not_open", "the task's time is up")
        return binding
