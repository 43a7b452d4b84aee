"""Who is at hand for a round, and when the first one begins."""

import logging
import math
import random

from fedweb.aggregator.precision_log import log_forecast
from fedweb.chain.reading.reader import TaskReader
from fedweb.planning.course import Course
from fedweb.planning.groups import FRESH
from fedweb.protocol.wire import LONGEST_WAIT
from fedweb.secagg.parameters import degree_and_threshold
from fedweb.server.limits import most_connections
from fedweb.server.live.register import Register
from fedweb.server.live.store import LiveStore
from fedweb.server.schedule import Schedule

SILENT_SECONDS = 4 * LONGEST_WAIT
"""An owner who is there polls at least every `LONGEST_WAIT`."""
ROSTER_SECONDS = 600
"""Allowed, beyond a stage's deadline, for a round's opening and its roster to be mined."""

REMIND_EVERY = 30.0

_LOOK_EVERY = 0.2
_log = logging.getLogger(__name__)


class Attendance:
    def __init__(self, reader: TaskReader, store: LiveStore, register: Register, schedule: Schedule) -> None:
        self._reader = reader
        self._clock = reader.node.clock
        self._store = store
        self._register = register
        self._schedule = schedule
        self._last_said: tuple[int, int, int] | None = None

    def lineup(self, round_number: int) -> list[int]:
        """Drawn once and stored, so that a restarted server seats the same owners."""
        if (owners := self._store.lineup(round_number)) is None:
            owners = self._await_first() if round_number == 1 else self._await_return(round_number)
            owners = list(self._register.lapses.at_hand(round_number, owners))
            random.SystemRandom().shuffle(owners)
            self._store.fix_lineup(round_number, owners)
        return owners

    def _await_first(self) -> list[int]:
        terms, schedule = self._reader.task().terms, self._schedule
        least, chain_time = terms.rules.least_owners, self._reader.node.now()
        _log.info("Round 1 begins %s, and needs at least %s owners.", _when(schedule), f"{least:,}")
        if (schedule.owners or least) > (most := most_connections()):
            _log.warning("Only %d owners can be connected at once. Raise the limit on open files.", most)
        reminder = self._clock.monotonic() + REMIND_EVERY
        while True:
            wanted = max(least, self._wanted())
            if len(self._register.owners) >= wanted and len(owners := self._present(chain_time)) >= wanted:
                if (
                    Course(terms.rules, len(terms.catalogue), degree_and_threshold).open({FRESH: len(owners)})
                    is not None
                ):
                    log_forecast(terms.rules, len(terms.catalogue), len(owners))
                    return owners
                least = len(owners) + 1
            if self._clock.monotonic() >= reminder:
                reminder = self._clock.monotonic() + REMIND_EVERY
                self._say_who_is_missing(least if wanted == math.inf else int(wanted), chain_time)
            self._clock.sleep(_LOOK_EVERY)

    def _say_who_is_missing(self, needed: int, chain_time: int) -> None:
        """Says nothing new twice, for the wait may last days."""
        online, enrolled = len(self._present(chain_time)), len(self._register.owners)
        if online >= needed or (online, enrolled, needed) == self._last_said:
            return
        self._last_said = online, enrolled, needed
        advice = (
            " The others have left, or their enrolments are about to expire. If owners cannot stay online "
            "together, create a drop-in task."
        )
        _log.warning(
            "Round 1 waits for %s owners to be online together. Of the %s who enrolled, %s are.%s",
            *(f"{count:,}" for count in (needed, enrolled, online)),
            advice if online < enrolled else "",
        )

    def _wanted(self) -> float:
        """How many owners the schedule asks for at this moment."""
        first, window = self._store.first_enrolled_at(), self._schedule.window
        if first is not None and window is not None and self._clock.now() >= first + window:
            return 0
        return self._schedule.owners or math.inf

    def _await_return(self, round_number: int) -> list[int]:
        """An empty line-up ends the task for good, so an outage on this side must not pass for one."""
        half, chain_time = len(self._store.lineup(round_number - 1) or ()) / 2, self._reader.node.now()
        until = self._clock.monotonic() + self._schedule.deadline
        if len(self._present(chain_time)) < half:
            _log.warning("Most owners are silent or about to expire. Round %d waits for them.", round_number)
        while len(owners := self._present(chain_time)) < half and self._clock.monotonic() < until:
            self._clock.sleep(_LOOK_EVERY)
        if len(owners) < (least := self._reader.task().terms.rules.min_cohort):
            _log.warning("Only %d owners are online, and another round would need %d.", len(owners), least)
        return owners

    def _present(self, chain_time: int) -> list[int]:
        lasting = max(chain_time, self._clock.now()) + self._schedule.deadline + ROSTER_SECONDS
        lately, barred = self._clock.monotonic() - SILENT_SECONDS, self._store.barred()
        return [
            owner.number
            for owner in self._register.owners
            if owner.seen >= lately and owner.enrolment.expiry >= lasting and owner.number not in barred
        ]


def _when(schedule: Schedule) -> str:
    counted = [f"when {schedule.owners:,} owners are at hand"] if schedule.owners else []
    timed = [] if schedule.window is None else [f"{schedule.window:g} s after the first enrolment"]
    return " or ".join(counted + timed)
