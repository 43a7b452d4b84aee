"""What the server tells Prometheus. Counters start from zero with the process; no label names an owner."""

from collections.abc import Callable

from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector, Summary

from fedweb.aggregator.watcher import Watcher
from fedweb.chain.model.history import Closing
from fedweb.server.status import Status


def request_counter(registry: CollectorRegistry) -> Counter:
    return Counter("fedweb_requests", "HTTP requests.", ["route", "status"], registry=registry)


class Metrics(Watcher):
    def __init__(self, status: Status) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = request_counter(registry)
        self.seconds = Summary("fedweb_stage_seconds", "How long stages took.", ["stage"], registry=registry)
        self.cohorts = Counter("fedweb_cohorts", "Cohorts of closed rounds.", ["status"], registry=registry)
        self.recoveries = Counter(
            "fedweb_recoveries", "Times that the task was taken up anew from the chain.", registry=registry
        )
        self.gauge("round", "The round under way.", lambda: status.round)
        self.gauge("finished", "1 once the result is on chain.", lambda: status.phase == "finished")
        self.gauge("node_up", "0 while the node is away.", lambda: status.node_is_up)

    def gauge(self, name: str, meaning: str, read: Callable[[], float]) -> None:
        Gauge(f"fedweb_{name}", meaning, registry=self.registry).set_function(read)

    def round_closed(self, number: int, closing: Closing) -> None:
        for release in closing.releases:
            self.cohorts.labels(release.status.value).inc()
