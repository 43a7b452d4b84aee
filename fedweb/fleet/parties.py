"""All the parties of a task on one machine, as `mine` runs them."""

from abc import abstractmethod
from contextlib import AbstractContextManager
from pathlib import Path

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.watcher import Watcher
from fedweb.chain.model.terms import Terms
from fedweb.chain.rpc.node import Node
from fedweb.fleet.duration import exchange_seconds
from fedweb.patterns.population import Population
from fedweb.planning.planner import Forecast
from fedweb.planning.rules import Rules
from fedweb.workers import Workers


class LocalParties(AbstractContextManager["LocalParties", None]):
    confirmed_steps = 2
    """How many steps of a round wait for the task's confirmations."""

    @abstractmethod
    def __init__(self, population: Population, rules: Rules, from_records: bool, workers: Workers) -> None:
        """`from_records`: the population's catalogue was taken from its records."""
        self._population = population
        self._workers = workers

    def __exit__(self, *_: object) -> None:
        pass

    def seconds(self, expected: Forecast) -> float:
        """Roughly how long `run` computes."""
        return expected.uploads * self._exchanges(expected) * exchange_seconds() / len(self._workers.lanes)

    @abstractmethod
    def terms(self, node: Node) -> Terms:
        """To be published on that node's chain, before `run`."""

    @abstractmethod
    def run(self, chain: Anchoring, transcripts: Path, watcher: Watcher) -> None: ...

    @abstractmethod
    def _exchanges(self, expected: Forecast) -> float:
        """What an upload costs all parties, in key exchanges."""
