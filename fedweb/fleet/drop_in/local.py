"""The transport of `mine --trustees`: owners and trustees in worker processes, on a virtual clock."""

import logging
import secrets
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.drop_in.rounds import aggregate_drop_in
from fedweb.aggregator.watcher import Watcher
from fedweb.chain.model.history import Window
from fedweb.chain.model.terms import DropInTerms
from fedweb.chain.rpc.block_time import next_block_time, reach_time
from fedweb.chain.rpc.node import Node
from fedweb.errors import RunError
from fedweb.fleet.drop_in import lane_parties
from fedweb.fleet.drop_in.lane_parties import LaneTrustee
from fedweb.fleet.fleet_ref import FleetRef
from fedweb.fleet.parties import LocalParties
from fedweb.patterns.population import Population
from fedweb.planning.drop_in.arrivals import EvenArrivals
from fedweb.planning.planner import Forecast
from fedweb.planning.rules import DropInRules, Rules
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import RoundBinding
from fedweb.protocol.drop_in.messages import Entry, Total, Verdict, entry_of
from fedweb.workers import Workers

_DAYS = 30
_PACED_SECONDS = 600
"""Short, for other tasks may share the devnet whose clock is moved, and on other chains the run waits."""
_REPORTS_A_JOB = 32
_OWNER_EXCHANGES, _TRUSTEE_EXCHANGES = 60, 20
"""Roughly what a report of a few hundred candidates costs each."""
_log = logging.getLogger(__name__)


class LocalDropIn(LocalParties):
    confirmed_steps = 1
    _fleet: FleetRef
    _watcher: Watcher
    _node: Node
    _starts: int

    def __init__(self, population: Population, rules: Rules, from_records: bool, workers: Workers) -> None:
        """The owners come in the order of `population`."""
        super().__init__(population, rules, from_records, workers)
        self._rules = rules = DropInRules.of(rules)
        self._from_records = from_records
        self._clock = EvenArrivals(rules, len(population))
        self._names = [secrets.token_hex(16) for _ in range(rules.trustees)]
        self._arrived = self._accepted = 0
        self._verdicts: list[Verdict] = []
        self._boxes = [tempfile.TemporaryFile() for _ in self._names]  # noqa: SIM115
        """Each trustee's sealed shares of the round, end to end."""

    def terms(self, node: Node) -> DropInTerms:
        self._node, self._starts = node, next_block_time(node)
        ends = self._starts + (_PACED_SECONDS if self._rules.paced else _DAYS * 86_400)
        if self._rules.paced and not node.is_local_devnet:
            _log.warning(
                "The clock closes this task's rounds, and only a local devnet's clock can be moved. "
                "So on %s the run waits for it, %d minutes at most.",
                node.name,
                _PACED_SECONDS // 60,
            )
        names = ((f"Local trustee {at + 1}", ends) for at in range(len(self._names)))
        cards = tuple(self._each(LaneTrustee.make_card, names))
        catalogue = self._population.catalogue
        return DropInTerms(self._rules, catalogue, self._from_records, trustees=cards, ends=ends)

    def __exit__(self, *_: object) -> None:
        for file in self._boxes:
            file.close()
        with suppress(RunError):
            list(self._workers.map(lane_parties.dismiss, self._names))

    def run(self, chain: Anchoring, transcripts: Path, watcher: Watcher) -> None:
        self._fleet = FleetRef(secrets.token_hex(16), chain.reader.node.endpoint, chain.reader.ref)
        self._watcher = watcher
        self._all(LaneTrustee.take_verify_key, self._all(LaneTrustee.begin, self._fleet)[0])
        aggregate_drop_in(chain, self, transcripts, watcher)

    def expected(self, number: int, accepted: int) -> int:
        self._accepted = accepted
        return self._clock.supply(self._arrived, accepted)

    def window(self, number: int, accepted: int, wanted: int) -> Window:
        """Unless the task is paced, the virtual clock alone keeps the deadline, and the chain claims none."""
        if not self._rules.paced:
            return Window(now := int(time.time()), now)
        due = self._clock.due(self._arrived, accepted, wanted)
        return Window(self._time_of(self._arrived), self._time_of(due))

    def collect(self, binding: RoundBinding) -> Sequence[Entry]:
        self._all(LaneTrustee.prepare, binding.number)
        count = self._clock.batch(self._arrived, self._accepted, binding.query.size)
        owners, self._arrived = range(self._arrived, self._arrived + count), self._arrived + count
        jobs = (
            (
                self._fleet,
                binding.number,
                list(map(self._population.record, owners[at : at + _REPORTS_A_JOB])),
            )
            for at in range(0, count, _REPORTS_A_JOB)
        )
        for file in self._boxes:
            file.seek(0)
        self._watcher.stage_opened("collect", count)
        entries = []
        for reports in self._workers.map(lane_parties.report, jobs):
            for report in reports:
                for file, box in zip(self._boxes, report.sealed, strict=True):
                    file.write(box)
                entries.append(entry_of(report))
                self._watcher.replied()
        if self._rules.paced:
            reach_time(self._node, self._time_of(self._arrived))
        return entries

    def turned_away(self, number: int) -> int:
        return 0

    def verdicts(self, batch: Batch) -> tuple[Sequence[Verdict | None], tuple[int, ...]]:
        self._watcher.stage_opened("verify", len(batch))
        self._all(LaneTrustee.take_batch, batch.entries)
        for page, positions in enumerate(batch.pages):
            self._all(LaneTrustee.decide_page, page, self._with_shares(LaneTrustee.open_page, batch, page))
            for _ in positions:
                self._watcher.replied()
        self._verdicts = self._all(LaneTrustee.verdict)
        return self._verdicts, ()

    def totals(self, batch: Batch, participation_root: bytes) -> Sequence[Total | None]:
        for page in {page for pages in self._all(LaneTrustee.settle, self._verdicts) for page in pages}:
            self._with_shares(LaneTrustee.correct_page, batch, page)
        return self._all(LaneTrustee.total)

    def _time_of(self, arrived: int) -> int:
        return self._starts + _PACED_SECONDS * arrived // len(self._population)

    def _exchanges(self, expected: Forecast) -> float:
        return _OWNER_EXCHANGES + _TRUSTEE_EXCHANGES * len(self._names)

    def _with_shares(self, method: Callable[..., Any], batch: Batch, page: int) -> list[Any]:
        positions, arguments = batch.pages[page], []
        for file, size in zip(self._boxes, batch.binding.sealed_sizes, strict=True):
            file.seek(positions.start * size)
            arguments.append((page, [file.read(size) for _ in positions]))
        return self._each(method, arguments)

    def _all(self, method: Callable[..., Any], *arguments: object) -> list[Any]:
        return self._each(method, [arguments] * len(self._names))

    def _each(self, method: Callable[..., Any], arguments: Iterable[tuple[object, ...]]) -> list[Any]:
        """`map` deals jobs to the lanes in turn, so a trustee always gets the same one."""
        jobs = ((name, method, given) for name, given in zip(self._names, arguments, strict=True))
        return list(self._workers.map(lane_parties.act, jobs))
