"""One worker's share of a drop-in task's fleet: queues of owners, who come one after another."""

from collections.abc import Coroutine, Iterator

import aiohttp

from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.errors import InputError
from fedweb.fleet.lane import Lane, Orders
from fedweb.owner.drop_in.ledger import MemoryLedger
from fedweb.owner.drop_in.open_round import OpenRound
from fedweb.owner.drop_in.report import throwaway_enrolment
from fedweb.owner.drop_in.visit import Visit
from fedweb.protocol.drop_in.binding import TaskBinding

_FRESH_SECONDS = 0.25


class DropInLane(Lane):
    def __init__(self, orders: Orders) -> None:
        super().__init__(orders)
        reader = TaskReader(Node(orders.fleet.rpc), orders.fleet.task)
        self._rounds = OpenRound(reader, TaskBinding(reader.task()), _FRESH_SECONDS)

    @staticmethod
    def online_at_once(at_once: int | None, usual: int, arrival: str | None, drop_rate: float) -> int | None:
        if drop_rate:
            raise InputError(
                "--drop-rate belongs to a live task. A drop-in task's owners send one report each."
            )
        return at_once or usual

    def _owners(self, http: aiohttp.ClientSession) -> Iterator[Coroutine[None, None, None]]:
        queue = iter(self._orders.records.values())
        return (self._one_by_one(http, queue) for _ in range(self._orders.at_once))

    async def _one_by_one(self, http: aiohttp.ClientSession, queue: Iterator[tuple[int, ...]]) -> None:
        for record in queue:
            enrolment, session = throwaway_enrolment(self._rounds.task)
            self.tally["enrolled"] += 1
            parts = record, enrolment, session, MemoryLedger(), self._orders.patience, self._note_wait
            if await self._drive(http, Visit(self._server, self._rounds, *parts).report()) is None:
                return
            self.tally["uploads"] += 1

    def _note_wait(self, trouble: str | None) -> None:
        if trouble is not None:
            self._notice(trouble)
            self.waits += 1
