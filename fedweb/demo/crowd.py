"""The made-up owners, who trickle in beside the visitor."""

import time
from collections.abc import Iterator
from itertools import islice
from threading import Barrier, Lock

from fedweb.chain.reading.reader import TaskReader
from fedweb.owner.client import PATIENCE
from fedweb.owner.drop_in.ledger import MemoryLedger
from fedweb.owner.drop_in.open_round import OpenRound
from fedweb.owner.drop_in.report import throwaway_enrolment
from fedweb.owner.drop_in.visit import Visit
from fedweb.protocol.calls import Server
from fedweb.protocol.drop_in.binding import TaskBinding
from fedweb.protocol.http_client import drive
from fedweb.simulation.synthetic import ACTIONS, journeys

AT_ONCE = 4
"""Each is held back for its time slot, so about fifteen come in a second."""

_LOOK_SECONDS = 0.25


class Crowd:
    """It leaves the first round's last place free, so that the task cannot end before a visitor has come."""

    def __init__(self, reader: TaskReader, server: str, owners: int) -> None:
        self._reader = reader
        self._server = Server(server)
        self._task = TaskBinding(reader.task())
        self._arrivals = self._in_turn(owners)
        self._door = Lock()
        self._all_have_come = Barrier(AT_ONCE, self._end_the_task)

    def trickle(self) -> None:
        """Sends one owner after another, until they or the task end. `AT_ONCE` threads call it."""
        rounds = OpenRound(self._reader, self._task, _LOOK_SECONDS)
        while True:
            with self._door:
                journey = next(self._arrivals, None)
            if journey is None:
                break
            record = [ACTIONS.index(action) for action in journey]
            keys = throwaway_enrolment(self._task)
            visit = Visit(self._server, rounds, record, *keys, MemoryLedger(), PATIENCE, lambda _: None)
            if drive(self._server, visit.report()) is None:
                break
        self._all_have_come.wait()

    def _end_the_task(self) -> None:
        """A task that wants more owners would wait out its week for them, so the clock is wound on."""
        if self._reader.finalized() is None:
            self._reader.node.request("evm_mine", self._task.ends)

    def _in_turn(self, owners: int) -> Iterator[list[str]]:
        records = iter(journeys(owners))
        while (first := self._reader.round(1)) is None and self._reader.finalized() is None:
            time.sleep(_LOOK_SECONDS)
        if first is not None:
            yield from islice(records, first.opening.plan.queries[0].size - 1)
        while (first := self._reader.round(1)) and first.roster is None:
            time.sleep(_LOOK_SECONDS)
        yield from records
