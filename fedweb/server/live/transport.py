"""The aggregator's transport over HTTP. It answers from its store whatever it has answered before."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from fedweb.aggregator.anchoring import ChainMoved
from fedweb.aggregator.live.lapses import Lapses
from fedweb.aggregator.live.transport import Place, Stage
from fedweb.chain.model.history import Round
from fedweb.chain.reading.reader import TaskReader
from fedweb.clock import Clock
from fedweb.protocol.live.messages import Enrolment, Reply
from fedweb.protocol.wire import decode
from fedweb.server.archive import Irrecoverable
from fedweb.server.live.archive import LiveArchive
from fedweb.server.live.attendance import Attendance
from fedweb.server.live.inboxes import Inboxes, OpenStage
from fedweb.server.live.metrics import LiveMetrics
from fedweb.server.live.register import Register
from fedweb.server.live.store import REFUSED, LiveStore, StageState
from fedweb.server.schedule import Schedule

_LOOK_EVERY = 0.2
_log = logging.getLogger(__name__)


@dataclass
class HttpTransport:
    reader: TaskReader
    store: LiveStore
    register: Register
    inboxes: Inboxes
    attendance: Attendance
    archive: LiveArchive
    schedule: Schedule
    metrics: LiveMetrics
    _cohort_sizes: Counter[int] = field(default_factory=Counter)

    @property
    def _clock(self) -> Clock:
        return self.reader.node.clock

    @property
    def lapses(self) -> Lapses:
        return self.register.lapses

    def at_hand(self, round_number: int) -> Sequence[int]:
        if round_number > 1:
            self.archive.file(round_number - 1)
            self.archive.prune()
        owners = self.attendance.lineup(round_number)
        self.inboxes.phase = "running"
        return owners

    def enrolments(self, owners: Sequence[int]) -> Sequence[Enrolment]:
        return [self.register.owners[owner].enrolment for owner in owners]

    def bar(self, owner: int) -> None:
        self.store.bar(owner)

    def gather(self, stage: Stage) -> Iterator[tuple[Place, Reply]]:
        stage_id, state = self.store.stage(stage.round, stage.name, stage.basis)
        if state is StageState.PRUNED:
            raise Irrecoverable(
                f"Round {stage.round} was reverted from well beyond the task's confirmations, and its "
                "replies are deleted. If the node is only behind, start again once it has caught up."
            )
        if stage.name in ("advertise", "share"):
            self._cohort_sizes = Counter(place.query for place in stage.places)
        self.inboxes.round = stage.round
        if state is StageState.OPEN:
            self._hold_open(stage_id, stage)
        for place, body in self.store.replies(stage_id):
            if body != REFUSED:
                yield place, decode(body, Reply)

    def _hold_open(self, stage_id: int, stage: Stage) -> None:
        started, opened = (
            self._clock.monotonic(),
            self.inboxes.post(stage_id, stage, self.store.heard(stage_id)),
        )
        try:
            self._wait(opened)
        finally:
            self.inboxes.withdraw()
        self.store.close_stage(stage_id)
        self._report(opened, self._clock.monotonic() - started)

    def _wait(self, opened: OpenStage) -> None:
        """Until all have answered, enough have and no more come, or the deadline."""
        check_every = 1 if self.reader.node.is_loopback else 6
        checked = self._clock.monotonic()
        deadline = checked + self.schedule.deadline
        while not self._clock.wait(opened.complete, _LOOK_EVERY):
            now = self._clock.monotonic()
            if now - checked < check_every and not self._is_due(opened, now, deadline):
                continue
            self._check_basis(opened.stage)
            checked = self._clock.monotonic()
            if checked - now > check_every:
                # The node was away, and owners who could not read the chain have not dropped out.
                deadline += checked - now
                opened.last_heard = checked
            if self._is_due(opened, checked, deadline):
                return

    def _is_due(self, opened: OpenStage, now: float, deadline: float) -> bool:
        quiet = now - opened.last_heard >= self.schedule.grace
        return now >= deadline or (quiet and self._has_enough(opened))

    def _has_enough(self, opened: OpenStage) -> bool:
        """Whether closing now leaves every cohort within the dropouts that it can bear."""
        rules = self.reader.task().terms.rules
        least = rules.min_cohort if opened.stage.name == "advertise" else 0
        return all(
            opened.replied[query] >= max(rules.threat.least_uploads(self._cohort_sizes[query]), least)
            for query in {place.query for place in opened.stage.places}
        )

    def _check_basis(self, stage: Stage) -> None:
        """Owners will not answer a stage whose block was reverted, so waiting for them is no use."""
        if not _stands(stage, self.reader.round(stage.round)):
            raise ChainMoved(f"A block of round {stage.round} was reverted.")

    def _report(self, opened: OpenStage, seconds: float) -> None:
        stage, replied = opened.stage, opened.replied.total()
        silent = len(stage.places) - replied - opened.refused
        for outcome, count in (("replied", replied), ("refused", opened.refused), ("silent", silent)):
            self.metrics.places.labels(stage.name, outcome).inc(count)
        self.metrics.seconds.labels(stage.name).observe(seconds)
        counts = f"{replied:,} replied, {opened.refused:,} refused, {silent:,} silent"
        _log.info("Round %d, %s: %s, in %.1f s.", stage.round, stage.name, counts, seconds)


def _stands(stage: Stage, found: Round | None) -> bool:
    if found is None or (stage.name == "unmask" and found.participation is None):
        return False
    if stage.name == "advertise":
        return found.opening_hash == stage.basis
    return found.roster is not None and found.roster.anchor.block_hash == stage.basis
