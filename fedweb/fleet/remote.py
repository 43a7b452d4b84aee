"""`fedweb fleet`: many owners against a served task, spread over workers."""

import logging
import secrets
import time
from collections import Counter
from contextlib import suppress
from typing import get_args

from fedweb.chain.model.terms import DropInTerms, LiveTerms, Terms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import NodeRefused, NodeUnreachable
from fedweb.errors import InputError, RunError
from fedweb.fleet import lane
from fedweb.fleet.drop_in.remote_lane import DropInLane
from fedweb.fleet.fleet_ref import FleetRef
from fedweb.fleet.lane import Orders, Tally
from fedweb.fleet.live.remote_lane import LiveLane
from fedweb.owner.client import fetch_progress
from fedweb.patterns.population import Population
from fedweb.workers import Workers

TALLIES: tuple[Tally, ...] = get_args(Tally)

_LOOK_EVERY = 0.5
_REPORT_EVERY = 10
_LANES: dict[type[Terms], type[lane.Lane]] = {LiveTerms: LiveLane, DropInTerms: DropInLane}
_log = logging.getLogger(__name__)


def lane_of(terms: Terms) -> type[lane.Lane]:
    return _LANES[type(terms)]


def run_fleet(
    population: Population,
    reader: TaskReader,
    server_url: str,
    workers: Workers,
    drop_rate: float,
    patience: float,
    at_once: int | None = None,
) -> Counter[Tally]:
    """Give each record a throwaway wallet, and let it take part. Returns what the owners did.

    A drop-in task's owners come in the order of `population`, `at_once` at a time.
    """
    if fetch_progress(server_url, reader.ref, patience=patience).phase == "finished":
        raise InputError(f"Task {reader.ref.task} has ended.")
    online = min(at_once or len(population), len(population))
    kind, count = lane_of(reader.task().terms), min(len(workers.lanes), online)
    homes = [(at, FleetRef(secrets.token_hex(16), reader.node.endpoint, reader.ref)) for at in range(count)]

    def orders(at: int, fleet: FleetRef) -> Orders:
        # Each lane has owners in proportion to its places online, so that all move through the file together.
        own = (owner for owner in range(len(population)) if owner % online % count == at)
        records = {owner: population.record(owner) for owner in own}
        return Orders(fleet, server_url, drop_rate, patience, records, len(range(at, online, count)))

    try:
        list(workers.map_pinned(lane.start, ((at, (kind, orders(at, fleet))) for at, fleet in homes)))
        return _follow(workers, homes, reader)
    finally:
        with suppress(RunError):
            list(workers.map_pinned(lane.stop, homes))


def _follow(workers: Workers, homes: list[tuple[int, FleetRef]], reader: TaskReader) -> Counter[Tally]:
    reported, reported_at, warned = Counter[Tally](), time.monotonic(), set[str]()
    waits = 0
    while True:
        time.sleep(_LOOK_EVERY)
        lanes = list(workers.map_pinned(lane.look, homes))
        tally = sum((each.tally for each in lanes), Counter[Tally]())
        waited, waits = waits, sum(each.waits for each in lanes)
        if all(each.done for each in lanes) or (waits > waited and _has_ended(reader)):
            return tally
        for notice in sorted({notice for each in lanes for notice in each.notices} - warned):
            _log.warning("%s", notice)
            warned.add(notice)
        if tally != reported and time.monotonic() - reported_at > _REPORT_EVERY:
            _log.info("%s", tally_text(tally))
            reported, reported_at = tally, time.monotonic()


def _has_ended(reader: TaskReader) -> bool:
    """A server may leave before every owner has heard that the task is over."""
    with suppress(NodeUnreachable, NodeRefused):
        return reader.finalized() is not None
    return False


def tally_text(tally: Counter[Tally]) -> str:
    return (
        f"Enrolled: {tally['enrolled']:,}; uploads: {tally['uploads']:,}; dropouts: {tally['dropouts']:,}; "
        f"refusals: {tally['refusals']:,}."
    )
