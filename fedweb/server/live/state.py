"""The `State` of a live task's server."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict, replace

from fastapi import APIRouter

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.live.rounds import aggregate_live
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.keys import Key
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.protocol.live.transcript import Transcript
from fedweb.protocol.wire import TaskProgress
from fedweb.run_folder import RunFolder
from fedweb.server.admission import Admission
from fedweb.server.live.archive import LiveArchive
from fedweb.server.live.attendance import Attendance
from fedweb.server.live.inboxes import Inboxes
from fedweb.server.live.metrics import LiveMetrics
from fedweb.server.live.owner_routes import add_owner_routes
from fedweb.server.live.register import Register
from fedweb.server.live.store import LiveStore
from fedweb.server.live.transport import HttpTransport
from fedweb.server.schedule import Schedule
from fedweb.server.state import bind, prepare
from fedweb.server.status import WaitingPolls
from fedweb.workers import Workers

_WINDOW = 600


@contextmanager
def live_state(
    reader: TaskReader, folder: RunFolder, allowlist: MerkleTree | None, key: Key
) -> Iterator["LiveState"]:
    with LiveStore(prepare(folder)) as store:
        yield LiveState(reader, store, folder, allowlist)


class LiveState:
    transcript_type: type = Transcript

    def __init__(
        self, reader: TaskReader, store: LiveStore, folder: RunFolder, allowlist: MerkleTree | None
    ) -> None:
        bind(store, folder, reader, ran_first_round=store.lineup(1) is not None)
        self.reader = reader
        self.store = store
        self.folder = folder
        self.status = Inboxes(reader.ref, store, reader.node.clock)
        self._allowlist = allowlist
        self._register = Register(reader.task(), store, allowlist, reader.node.clock)
        self.metrics = LiveMetrics(self.status, self._register)

    def progress(self) -> TaskProgress:
        return TaskProgress(
            **asdict(self.reader.ref),
            phase=self.status.phase,
            round=self.status.round,
            stage=opened.stage.name if (opened := self.status.open) else None,
            enrolled=len(self._register.owners),
            awaited=self.status.awaited,
            epoch=self._register.epoch.hex(),
        )

    def reading(self) -> AbstractContextManager[LiveStore]:
        return nullcontext(self.store)

    def problems(self) -> list[str]:
        return []

    def add_routes(self, router: APIRouter, admission: Admission, polls: WaitingPolls) -> None:
        add_owner_routes(router, admission, self._register, self.status, polls)

    def aggregate(self, chain: Anchoring, workers: Workers, schedule: Schedule) -> None:
        if schedule.owners is None and schedule.window is None:
            schedule = replace(schedule, window=_WINDOW)
        reader, store, register, transcripts = (
            self.reader,
            self.store,
            self._register,
            self.folder.transcripts,
        )
        attendance, archive = (
            Attendance(reader, store, register, schedule),
            LiveArchive(reader, store, transcripts),
        )
        transport = HttpTransport(
            reader, store, register, self.status, attendance, archive, schedule, self.metrics
        )
        aggregate_live(chain, transport, workers, transcripts, self.metrics, self._allowlist)

    def steps_taken(self) -> int:
        return self.store.stage_count()

    def tidy(self) -> None:
        LiveArchive(self.reader, self.store, self.folder.transcripts).prune(spare_blocks=0)
