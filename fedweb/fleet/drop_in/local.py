"""The transport of `mine --trustees`: owners and trustees in worker processes, on a virtual clock."""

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
_REPORTS_A_JOB = 32
_OWNER_EXCHANGES, _TRUSTEE_EXCHANGES = 60, 20
"""Roughly what a report of a few hundred candidates costs each."""


class LocalDropIn(LocalParties):
    _fleet: FleetRef
    _watcher: Watcher

    def __init__(self, population: Population, rules: Rules, from_records: bool, workers: Workers) -> None:
        """The owners come in the order of `population`."""
        super().__init__(population, rules, from_records, workers)
        rules = DropInRules.of(rules)
        self._clock = EvenArrivals(rules.expected_owners, len(population))
        self._names = [secrets.token_hex(16) for _ in range(rules.trustees)]
        self._arrived = self._accepted = 0
        self._verdicts: list[Verdict] = []
        self._boxes = [tempfile.TemporaryFile() for _ in self._names]  # noqa: SIM115
        """Each trustee's sealed shares of the round, end to end."""
        ends = int(time.time()) + _DAYS * 86_400
        names = ((f"Local trustee {at + 1}", ends) for at in range(len(self._names)))
        cards = tuple(self._each(LaneTrustee.make_card, names))
        self.terms = DropInTerms(rules, population.catalogue, from_records, trustees=cards, ends=ends)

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
        """The virtual clock keeps the real deadline, so the one on chain claims no wait."""
        return Window(now := int(time.time()), now)

    def collect(self, binding: RoundBinding) -> Sequence[Entry]:
        self._all(LaneTrustee.prepare, binding.number)
        least = binding.task.rules.min_cohort
        count = self._clock.batch(self._arrived, self._accepted, binding.query.size, least)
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
        return entries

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
