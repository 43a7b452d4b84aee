"""The `State` of a drop-in task's server."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict

from fastapi import APIRouter
from prometheus_client import Gauge

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.drop_in.rounds import aggregate_drop_in
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.chain.signing.keys import Key
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.clock import Clock
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.transcript import Transcript
from fedweb.protocol.wire import TaskProgress
from fedweb.run_folder import RunFolder
from fedweb.server.admission import Admission, Known
from fedweb.server.drop_in.archive import DropInArchive
from fedweb.server.drop_in.intake import Intake, Room
from fedweb.server.drop_in.owner_routes import add_owner_routes
from fedweb.server.drop_in.relay import Relay
from fedweb.server.drop_in.store import DropInStore, RoundStep
from fedweb.server.drop_in.transport import HttpTransport
from fedweb.server.drop_in.trustee_routes import add_trustee_routes
from fedweb.server.health import missing_trustees
from fedweb.server.metrics import Metrics
from fedweb.server.schedule import Schedule
from fedweb.server.state import bind, prepare
from fedweb.server.status import Status, WaitingPolls
from fedweb.workers import Workers

_log = logging.getLogger(__name__)


@contextmanager
def drop_in_state(
    reader: TaskReader, folder: RunFolder, allowlist: MerkleTree | None, key: Key
) -> Iterator["DropInState"]:
    with DropInStore(prepare(folder)) as store:
        yield DropInState(reader, store, folder, allowlist, key, Room())


class DropInState:
    transcript_type: type = Transcript

    def __init__(
        self,
        reader: TaskReader,
        store: DropInStore,
        folder: RunFolder,
        allowlist: MerkleTree | None,
        key: Key,
        room: Room,
    ) -> None:
        """`key` is the aggregator's wallet, which signs the acknowledgements."""
        bind(store, folder, reader, ran_first_round=store.round(1) is not None)
        self.reader = reader
        self.store = store
        self.folder = folder
        self.status = Status()
        self._task = TaskBinding(reader.task())
        self.intake = Intake(store, self.status, key, allowlist, room, reader.node.clock)
        self.relay = Relay(self._task, store, reader.node.clock)
        self.metrics = _metrics(self.status, self.intake, self.relay, reader.node.clock)
        self._reopen()

    def progress(self) -> TaskProgress:
        posted = self.relay.posted
        stage = RoundStep.COLLECT if self.intake.binding else posted.stage if posted else None
        return TaskProgress(
            **asdict(self.reader.ref),
            phase=self.status.phase,
            round=self.status.round,
            stage=None if stage is None else stage.name.lower(),
            enrolled=self.intake.all_reports,
            awaited=self.intake.wanted,
            epoch=self.relay.epoch.hex(),
        )

    def reading(self) -> AbstractContextManager[DropInStore]:
        return nullcontext(self.store)

    def waiting_for(self) -> list[str]:
        """The wallets of the trustees who hold up a batch just now."""
        return [self._task.cards[at].wallet for at in self.relay.awaited()]

    def problems(self) -> list[str]:
        missing = () if self.status.phase == "finished" else self.relay.missing()
        return missing_trustees(self._task.cards[at].wallet for at in missing)

    def add_routes(self, router: APIRouter, admission: Admission, polls: WaitingPolls) -> None:
        add_owner_routes(router, admission, lambda request: self, lambda request: self)
        add_trustee_routes(router, admission, lambda request: self.relay)

    def aggregate(self, chain: Anchoring, workers: Workers, schedule: Schedule) -> None:
        if schedule.owners is not None or schedule.window is not None:
            _log.warning("--owners and --window are for live tasks. This drop-in task begins at once.")
        transcripts = self.folder.transcripts
        archive = DropInArchive(self.reader, self.store, transcripts)
        parts = self.store, self.status, self.intake, self.relay, archive, schedule, self.metrics
        aggregate_drop_in(chain, HttpTransport(self.reader, self._task, *parts), transcripts, self.metrics)

    def steps_taken(self) -> int:
        return self.store.steps_taken() + self.intake.all_reports

    def tidy(self) -> None:
        self.store.erase_shares(before=self.reader.round_count() + 1)

    def _reopen(self) -> None:
        """A round that was taking reports goes on at once, even if the wallet can send nothing."""
        row = self.store.round(number := self.store.last_round())
        if row and row.stage is RoundStep.COLLECT and next_block_time(self.reader.node) < self._task.ends:
            found = self.reader.round(number)
            if found and found.opening_hash == row.opening_hash:
                self.status.phase, self.status.round = "running", number
                self.intake.open(RoundBinding(self._task, found))


def _metrics(status: Status, intake: Intake, relay: Relay, clock: Clock) -> Metrics:
    metrics = Metrics(status)
    metrics.gauge("reports", "Reports that were acknowledged, in all rounds.", lambda: intake.all_reports)
    metrics.gauge("reports_wanted", "How many more the open round takes.", lambda: intake.wanted)
    meaning = "Since each trustee's last call."
    silence = Gauge("fedweb_trustee_silent_seconds", meaning, ["trustee"], registry=metrics.registry)

    def watch(trustee: Known) -> None:
        silence.labels(trustee.number + 1).set_function(lambda: clock.monotonic() - trustee.seen)

    for trustee in relay.trustees:
        watch(trustee)
    return metrics
