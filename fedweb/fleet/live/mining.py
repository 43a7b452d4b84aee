"""The `LocalParties` of a live task."""

from pathlib import Path

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.live.rounds import aggregate_live
from fedweb.aggregator.watcher import Watcher
from fedweb.chain.model.terms import LiveTerms
from fedweb.chain.rpc.node import Node
from fedweb.fleet.live.local import LocalFleet
from fedweb.fleet.parties import LocalParties
from fedweb.patterns.population import Population
from fedweb.planning.planner import Forecast
from fedweb.planning.rules import LiveRules, Rules
from fedweb.secagg.parameters import degree_and_threshold
from fedweb.workers import Workers

_BEYOND_EXCHANGES = 1.7
"""An owner's whole cost against that of its key exchanges, as docs/performance.md measures it."""


class LocalLive(LocalParties):
    def __init__(self, population: Population, rules: Rules, from_records: bool, workers: Workers) -> None:
        super().__init__(population, rules, from_records, workers)
        self._terms = LiveTerms(LiveRules.of(rules), population.catalogue, from_records)

    def terms(self, node: Node) -> LiveTerms:
        return self._terms

    def run(self, chain: Anchoring, transcripts: Path, watcher: Watcher) -> None:
        reader = chain.reader
        with LocalFleet(self._population, reader.node.endpoint, reader.ref, self._workers) as fleet:
            aggregate_live(chain, fleet, self._workers, transcripts, watcher)

    def _exchanges(self, expected: Forecast) -> float:
        degree, _ = degree_and_threshold(expected.largest_cohort, self._terms.rules.threat)
        return 2 * degree * _BEYOND_EXCHANGES
