"""One worker's share of a fleet: its owners, each with a connection of its own, on one event loop.

The loop has a thread of its own, which leaves the worker free for other jobs, such as unmasking.
"""

import asyncio
import threading
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Coroutine, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import aiohttp

from fedweb.errors import InputError, RunError
from fedweb.fleet.fleet_ref import FleetRef
from fedweb.protocol.calls import (
    ANSWER_SECONDS,
    LARGEST_ANSWER,
    NO_ANSWER,
    Answer,
    Call,
    Server,
    Talk,
    greet,
)
from fedweb.server.limits import most_connections

T = TypeVar("T")
Tally = Literal["enrolled", "uploads", "dropouts", "refusals"]

_LEASE_SECONDS = 300
"""A Dask worker outlives a killed `fedweb fleet`. Its owners leave once nobody has looked for this long."""
_MOST_NOTICES = 20


@dataclass(frozen=True)
class Orders:
    fleet: FleetRef
    server_url: str
    drop_rate: float
    patience: float
    records: dict[int, tuple[int, ...]] = field(repr=False)
    """By the owner's number in the whole fleet."""
    at_once: int
    """How many of them are online at a time."""


@dataclass(frozen=True)
class Progress:
    tally: Counter[Tally]
    notices: frozenset[str]
    waits: int
    """How often an owner has found the server or the node away."""
    done: bool


class Lane(ABC):
    def __init__(self, orders: Orders) -> None:
        self.outcome: Future[None] = Future()
        self.tally = Counter[Tally]()
        self.notices: frozenset[str] = frozenset()
        self.waits = 0
        self.lease = time.monotonic() + _LEASE_SECONDS
        self._orders = orders
        self._server = Server(orders.server_url)
        self._turn = asyncio.Lock()

    @staticmethod
    @abstractmethod
    def online_at_once(at_once: int | None, usual: int, arrival: str | None, drop_rate: float) -> int | None:
        """How many owners are online at a time, or None for all. Refuses the other kind's flags."""

    def run(self) -> None:
        try:
            asyncio.run(self._run())
        except BaseException as error:
            self.outcome.set_exception(error)
        else:
            self.outcome.set_result(None)
        if time.monotonic() > self.lease:
            _lanes.pop(self._orders.fleet, None)

    async def _run(self) -> None:
        async with aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, keepalive_timeout=60),
            timeout=aiohttp.ClientTimeout(total=2 * ANSWER_SECONDS),
            cookie_jar=aiohttp.DummyCookieJar(),
            headers={"Accept-Encoding": "identity"},
            auto_decompress=False,
            trust_env=not self._server.is_loopback,
        ) as http:
            await self._drive(http, greet(self._server, self._orders.fleet.task, self._orders.patience))
            owners = list(map(asyncio.create_task, self._owners(http)))
            everyone = asyncio.gather(*owners)
            try:
                while not everyone.done() and time.monotonic() < self.lease:
                    await asyncio.wait([everyone], timeout=0.25)
            finally:
                failure = everyone.exception() if everyone.done() else None
                for owner in owners:
                    owner.cancel()
                await asyncio.gather(everyone, *owners, return_exceptions=True)
            if failure is not None:
                raise failure

    @abstractmethod
    def _owners(self, http: aiohttp.ClientSession) -> Iterator[Coroutine[None, None, None]]:
        """All that is to run at the same time."""

    def _notice(self, text: str) -> None:
        if len(self.notices) < _MOST_NOTICES:
            self.notices |= {text}

    async def _drive(self, http: aiohttp.ClientSession, talk: Talk[T]) -> T:
        answer: Answer | None = None
        while True:
            # One owner computes at a time, and the loop turns between them. Otherwise a stage's
            # thousands would all compute before the first reply left.
            async with self._turn:
                try:
                    step = next(talk) if answer is None else talk.send(answer)
                except StopIteration as end:
                    result: T = end.value
                    return result
                await asyncio.sleep(0)
            if isinstance(step, Call):
                answer = await self._send(http, step)
            else:
                answer = await asyncio.sleep(step, NO_ANSWER)

    async def _send(self, http: aiohttp.ClientSession, call: Call) -> Answer:
        url = self._server.url + call.path
        try:
            async with http.request(
                call.method, url, data=call.body or None, headers=call.headers, allow_redirects=False
            ) as response:
                body = bytearray()
                async for chunk in response.content.iter_any():
                    body += chunk
                    if len(body) > LARGEST_ANSWER:
                        raise self._server.too_large()
                return Answer(response.status, bytes(body), response.headers.get("WWW-Authenticate", ""))
        except aiohttp.ClientConnectorCertificateError:
            raise self._server.untrusted() from None
        except (aiohttp.ClientError, TimeoutError):
            return NO_ANSWER


_lanes: dict[FleetRef, Lane] = {}


def start(job: tuple[type[Lane], Orders]) -> None:
    kind, orders = job
    if orders.at_once > (most := most_connections()):
        raise InputError(
            f"A worker has {orders.at_once:,} owners online, and may open {most:,} connections. "
            "Use more workers (--processes), or raise the hard limit on open files (ulimit -Hn)."
        )
    _lanes[orders.fleet] = lane = kind(orders)
    threading.Thread(target=lane.run, daemon=True).start()


def look(fleet: FleetRef) -> Progress:
    """Raises what stopped the lane's owners, if anything did."""
    if (lane := _lanes.get(fleet)) is None:
        raise RunError("A worker was restarted or left alone for too long, and its owners are gone.")
    lane.lease = time.monotonic() + _LEASE_SECONDS
    if done := lane.outcome.done():
        lane.outcome.result()
    return Progress(lane.tally.copy(), lane.notices, lane.waits, done)


def stop(fleet: FleetRef) -> None:
    if (lane := _lanes.pop(fleet, None)) is not None:
        lane.lease = 0
