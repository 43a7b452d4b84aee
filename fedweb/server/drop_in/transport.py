"""The aggregator's transport over HTTP. It answers from its store whatever it has answered before."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Event
from typing import TypeVar

from fedweb.aggregator.anchoring import ChainMoved
from fedweb.aggregator.precision_log import log_forecast
from fedweb.chain.model.history import Window
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.clock import Clock
from fedweb.planning.drop_in.arrivals import Arrivals, arrivals_of
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.messages import Entry, Total, Verdict
from fedweb.protocol.drop_in.packed import PackedEntries
from fedweb.protocol.plain_terms import plain_time
from fedweb.protocol.wire import decode
from fedweb.server.archive import Irrecoverable
from fedweb.server.drop_in.archive import DropInArchive
from fedweb.server.drop_in.intake import Intake, longest_report
from fedweb.server.drop_in.relay import BatchUnderReview, Relay
from fedweb.server.drop_in.store import DropInStore, Kind, RoundRow, RoundStep
from fedweb.server.metrics import Metrics
from fedweb.server.schedule import Schedule
from fedweb.server.status import Status

T = TypeVar("T")

_FIRST_NOTICE = 60
"""Seconds until the log says what a stage is waiting for. Each further notice takes twice as long."""
_log = logging.getLogger(__name__)


@dataclass
class HttpTransport:
    reader: TaskReader
    task: TaskBinding
    store: DropInStore
    status: Status
    intake: Intake
    relay: Relay
    archive: DropInArchive
    schedule: Schedule
    metrics: Metrics
    _reports: list[int] = field(default_factory=list)

    @property
    def _clock(self) -> Clock:
        return self.reader.node.clock

    def expected(self, number: int, accepted: int) -> int:
        if number > 1:
            self.archive.file(number - 1)
        if self.store.round(number) is None:
            self.store.plan_round(number, next_block_time(self.reader.node))
            if number == 1:
                log_forecast(self.task.rules, len(self.task.task.terms.catalogue), self._arrivals().expected)
        return self._arrivals().supply(self._row(number).opens, accepted)

    def window(self, number: int, accepted: int, wanted: int) -> Window:
        opens = self._row(number).opens
        return Window(opens, self._arrivals().deadline(opens, accepted, wanted))

    def collect(self, binding: RoundBinding) -> Sequence[Entry]:
        number, row = binding.number, self._row(binding.number)
        if row.opening_hash != binding.opening_hash:
            self.intake.close()
            if row.stage is not RoundStep.COLLECT or self.store.report_count(number):
                raise Irrecoverable(f"Round {number} is not the one for which this server has taken reports.")
            self.store.open_round(number, binding.opening_hash, longest_report(binding))
        self.status.phase, self.status.round = "running", number
        if row.stage is RoundStep.COLLECT:
            self._take_reports(binding)
            self.intake.close()
            self.store.advance(number, RoundStep.VERIFY)
        self._reports = self.store.batch(number)
        return PackedEntries(self._reports, self.store.entry)

    def turned_away(self, number: int) -> int:
        return self.store.turned_away(number)

    def verdicts(self, batch: Batch) -> tuple[Sequence[Verdict | None], tuple[int, ...]]:
        number = batch.binding.number
        if self._row(number).stage is RoundStep.VERIFY:
            silent = self._await_trustees(BatchUnderReview(batch, self._reports, RoundStep.VERIFY))
            self.store.advance(number, RoundStep.RELEASE, silent)
        return self._said(number, Kind.VERDICT, Verdict), self._row(number).silent

    def totals(self, batch: Batch, participation_root: bytes) -> Sequence[Total | None]:
        number = batch.binding.number
        if self._row(number).stage is RoundStep.RELEASE:
            self._await_trustees(
                BatchUnderReview(batch, self._reports, RoundStep.RELEASE, participation_root)
            )
            self.store.advance(number, RoundStep.DONE)
        return self._said(number, Kind.TOTAL, Total)

    def _take_reports(self, binding: RoundBinding) -> None:
        intake, least, paced = self.intake, self.task.rules.min_cohort, self.task.rules.paced
        deadline, size = plain_time(binding.window.deadline), binding.query.size
        if paced:
            _log.info("Round %d takes all reports until %s.", binding.number, deadline)
        else:
            _log.info(
                "Round %d wants %s reports on %s candidates, and makes do with %s from %s.",
                binding.number,
                *(f"{count:,}" for count in (size, len(binding.query.candidates), least)),
                deadline,
            )

        def is_due(now: int) -> bool:
            intake.erase_replaced()
            late = now >= binding.window.deadline and intake.reports >= least
            return (not paced and not intake.wanted) or late or now >= self.task.ends

        def notice() -> str:
            return f"has {intake.reports:,}" + (" reports" if paced else f" of {size:,} reports")

        if next_block_time(self.reader.node) >= self.task.ends:
            return
        # It stays open if the wait fails: owners go on reporting while the node is away.
        intake.open(binding)
        with self._timed(RoundStep.COLLECT):
            # Only now, so that erasing does not lengthen the gap in which nobody can report.
            self.store.erase_shares(before=binding.number)
            self._wait(binding, RoundStep.COLLECT, intake.full, is_due, notice)

    def _await_trustees(self, posted: BatchUnderReview) -> tuple[int, ...]:
        """Until all have answered, or the task is over and they have had their grace. Returns the silent."""
        relay, grace = self.relay, self.schedule.deadline
        silence = grace if self.schedule.silence is None else self.schedule.silence

        def is_due(now: int) -> bool:
            given_up = now >= self.task.ends + grace and self._clock.monotonic() - relay.last_heard >= silence
            return given_up or not relay.awaited()

        def notice() -> str:
            return "waits for the trustee " + " and ".join(
                self.task.cards[at].wallet for at in relay.awaited()
            )

        relay.post(posted)
        try:
            with self._timed(posted.stage):
                self._wait(posted.batch.binding, posted.stage, relay.heard, is_due, notice)
            return relay.awaited()
        finally:
            relay.post(None)

    def _wait(
        self,
        binding: RoundBinding,
        stage: RoundStep,
        woken: Event,
        is_due: Callable[[int], bool],
        notice: Callable[[], str],
    ) -> None:
        check_every = 1 if self.reader.node.is_loopback else 6
        began = checked = self._clock.monotonic()
        now, patience = next_block_time(self.reader.node), _FIRST_NOTICE
        while not is_due(max(now, int(self._clock.now()))):
            self._clock.wait(woken, 1)
            woken.clear()
            self.status.check_not_stopped()
            if self._clock.monotonic() - checked >= check_every:
                self._check_chain(binding, stage)
                now, checked = next_block_time(self.reader.node), self._clock.monotonic()
            if self._clock.monotonic() - began >= patience:
                _log.info("Round %d %s.", binding.number, notice())
                patience *= 2

    def _check_chain(self, binding: RoundBinding, stage: RoundStep) -> None:
        """Nobody acts on a step whose block was reverted, so waiting for them is no use."""
        found = self.reader.round(binding.number)
        if found is None or None in (found.roster, found.participation)[:stage]:
            raise ChainMoved(f"A block of round {binding.number} was reverted.")

    @contextmanager
    def _timed(self, stage: RoundStep) -> Iterator[None]:
        with self.metrics.seconds.labels(stage.name.lower()).time():
            yield

    def _said(self, number: int, kind: Kind, message: type[T]) -> list[T | None]:
        said = self.store.messages(number, kind)
        return [decode(said[at], message) if at in said else None for at in range(len(self.task.cards))]

    def _arrivals(self) -> Arrivals:
        return arrivals_of(self.task.rules, self._row(1).opens, self.task.ends)

    def _row(self, number: int) -> RoundRow:
        row = self.store.round(number)
        assert row is not None
        return row
