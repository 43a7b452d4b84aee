"""Where trustees fetch a batch, and leave what they say for each other and for the aggregator."""

import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec

from fedweb.clock import Clock
from fedweb.protocol.credential import Credential
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import TaskBinding
from fedweb.protocol.drop_in.messages import Entry, SealedKeys, Total, Verdict, Verifiers
from fedweb.protocol.wire import decode
from fedweb.server.admission import Known, check_signer
from fedweb.server.denied import Denied
from fedweb.server.drop_in.store import DropInStore, Kind, RoundStep

NO_ROUND = 0
"""Where the messages that belong to the whole task are kept."""
MISSING_SECONDS = 60


@dataclass(frozen=True)
class BatchUnderReview:
    batch: Batch
    reports: Sequence[int]
    """The store's id for each entry."""
    stage: RoundStep
    participation_root: bytes = b""


class Relay:
    """The aggregator's thread posts a batch, and the server's event loop does the rest."""

    def __init__(self, task: TaskBinding, store: DropInStore, clock: Clock) -> None:
        self._clock = clock
        self.epoch = os.urandom(32)
        self.trustees = [Known(number, seen=clock.monotonic()) for number in range(len(task.cards))]
        self.regulars = set(range(len(task.cards)) if task.rules.paced and not task.terms.site else ())
        """Those who call even while nothing is asked of them. Those of 0.2.0, which had no pacing, do not."""
        self.posted: BatchUnderReview | None = None
        self.heard = threading.Event()
        self._posted_at = self.last_heard = self._clock.monotonic()
        """When the open stage last got a message that it lacked."""
        self._task = task
        self._store = store
        self._lock = threading.Lock()

    def post(self, posted: BatchUnderReview | None) -> None:
        """From its return on, no message for the stage before is stored."""
        with self._lock:
            self.last_heard = self._posted_at = self._clock.monotonic()
            self.posted = posted

    def awaited(self) -> tuple[int, ...]:
        """Those at the earliest step that is incomplete. The others cannot go on without them."""
        if (posted := self.posted) is None:
            return ()
        number, everyone = posted.batch.binding.number, range(len(self.trustees))

        def lacking(kind: Kind, pages: int = 1) -> tuple[int, ...]:
            sent = self._store.pages_sent(number, kind)
            return tuple(at for at in everyone if sent.get(at, 0) < pages)

        if posted.stage is RoundStep.RELEASE:
            return lacking(Kind.TOTAL)
        if not (without_verdict := lacking(Kind.VERDICT)):
            return ()
        if not self._store.messages(NO_ROUND, Kind.KEYS):
            return (0,)
        return lacking(Kind.VERIFIERS, len(posted.batch.pages)) or without_verdict

    def missing(self) -> list[int]:
        """Those who should have called, and have long been silent."""
        long_ago = self._clock.monotonic() - MISSING_SECONDS
        due = self.regulars.union(self.awaited() if self._posted_at < long_ago else ())
        return [at for at in sorted(due) if self.trustees[at].seen < long_ago]

    def authenticate(self, credential: Credential, method: str, path: str) -> Known:
        if credential.wallet not in self._task.signers:
            raise Denied("not_trustee", "this key is on none of the task's cards")
        check_signer(credential, self._task.ref, method, path, (credential.wallet, credential.wallet))
        trustee = self.trustees[self._task.signers.index(credential.wallet)]
        trustee.use_up(credential, self.epoch, self._clock)
        return trustee

    def take_keys(self, trustee: int, body: bytes) -> None:
        if trustee != 0 or len(decode(body, SealedKeys).boxes) != len(self.trustees) - 1:
            raise Denied("invalid", "the first trustee seals the verify key, once to each of the others")
        self._store.add_message(NO_ROUND, Kind.KEYS, 0, 0, body)

    def keys(self) -> bytes:
        if not (found := self._store.messages(NO_ROUND, Kind.KEYS)):
            raise Denied("not_found", "the first trustee has not sealed the verify key yet")
        return found[0]

    def entries(self, number: int, page: int) -> Sequence[Entry]:
        posted = self._open(number, page)
        return [posted.batch.entries[at] for at in posted.batch.pages[page]]

    def shares(self, number: int, page: int, trustee: int) -> list[bytes]:
        with self._lock:
            posted = self._open(number, page)
            return self._store.shares([posted.reports[at] for at in posted.batch.pages[page]], trustee)

    def take(self, number: int, kind: Kind, page: int, trustee: int, body: bytes) -> None:
        """A trustee that was restarted says everything again, and what it said first stands."""
        with self._lock:
            posted = self._open(number, page)
            if kind is Kind.TOTAL and posted.stage is not RoundStep.RELEASE:
                raise Denied("not_open", f"round {number} has no participation yet")
            if kind is Kind.VERDICT and not self._has_done_its_part(posted, trustee):
                raise Denied(
                    "invalid", "a verdict must follow the verify key and all the trustee's verifier shares"
                )
            if fault := _fault(posted, kind, page, trustee, body):
                raise Denied("invalid", fault)
            if trustee not in self._store.messages(number, kind, page):
                self._store.add_message(number, kind, page, trustee, body)
                self.last_heard = self._clock.monotonic()
                self.heard.set()

    def of_everyone(self, number: int, kind: Kind, page: int = 0) -> list[msgspec.Raw]:
        self._open(number, page)
        if len(found := self._store.messages(number, kind, page)) < len(self.trustees):
            raise Denied("not_found", "not every trustee has sent this yet")
        return list(map(msgspec.Raw, found.values()))

    def _has_done_its_part(self, posted: BatchUnderReview, trustee: int) -> bool:
        """Or a trustee could hold the others up, and yet stand in the transcript as having answered."""
        sent = self._store.pages_sent(posted.batch.binding.number, Kind.VERIFIERS).get(trustee)
        return sent == len(posted.batch.pages) and bool(self._store.messages(NO_ROUND, Kind.KEYS))

    def _open(self, number: int, page: int) -> BatchUnderReview:
        if (posted := self.posted) is None or posted.batch.binding.number != number:
            raise Denied("not_open", f"round {number} has no batch in the trustees' hands just now")
        if page >= len(posted.batch.pages):
            raise Denied("invalid", f"the batch has {len(posted.batch.pages):,} pages")
        return posted


def _fault(posted: BatchUnderReview, kind: Kind, page: int, trustee: int, body: bytes) -> str | None:
    if kind is Kind.VERIFIERS:
        return posted.batch.verifiers_fault(trustee, page, decode(body, Verifiers))
    if kind is Kind.VERDICT:
        return posted.batch.verdict_fault(trustee, decode(body, Verdict))
    return posted.batch.total_fault(trustee, posted.participation_root, decode(body, Total))
