"""Where the aggregator's thread leaves the open stage, and the server's event loop hands in replies."""

import threading
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from fedweb.aggregator.live.checks import BadMessage, check_reply, payload_bytes
from fedweb.aggregator.live.transport import Place, Stage
from fedweb.chain.model.history import TaskRef
from fedweb.clock import Clock
from fedweb.protocol.live.messages import Inbox, Reply
from fedweb.protocol.wire import decode
from fedweb.server.denied import Denied
from fedweb.server.live.register import Enrolled, denied_message
from fedweb.server.live.store import REFUSED, LiveStore
from fedweb.server.status import Status


@dataclass
class OpenStage:
    id: int
    stage: Stage
    last_heard: float
    awaited: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    """For each owner, the queries in which it has yet to answer."""
    replied: Counter[int] = field(default_factory=Counter)
    """For each query."""
    refused: int = 0
    complete: threading.Event = field(default_factory=threading.Event)

    def hear(self, place: Place, replied: bool) -> None:
        self.awaited[place.owner].remove(place.query)
        self.replied[place.query] += replied
        self.refused += not replied
        if not self.awaited[place.owner]:
            del self.awaited[place.owner]
        if not self.awaited:
            self.complete.set()


class Inboxes(Status):
    def __init__(self, ref: TaskRef, store: LiveStore, clock: Clock) -> None:
        super().__init__()
        self._clock = clock
        self.open: OpenStage | None = None
        self.largest_payload = 0
        self._ref = ref
        self._store = store
        self._lock = threading.Lock()

    @property
    def awaited(self) -> int:
        return len(opened.awaited) if (opened := self.open) else 0

    def post(self, stage_id: int, stage: Stage, heard: Mapping[Place, bool]) -> OpenStage:
        """Open a stage. `heard` is what it had gathered before a restart."""
        opened = OpenStage(stage_id, stage, self._clock.monotonic())
        for place in stage.places:
            opened.awaited[place.owner].append(place.query)
        for place in stage.places:
            if place in heard:
                opened.hear(place, heard[place])
        one_of_each = {place.query: place for place in stage.places}.values()
        self.largest_payload = max(
            self.largest_payload, *(payload_bytes(stage.request(place)) for place in one_of_each)
        )
        self.open = opened
        self.wake_polls()
        return opened

    def withdraw(self) -> None:
        """From its return on, no reply is stored and the stage's `request` is not called."""
        with self._lock:
            self.open = None

    def inbox(self, owner: Enrolled, after: int) -> Inbox:
        """`after` is a stage with which the owner is done."""
        with self._lock:
            if (opened := self.open) is None or opened.id == after:
                return Inbox(after, self.round, (), self.phase == "finished")
            places = [Place(query, owner.number) for query in opened.awaited.get(owner.number, ())]
            return Inbox(opened.id, self.round, tuple(map(opened.stage.request, places)), False)

    def take(self, owner: Enrolled, stage_id: int, query: int, body: bytes) -> None:
        """Check and store a reply, or `REFUSED`. The same bytes again change nothing."""
        place = Place(query, owner.number)
        with self._lock:
            opened = self.open if self.open and self.open.id == stage_id else None
            if opened is None or query not in opened.awaited.get(owner.number, ()):
                self._check_repeat(stage_id, place, body, is_open=opened is not None)
                return
            if body != REFUSED:
                try:
                    check_reply(self._ref, owner.enrolment, opened.stage.request(place), decode(body, Reply))
                except BadMessage as error:
                    raise denied_message(error) from None
            self._store.add_reply(stage_id, place, body)
            opened.last_heard = self._clock.monotonic()
            opened.hear(place, body != REFUSED)

    def _check_repeat(self, stage_id: int, place: Place, body: bytes, is_open: bool) -> None:
        stored = self._store.reply(stage_id, place)
        if stored is None and is_open:
            raise Denied("not_asked", "the stage asks nothing of this owner in that query")
        if stored is None:
            raise Denied("not_open", "the stage is not open, so this comes too late")
        if stored != body:
            raise Denied("other_reply", "this owner has already answered otherwise, and the first stands")
