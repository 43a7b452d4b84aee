"""The transport of `mine`: every record becomes an owner in a worker process."""

import logging
import secrets
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Self, TypeVar

import numpy as np

from fedweb.aggregator.live.lapses import Lapses
from fedweb.aggregator.live.transport import Place, Stage
from fedweb.chain.model.history import TaskRef
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.endpoint import Endpoint
from fedweb.chain.rpc.node import Node
from fedweb.errors import RunError
from fedweb.fleet.fleet_ref import FleetRef
from fedweb.fleet.live import lane_owners
from fedweb.patterns.population import Population
from fedweb.protocol.live.messages import Enrolment, Reply
from fedweb.workers import Workers

Item = TypeVar("Item")

_BATCH_SIZES = (25, 125)
"""Each batch reads the chain once. A small stage takes small ones, so that its progress shows."""
_log = logging.getLogger(__name__)


class LocalFleet:
    def __init__(
        self,
        population: Population,
        rpc: str | Endpoint,
        task: TaskRef,
        workers: Workers,
        is_silent: Callable[[Stage, Place], bool] | None = None,
    ) -> None:
        """`is_silent` says who drops out of which stage; by default nobody does."""
        # Files are often sorted, so the records are shuffled. An owner's number is its place in this order.
        self._records = population.select(np.random.default_rng().permutation(len(population)))
        self._fleet = FleetRef(secrets.token_hex(16), rpc, task)
        self._workers = workers
        self._is_silent = is_silent or (lambda stage, place: False)
        self._barred: set[int] = set()
        self.lapses = Lapses(TaskReader(Node(rpc), task).task().terms.rules.min_cohort)
        self._lineups: dict[int, Sequence[int]] = {}
        self._enrolments: dict[int, Enrolment] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(RunError):
            lanes = range(len(self._workers.lanes))
            list(self._workers.map_pinned(lane_owners.move_out, ((lane, self._fleet) for lane in lanes)))

    def at_hand(self, round_number: int) -> Sequence[int]:
        if round_number not in self._lineups:
            everyone = range(len(self._records))
            owners = [owner for owner in everyone if owner not in self._barred] if self._barred else everyone
            self._lineups[round_number] = self.lapses.at_hand(round_number, owners)
        return self._lineups[round_number]

    def bar(self, owner: int) -> None:
        self._barred.add(owner)

    def enrolments(self, owners: Sequence[int]) -> Sequence[Enrolment]:
        """An owner gets its wallet when it is first asked: most of a large file may never be."""
        new = (
            (owner, (owner, self._records.record(owner))) for owner in owners if owner not in self._enrolments
        )
        for batch in self._workers.map_pinned(lane_owners.move_in, self._batches(new, len(owners))):
            self._enrolments.update(batch)
        return [self._enrolments[owner] for owner in owners]

    def gather(self, stage: Stage) -> Iterator[tuple[Place, Reply]]:
        places = (place for place in stage.places if not self._is_silent(stage, place))
        requests = ((place.owner, (place, stage.request(place))) for place in places)
        refusals: Counter[str] = Counter()
        for batch in self._workers.map_pinned(
            lane_owners.respond, self._batches(requests, len(stage.places))
        ):
            for place, reply in batch:
                if isinstance(reply, str):
                    refusals[reply] += 1
                else:
                    yield place, reply
        for reason, owners in refusals.items():
            _log.warning("Round %d: %d owners refused to %s: %s.", stage.round, owners, stage.name, reason)

    def _batches(
        self, items: Iterable[tuple[int, Item]], at_most: int
    ) -> Iterator[tuple[int, tuple[FleetRef, list[Item]]]]:
        """Group items by the lane in which their owner lives."""
        filling: list[list[Item]] = [[] for _ in self._workers.lanes]
        size = min(max(at_most // (5 * len(filling)), _BATCH_SIZES[0]), _BATCH_SIZES[1])
        for owner, item in items:
            lane = owner % len(filling)
            filling[lane].append(item)
            if len(filling[lane]) == size:
                yield lane, (self._fleet, filling[lane])
                filling[lane] = []
        yield from ((lane, (self._fleet, batch)) for lane, batch in enumerate(filling) if batch)
