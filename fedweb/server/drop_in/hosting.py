"""Many drop-in tasks behind one application, each under /tasks/N."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass

from fastapi import APIRouter, Request

from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.errors import InputError, RunError
from fedweb.protocol.drop_in.transcript import Transcript
from fedweb.protocol.wire import TaskProgress
from fedweb.result import Result
from fedweb.run_folder import RunFolder
from fedweb.server.admission import Admission
from fedweb.server.denied import Denied
from fedweb.server.drop_in.intake import Room
from fedweb.server.drop_in.owner_routes import add_owner_routes
from fedweb.server.drop_in.state import DropInState
from fedweb.server.drop_in.store import DropInStore
from fedweb.server.drop_in.trustee_routes import add_trustee_routes
from fedweb.server.public_routes import add_public_routes
from fedweb.server.recovery import Aggregation
from fedweb.server.schedule import Schedule
from fedweb.server.state import check_role, prepare
from fedweb.server.store import database_path
from fedweb.workers import open_workers


@dataclass(frozen=True)
class Hosted:
    state: DropInState
    sender: Sender

    def run(self, trustee_seconds: float, silence: float = 300, guard_seconds: float = 0) -> Result:
        """Runs the task to its end, and waits out whatever can be mended, such as an empty wallet.

        Trustees have `trustee_seconds` after the task's end, and longer while they pause less than `silence`.
        For `guard_seconds` the result is put on chain again if its block is reverted.
        Raises `Stopped` once the task is no longer hosted.
        """
        with open_workers(0) as workers:
            schedule = Schedule(None, None, trustee_seconds, 0, silence)
            aggregation = Aggregation(self.state, self.sender, workers, schedule, tireless=True)
            result = aggregation.run_to_end()
            aggregation.guard(guard_seconds)
            return result


class TaskHost:
    """The routes are made once. A running task costs its state, and a finished one nothing.

    `folder_of` gives a task's run folder, or None for a task that is not this server's.
    """

    def __init__(self, admission: Admission, folder_of: Callable[[int], RunFolder | None]) -> None:
        self._folder_of = folder_of
        self._states: dict[int, DropInState | None] = {}
        """None while a task's database is being opened."""
        self._databases = threading.Lock()
        self.router = APIRouter(prefix="/tasks/{task:int}")
        add_owner_routes(self.router, admission, self._running, self._find)
        add_trustee_routes(self.router, admission, lambda request: self._running(request).relay)
        add_public_routes(self.router, admission, self._find, Transcript)

    @contextmanager
    def hosting(
        self,
        reader: TaskReader,
        sender: Sender,
        folder: RunFolder,
        allowlist: MerkleTree | None = None,
        room: Room | None = None,
    ) -> Iterator[Hosted]:
        """Within the block the task's routes answer, and a round that was open takes reports."""
        check_role(reader.task(), sender, allowlist)
        with self._databases:
            self._states[reader.ref.task] = None
        try:
            with DropInStore(prepare(folder)) as store:
                state = DropInState(reader, store, folder, allowlist, sender.key, room or Room())
                self._states[reader.ref.task] = state
                try:
                    yield Hosted(state, sender)
                finally:
                    state.status.stop()
        finally:
            del self._states[reader.ref.task]

    def _find(self, request: Request) -> "DropInState | _Finished":
        number = request.path_params["task"]
        if state := self._states.get(number):
            return state
        if number >= 2**63 or (folder := self._folder_of(number)) is None:
            raise Denied("not_found", "this server has no such task")
        if number in self._states or not folder.result.is_file():
            raise Denied("unavailable", f"task {number} is not being served just now")
        return _Finished(folder, self._databases)

    def _running(self, request: Request) -> DropInState:
        if isinstance(found := self._find(request), _Finished):
            raise Denied("finished", "the task has ended")
        return found


@dataclass(frozen=True)
class _Finished:
    """All that it tells comes from the folder, so it needs no node."""

    folder: RunFolder
    databases: threading.Lock

    @contextmanager
    def reading(self) -> Iterator[DropInStore]:
        try:
            with self.databases, DropInStore(database_path(self.folder)) as store:
                yield store
        except InputError as error:
            raise RunError(str(error)) from None

    def progress(self) -> TaskProgress:
        with self.reading() as store:
            return TaskProgress(
                **asdict(self.folder.task()),
                phase="finished",
                round=store.last_round(),
                stage=None,
                enrolled=store.report_count(),
                awaited=0,
                epoch=bytes(32).hex(),
            )
