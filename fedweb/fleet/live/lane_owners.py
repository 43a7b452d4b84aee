"""The owners who live in one worker process. They share one reader of the chain and nothing else."""

import threading
from collections.abc import Sequence
from functools import cache

from fedweb.aggregator.live.checks import check_enrolment, check_reply
from fedweb.aggregator.live.transport import Place
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.keys import Key
from fedweb.fleet.fleet_ref import FleetRef
from fedweb.owner.live.ledger import MemoryLedger, Refusal
from fedweb.owner.live.owner import Owner, TooEarly, enrol
from fedweb.protocol.live.messages import Advertise, Enrolment, Reply, Request

_ENROLMENT_SECONDS = 30 * 24 * 3600


class LaneOwners:
    def __init__(self, fleet: FleetRef) -> None:
        reader = TaskReader(Node(fleet.rpc), fleet.task)
        self.node = reader.node
        self.task = reader.task()
        self.confirmed_round = cache(reader.confirmed_round)
        self.owners: dict[int, Owner] = {}
        self._expiry = next_block_time(reader.node) + _ENROLMENT_SECONDS

    def new_owner(self, record: Sequence[int]) -> tuple[Owner, Key]:
        """An owner with a throwaway wallet, and its session key."""
        session = Key.fresh()
        enrolment = enrol(self.task, Key.fresh(), session, self._expiry)
        return Owner(self.task, record, enrolment, session, MemoryLedger(), self.confirmed_round), session


_lanes: dict[FleetRef, LaneOwners] = {}
_lock = threading.Lock()  # A Dask worker may run several jobs at once.


def move_in(job: tuple[FleetRef, list[tuple[int, tuple[int, ...]]]]) -> list[tuple[int, Enrolment]]:
    """Give each record a wallet, and enrol it."""
    fleet, records = job
    with _lock:
        if fleet not in _lanes:
            _lanes[fleet] = LaneOwners(fleet)
        hosted = _lanes[fleet]
        for number, record in records:
            hosted.owners[number], _ = hosted.new_owner(record)
            check_enrolment(hosted.task, hosted.owners[number].enrolment)
        return [(number, hosted.owners[number].enrolment) for number, _ in records]


def respond(job: tuple[FleetRef, list[tuple[Place, Request]]]) -> list[tuple[Place, Reply | str]]:
    """Each owner's reply, or why it refused. The aggregator's checks run here too, to spread their cost."""
    fleet, requests = job
    with _lock:
        hosted = _lanes[fleet]
        replies: dict[Place, Reply | Refusal] = {}
        # The aggregator may have seen a block that this process's node has yet to show.
        for _ in hosted.node.doubts():
            hosted.confirmed_round.cache_clear()
            replies |= {
                place: _ask(fleet, hosted.owners[place.owner], request) for place, request in requests
            }
            requests = [each for each in requests if isinstance(replies[each[0]], TooEarly)]
            if not requests:
                break
        return [
            (place, str(reply) if isinstance(reply, Refusal) else reply) for place, reply in replies.items()
        ]


def move_out(fleet: FleetRef) -> None:
    _lanes.pop(fleet, None)


def _ask(fleet: FleetRef, owner: Owner, request: Request) -> Reply | Refusal:
    if isinstance(request, Advertise):
        owner.forget(before_round=request.round)
    try:
        reply = owner.respond(request)
    except Refusal as refusal:
        return refusal
    check_reply(fleet.task, owner.enrolment, request, reply)
    return reply
