"""One worker's share of a live task's fleet: owners who all stay connected."""

import asyncio
import random
import time
from collections import Counter
from collections.abc import Coroutine, Iterator

import aiohttp

from fedweb.errors import InputError
from fedweb.fleet.lane import Lane, Orders, Tally
from fedweb.fleet.live.lane_owners import LaneOwners
from fedweb.owner.live.conversation import Conversation, Event, stage_of
from fedweb.protocol.live.messages import Request, Upload
from fedweb.server.limits import ADDRESS_RATE

STAGES = ("advertise", "share", "upload", "unmask")
_FRESH_SECONDS = 1


class Dropper:
    """In each round, with probability `rate`, an owner falls silent from a random stage on."""

    def __init__(self, rate: float, chance: random.Random, tally: Counter[Tally]) -> None:
        self._rate = rate
        self._chance = chance
        self._tally = tally
        self._round = 0
        self._silent_in: tuple[str, ...] = ()

    def ignores(self, request: Request) -> bool:
        if request.round != self._round:
            self._round, self._silent_in = request.round, ()
            if self._chance.random() < self._rate:
                self._silent_in = STAGES[self._chance.randrange(len(STAGES)) :]
                self._tally["dropouts"] += 1
        return stage_of(request) in self._silent_in


class LiveLane(Lane):
    def __init__(self, orders: Orders) -> None:
        super().__init__(orders)
        self._hosted = LaneOwners(orders.fleet)
        self._chance = random.Random()
        self._read_for, self._read_at = (0, ""), 0.0

    @staticmethod
    def online_at_once(at_once: int | None, usual: int, arrival: str | None, drop_rate: float) -> int | None:
        if at_once or arrival:
            raise InputError(
                "--at-once and --arrival belong to a drop-in task. A live one needs all owners online."
            )
        return None

    def _owners(self, http: aiohttp.ClientSession) -> Iterator[Coroutine[None, None, None]]:
        return (self._take_part(http, number) for number in self._orders.records)

    async def _take_part(self, http: aiohttp.ClientSession, number: int) -> None:
        # The server sees all of a fleet at one address, so its owners enrol within that address's rate.
        await asyncio.sleep(max(number - ADDRESS_RATE.burst // 2, 0) / ADDRESS_RATE.per_second)
        owner, session = self._hosted.new_owner(self._orders.records[number])
        dropper = Dropper(self._orders.drop_rate, self._chance, self.tally)

        def ignores(request: Request) -> bool:
            self._refresh_chain(request)
            return dropper.ignores(request)

        ref, patience = self._orders.fleet.task, self._orders.patience
        conversation = Conversation(self._server, ref, owner, session, patience, self._note, ignores)
        await self._drive(http, conversation.take_part())

    def _refresh_chain(self, request: Request) -> None:
        """The owners share one reading of the chain, which is renewed for each stage and each second."""
        asked, now = (request.round, stage_of(request)), time.monotonic()
        if asked != self._read_for or now - self._read_at > _FRESH_SECONDS:
            self._hosted.confirmed_round.cache_clear()
            self._read_for, self._read_at = asked, now

    def _note(self, event: Event) -> None:
        if event.kind == "enrolled":
            self.tally["enrolled"] += 1
        elif event.kind == "answered":
            self.tally["uploads"] += isinstance(event.request, Upload)
        else:
            told = {"refused": "Owners refused: {}.", "missed": "Replies were not taken: {}."}
            self._notice(told.get(event.kind, "{}").format(event.detail))
        self.tally["refusals"] += event.kind == "refused"
        self.waits += event.kind == "waiting"
