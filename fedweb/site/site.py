"""A running site: its time, and the two loops that keep its periods going."""

import logging
import re
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from queue import Empty, SimpleQueue
from typing import Self

from fedweb.chain.encoding.contract import Contract
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.chain.rpc.refusals import as_number
from fedweb.chain.sending.sender import Sender
from fedweb.errors import FedWebError
from fedweb.protocol.site.trustees import SiteRef
from fedweb.run_folder import RunFolder
from fedweb.server.admission import Admission
from fedweb.server.drop_in.hosting import TaskHost
from fedweb.server.drop_in.intake import Room
from fedweb.site.folder import SiteFolder
from fedweb.site.making import Making
from fedweb.site.planning import Planning, ReadConfig
from fedweb.site.runs import Run, Runs
from fedweb.site.store import SiteStore, Slot, Stage
from fedweb.site.trustees.desk import TrusteeDesk

_LOOK_EVERY = 10
"""Seconds between looks at a chain whose node is not on this machine."""
_LONGEST_PAUSE = 30
_log = logging.getLogger(__name__)


class RunningSite:
    """Only the making of tasks waits for transactions. So it has a thread, and holds up nothing else."""

    def __init__(
        self,
        folder: SiteFolder,
        store: SiteStore,
        read: ReadConfig,
        sender: Sender,
        contract: str,
        confirmations: int,
        url: str,
    ) -> None:
        self.folder, self.store, self.node = folder, store, sender.node
        self.ref = SiteRef(self.node.chain_id, contract, sender.address)
        self.stuck: dict[str, int] = {}
        """How often in a row each of the site's jobs has failed."""
        self._chain_time, self._seen = next_block_time(self.node), ""
        self._news, self._planned, self._closed = threading.Event(), threading.Event(), threading.Event()
        self._errors: SimpleQueue[Exception] = SimpleQueue()
        with ExitStack() as stack:
            self.desk = stack.enter_context(TrusteeDesk(folder.state, self.ref, self.now))
            self.planning = Planning(read, store, self.desk, url, confirmations, self.now())
            self.admission = Admission(self.node.clock, self.planning.config.new_owners_per_hour)
            self.host = TaskHost(self.admission, self.folder_of)
            self.runs = Runs(store, folder, self.host, sender, contract)
            self._making = Making(store, folder, self.planning, sender, Contract(self.node, contract))
            stack.callback(lambda: self.runs.stop(*self.runs.running))
            self._making.note_forgotten()
            self._tend()
            self._cleanup = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._cleanup.close()

    def now(self) -> int:
        """The chain's time as last seen, or this machine's if that is later. It asks no node."""
        return max(self._chain_time, int(self.node.clock.now()))

    def taking_reports(self) -> list[Run]:
        now, runs = self.now(), sorted(self.runs.running.values(), key=lambda run: run.slot.id)
        return [run for run in runs if run.state.intake.binding and now < run.terms.ends]

    def is_open(self) -> bool:
        """Whether all tasks of the period under way take reports."""
        period = self.planning.calendar.current(self.now()).number
        taking = sum(run.slot.period == period for run in self.taking_reports())
        return 0 < taking == self.store.questions_in(period)

    def trustees(self) -> set[str]:
        """The wallets that the file names, and those that still serve a task."""
        serving = (card.wallet for run in self.runs.running.values() for card in run.terms.trustees)
        return {*self.planning.config.trustees, *serving}

    def folder_of(self, task: int) -> RunFolder | None:
        slot = self.store.serving(task)
        return slot and self.folder.run(slot.period, slot.question)

    def beside(self, job: Callable[[], object]) -> threading.Thread:
        """Runs `job` on a thread. If it fails, so does the site."""

        def run() -> None:
            try:
                job()
            except Exception as error:
                self._errors.put(error)

        (thread := threading.Thread(target=run, daemon=True)).start()
        return thread

    def start(self) -> None:
        self._cleanup.callback(self.beside(self._make_tasks).join, 3)
        self._cleanup.callback(self._planned.set)

    def run(self, until: Callable[[], bool]) -> None:
        clock, looked = self.node.clock, 0.0
        while not until():
            if is_due := self.node.is_loopback or clock.monotonic() - looked >= _LOOK_EVERY:
                looked = clock.monotonic()
            self._attempt("following the chain", partial(self._tend, is_due))
            clock.wait(self._news, 1)
            self._news.clear()
            try:
                raise self._errors.get_nowait()
            except Empty:
                continue

    def _tend(self, look: bool = True) -> None:
        if look:
            self._look()
        self.planning.plan(self.node, self.now())
        if self.store.slots(Stage.PLANNED):
            self._planned.set()
        self.runs.tend(self.now(), Room(self.planning.config.max_reports), self._news)

    def _look(self) -> None:
        """Read the chain's time, and take up again whatever it has reverted."""
        head = self.node.request("eth_getBlockByNumber", "latest", False) or {}
        self._chain_time = as_number(head.get("timestamp"), self.node.name, "a block's time")
        if head["hash"] != self._seen:
            while (slot := self.store.last_done()) and not self._is_finalized(slot):
                _log.warning("The result of task %s was reverted. Putting it on chain again.", slot.task)
                self.store.move(slot, Stage.MADE, slot.task)
            lost = [slot for slot in self.store.slots(Stage.MADE) if not self._making.look_up(slot)]
            self.runs.stop(*(slot.task for slot in lost if slot.task))
            for slot in lost:
                _log.warning("The block that made task %s was reverted. Making it again.", slot.task)
                self.store.move(slot, Stage.PLANNED, slot.task)
            self._seen = head["hash"]

    def _is_finalized(self, slot: Slot) -> bool:
        stored = self._making.look_up(slot)
        return bool(stored and stored.finalized_at)

    def _make_tasks(self) -> None:
        clock, job = self.node.clock, "making tasks"
        while not self._closed.is_set():
            self._planned.wait()
            self._planned.clear()
            if not self._closed.is_set():
                self._attempt(job, lambda: self._making.make(self.now()))
                self._news.set()
                clock.wait(self._closed, min(2 ** min(self.stuck.get(job, 0), 8), _LONGEST_PAUSE))

    def _attempt(self, job: str, step: Callable[[], object]) -> None:
        """Whatever can be mended from outside, such as the node, the wallet or the disk, is waited out."""
        try:
            step()
        except (FedWebError, OSError) as error:
            failures = self.stuck.get(job, 0) + 1
            self.stuck = self.stuck | {job: failures}
            if failures.bit_count() == 1 and not self._closed.is_set():
                _log.warning("%s The site keeps trying.", re.sub(",? (and|then) start again", "", str(error)))
        else:
            self.stuck = {other: count for other, count in self.stuck.items() if other != job}
