"""The tasks that have not ended: each on a thread of its own, as `fedweb serve` would run it."""

import logging
import threading
from contextlib import ExitStack
from dataclasses import dataclass, field

from fedweb.aggregator.anchoring import Diverged
from fedweb.chain.model.history import TaskRef
from fedweb.chain.model.terms import DropInTerms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.sender import Sender
from fedweb.errors import FedWebError
from fedweb.protocol.transcript import transcript_path
from fedweb.records.context import counted
from fedweb.result import Result
from fedweb.server.archive import Irrecoverable
from fedweb.server.drop_in.hosting import Hosted, TaskHost
from fedweb.server.drop_in.intake import Room
from fedweb.server.drop_in.state import DropInState
from fedweb.server.drop_in.store import DropInStore
from fedweb.server.status import Stopped
from fedweb.server.store import database_path
from fedweb.site.calendar import Calendar
from fedweb.site.folder import SiteFolder
from fedweb.site.store import SiteStore, Slot, Stage

THREAD = "Task "
"""A task's thread has this name and its number, by which a log can tell whose line it has."""

_AGAIN_AFTER = 30
_TRUSTEE_SILENCE = 60
"""Trustees that are past their time but at work are given up after so many seconds without a message."""
_STOP_SECONDS = 3
_log = logging.getLogger(__name__)


@dataclass
class Run:
    slot: Slot
    task: int
    terms: DropInTerms
    state: DropInState
    since: int
    """By the site's time."""
    hosting: ExitStack
    thread: threading.Thread = field(init=False)
    outcome: Result | Exception | None = None


class Runs:
    """One thread starts and ends them. Any may read `running` and `failed`, which are replaced whole."""

    def __init__(
        self, store: SiteStore, folder: SiteFolder, host: TaskHost, sender: Sender, contract: str
    ) -> None:
        self.running: dict[int, Run] = {}
        self.failed: dict[int, float] = {}
        """When to try each task again that cannot go on."""
        self._last_said: dict[int, str] = {}
        self._store, self._folder, self._host = store, folder, host
        self._sender, self._contract = sender, contract
        self._clock = sender.node.clock

    def tend(self, now: int, room: Room, news: threading.Event) -> None:
        """Note the tasks that have ended, and start those that are made. `news` is set when one ends."""
        for run in [each for each in self.running.values() if each.outcome is not None]:
            self._conclude(run, now)
        for slot in self._store.slots(Stage.MADE):
            assert slot.task is not None
            if slot.task not in self.running and self._clock.monotonic() >= self.failed.get(slot.task, 0):
                try:
                    self._start(slot, slot.task, now, room, news)
                except (FedWebError, OSError) as error:
                    self._fail(slot, slot.task, error, now)

    def stop(self, *tasks: int) -> None:
        """A thread that is waiting for a transaction is left behind, and ends at its next step."""
        runs = [self.running[task] for task in tasks if task in self.running]
        self.running = {task: run for task, run in self.running.items() if task not in tasks}
        self.failed = {task: at for task, at in self.failed.items() if task not in tasks}
        for run in runs:
            run.state.status.stop()
        until = self._clock.monotonic() + _STOP_SECONDS
        for run in runs:
            run.thread.join(max(until - self._clock.monotonic(), 0))
            run.hosting.close()

    def _start(self, slot: Slot, task: int, now: int, room: Room, news: threading.Event) -> None:
        intent, node = self._store.intent(slot), self._sender.node
        reader = TaskReader(node, TaskRef(node.chain_id, self._contract, task))
        if (reader.task().analyst, reader.task().terms) != (self._sender.address, intent.terms):
            return  # A revert has given its number to another, which the next look at the chain will show.
        folder = self._folder.run(slot.period, slot.question)
        path, opened = database_path(folder), reader.round(1)
        if opened and not (transcript_path(folder.transcripts, 1) if opened.closed else path).exists():
            raise Irrecoverable(f"The chain has more of it than {folder.path}. Restore that folder.")
        if path.exists():
            # A task that was made again after a revert is in another block, and is still the same task.
            with DropInStore(path) as kept:
                if (bound := kept.task()) and bound[1] != reader.task().anchor.block_hash:
                    kept.bind(bound[0], reader.task().anchor.block_hash)
        allowlist, hosting = self._store.allowlist(intent.root), ExitStack()
        hosted = hosting.enter_context(self._host.hosting(reader, self._sender, folder, allowlist, room))
        run = Run(slot, task, intent.terms, hosted.state, now, hosting)
        run.thread = threading.Thread(None, _run, f"{THREAD}{task}", (run, hosted, news), daemon=True)
        self.failed = {other: at for other, at in self.failed.items() if other != task}
        self.running = self.running | {task: run}
        run.thread.start()

    def _conclude(self, run: Run, now: int) -> None:
        slot, result = run.slot, run.outcome
        if isinstance(result, Result) and (finalized := run.state.reader.finalized()):
            self._store.finish(slot, run.state.intake.all_reports, result.gas, finalized.anchor.block)
            owners = counted(result.owners, "owner") + ("" if result.complete else ", incomplete")
            _log.info("Period %d has its result for %s: %s.", slot.period, slot.question, owners)
        self.stop(run.task)
        if isinstance(result, Exception):
            self._fail(slot, run.task, result, now)

    def _fail(self, slot: Slot, task: int, error: Exception, now: int) -> None:
        """One task's trouble must not stop the others."""
        reason = self._sender.node.endpoint.censor(str(error) or type(error).__name__)
        gives_up = Calendar(self._store.grids()).period(slot.period).gives_up
        if isinstance(error, Diverged | Irrecoverable) and now >= gives_up:
            _log.warning("The site gives up task %d: %s", task, reason)
            self._store.move(slot, Stage.DROPPED, task)
            self.stop(task)
            return
        if self._last_said.get(task) != reason:
            _log.warning("Task %d cannot go on, and is tried every %d s: %s", task, _AGAIN_AFTER, reason)
        self._last_said[task] = reason
        self.failed = self.failed | {task: self._clock.monotonic() + _AGAIN_AFTER}


def _run(run: Run, hosted: Hosted, news: threading.Event) -> None:
    assert run.terms.site is not None
    try:
        run.outcome = hosted.run(run.terms.site.every, _TRUSTEE_SILENCE)
    except Stopped:
        return
    except Exception as error:
        run.outcome = error
    news.set()
