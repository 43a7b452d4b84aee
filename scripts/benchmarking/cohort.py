"""One query of one cohort through the whole protocol, on Anvil, with meters attached."""

import json
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from benchmarking.floor import Floor, exchanges
from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.live.rounds import aggregate_live
from fedweb.aggregator.live.transport import Place, Stage
from fedweb.auditing.run import audit_task
from fedweb.chain.model.history import TaskRef
from fedweb.chain.model.terms import LiveTerms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import TaskWriter, create_task, deploy
from fedweb.chain.sending.keystore import open_sender
from fedweb.devnet.process import Devnet
from fedweb.fleet.live.local import LocalFleet
from fedweb.patterns.kinds import Kind
from fedweb.patterns.population import Population
from fedweb.planning.query import Status
from fedweb.planning.rules import LiveRules
from fedweb.planning.settings import PaperSettings
from fedweb.protocol.live.messages import Reply
from fedweb.protocol.messages import encode
from fedweb.workers import Workers, open_workers

DROPPING_ONE_IN = 20


@dataclass(frozen=True)
class Measured:
    owners: int
    uploads: int
    run_seconds: float
    audit_seconds: float
    cpu_seconds: float
    """Of the aggregator and all workers, enrolment included, the audit not."""
    floor_seconds: float
    """One owner's exchanges, at the speed that the machine had during the run."""
    peak_bytes: int
    """Of the largest process, the audit included."""
    message_bytes: int
    """One owner's requests and replies."""
    chain_bytes: int
    """What an owner with a reader of its own exchanges with the node."""
    transcript_bytes: int
    gas: int

    @property
    def cpu_per_owner(self) -> float:
        """Dropouts' work is charged to those who uploaded."""
        return self.cpu_seconds / self.uploads

    @property
    def floors(self) -> float:
        return self.cpu_per_owner / self.floor_seconds


def measure_cohort(owners: int, candidates: int, processes: int) -> Measured:
    with Devnet() as devnet, open_workers(processes) as workers:
        node = Node(devnet.url)
        _run(node, workers, 100, candidates)  # Starts the workers, and lets them import.
        return _run(node, workers, owners, candidates)


class _MeteredNode(Node):
    traffic = 0

    def request(self, method: str, *params: object) -> Any:
        answer = super().request(method, *params)
        self.traffic += len(json.dumps([method, params, answer]))
        return answer


class _MeteredFleet(LocalFleet):
    """Follows owner 0, who stays to the end."""

    def __init__(self, population: Population, rpc: str, task: TaskRef, workers: Workers) -> None:
        super().__init__(population, rpc, task, workers, _leaves_after_sharing)
        self.message_bytes = 0
        self.node = _MeteredNode(rpc)
        self._reader = TaskReader(self.node, task)
        self._reader.task()
        self.node.traffic = 0  # The terms are read once a task, not once a query.

    def gather(self, stage: Stage) -> Iterator[tuple[Place, Reply]]:
        self._reader.confirmed_round(stage.round)
        for place, reply in super().gather(stage):
            if place.owner == 0:
                self.message_bytes += len(encode(stage.request(place))) + len(encode(reply))
            yield place, reply


def _leaves_after_sharing(stage: Stage, place: Place) -> bool:
    """The dearest moment to leave: the aggregator must then redo the owner's exchanges."""
    # Owners alternate between two workers, so neighbouring numbers leave in pairs.
    return stage.name == "upload" and place.owner % (2 * DROPPING_ONE_IN) in (2, 3)


def _run(node: Node, workers: Workers, owners: int, candidates: int) -> Measured:
    rng = np.random.default_rng(0)
    held = rng.random((owners, candidates), np.float32) < rng.random(candidates) ** 2 / 2
    catalogue = [f"item {number}" for number in range(candidates)]
    population = Population.from_records(catalogue, (np.flatnonzero(row).tolist() for row in held))
    one_round = PaperSettings(responders=owners, max_answers=candidates, max_responses=1)
    terms = LiveTerms(LiveRules(Kind.ITEM, Fraction(1, 10), planner=one_round), population.catalogue)
    sender = open_sender(node)
    ref = create_task(sender, deploy(sender), terms, sender.address)
    reader = TaskReader(node, ref)
    with tempfile.TemporaryDirectory(prefix="fedweb-") as scratch:
        folder = Path(scratch)
        with _MeteredFleet(population, node.url, ref, workers) as fleet:
            cpu, started = _cpu_seconds(workers), time.perf_counter()
            with Floor() as floor:
                aggregate_live(Anchoring(node, reader, TaskWriter(sender, ref)), fleet, workers, folder)
            run_seconds, cpu = time.perf_counter() - started, _cpu_seconds(workers) - cpu
        started = time.perf_counter()
        report = audit_task(node, ref, folder, workers)
        audit_seconds = time.perf_counter() - started
        transcript_bytes = sum(file.stat().st_size for file in folder.iterdir())
    (only_round,) = reader.history().rounds
    (release,) = only_round.closed.closing.releases if only_round.closed else ()
    if release.status is not Status.RELEASED or not report.passed:
        raise SystemExit(f"The cohort of {owners:,} was {release.status}, or failed its audit.")
    peak = max(each.ru_maxrss for each in _usage(workers)) * (1 if sys.platform == "darwin" else 1024)
    return Measured(
        owners,
        release.uploads,
        run_seconds,
        audit_seconds,
        cpu - floor.cpu_seconds,
        floor.exchange_seconds * exchanges(owners),
        peak,
        fleet.message_bytes,
        fleet.node.traffic,
        transcript_bytes,
        reader.gas(1) or 0,
    )


def _usage(workers: Workers) -> list[resource.struct_rusage]:
    theirs = [lane.submit(resource.getrusage, resource.RUSAGE_SELF).result() for lane in workers.lanes]
    return [resource.getrusage(resource.RUSAGE_SELF), *theirs]


def _cpu_seconds(workers: Workers) -> float:
    return sum(each.ru_utime + each.ru_stime for each in _usage(workers))
