"""Whether a whole site is well, for /health, for Prometheus and for the log."""

import logging
import re
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.metrics_core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from fedweb.server.health import ROUND_GAS, Monitor
from fedweb.site.site import RunningSite
from fedweb.site.trustees.desk import Trouble

_PERIODS_PAID = 3
"""The one under way, and two more."""
_STEP_SECONDS = 60
"""What a trustee may take to see a new task, or a late task to open. Short periods allow less."""
_FAILURES = 3
_LOG_AFTER = 15
_log = logging.getLogger(__name__)


class Health(Collector):
    """Anyone may read what it says, so that holds no path, and nothing of the node's address."""

    def __init__(self, site: RunningSite) -> None:
        self._site = site
        self._noticed: dict[str, float | None] = {}
        """When each problem was first seen, or None once it is logged."""
        self.monitor = Monitor(site.node, site.ref.analyst, site.folder.state, self._gas)
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def problems(self) -> list[str]:
        site = self._site
        found = self.monitor.problems() + [each.text.rstrip(".") for each in self._troubles()]
        found += [f"task {task} cannot go on, and the log says why" for task in site.runs.failed]
        stuck = (job for job, failures in site.stuck.items() if failures >= _FAILURES)
        found += [f"{job} keeps failing, and the log says why" for job in stuck]
        period = site.planning.calendar.current(site.now())
        if period.starts + self._allowed() <= site.now() < period.ends and not site.is_open():
            found.append(f"period {period.number} has begun, and not all of its questions take reports")
        for run in site.runs.running.values():
            awaited = (f"trustee {wallet}" for wallet in run.state.waiting_for())
            if run.state.problems() and (who := " and ".join(awaited)):
                found.append(f"the result of period {run.slot.period} is waiting for {who}")
        return list(dict.fromkeys(found))

    def log_changes(self) -> None:
        """Each problem once, and only if it lasts."""
        now, before = self._site.node.clock.monotonic(), self._noticed
        problems = {re.sub(r"\b[\d.,]+\b", "", text): text for text in self.problems()}
        self._noticed = {kind: before.get(kind, now) for kind in problems}
        for kind, since in self._noticed.items():
            if since is not None and now - since >= _LOG_AFTER:
                _log.warning("%s%s.", problems[kind][0].upper(), problems[kind][1:])
                self._noticed[kind] = None
        if not problems and None in before.values():
            _log.info("The site is well again.")

    def collect(self) -> Iterator[Metric]:
        site, runs = self._site, list(self._site.runs.running.values())
        period, done = site.planning.calendar.current(site.now()), site.store.last_done()
        for name, meaning, value in (
            ("healthy", "1 while /health gives 200.", not self.problems()),
            ("node_up", "0 while the node is away.", self.monitor.node_is_up),
            ("wallet_ether", "The wallet's balance.", (self.monitor.balance or 0) / 10**18),
            ("period", "The period under way.", period.number),
            ("period_ends_seconds", "When it ends, in seconds since 1970.", period.ends),
            ("last_result_period", "The period of the latest result, or -1.", done.period if done else -1),
            ("tasks_running", "Tasks that are made and have not ended.", len(runs)),
        ):
            yield GaugeMetricFamily(f"fedweb_{name}", meaning, value)
        labels = ["question", "period"]
        reports = GaugeMetricFamily("fedweb_reports", "Owners who have reported to a task.", labels=labels)
        turned = GaugeMetricFamily("fedweb_turned_away", "Owners whom a full task refused.", labels=labels)
        for run in runs:
            reports.add_metric([run.slot.question, str(run.slot.period)], run.state.intake.all_reports)
            turned.add_metric([run.slot.question, str(run.slot.period)], run.state.intake.turned_away)
        meaning = "0 while a trustee is missing, has no cards, or has not agreed to a task."
        trustees = GaugeMetricFamily("fedweb_trustee_up", meaning, labels=["trustee"])
        troubled = {each.wallet for each in self._troubles()}
        for wallet in sorted(troubled.union(site.planning.config.trustees)):
            trustees.add_metric([wallet], wallet not in troubled)
        yield from (reports, turned, trustees)

    def _troubles(self) -> list[Trouble]:
        site, runs = self._site, self._site.runs.running
        new = {task for task, run in runs.items() if site.now() - run.since < self._allowed()}
        troubles = site.desk.troubles({task: run.terms.trustees for task, run in runs.items()})
        return [each for each in troubles if each.code != "no_answer" or each.task not in new]

    def _allowed(self) -> int:
        return min(_STEP_SECONDS, self._site.planning.config.every // 4)

    def _gas(self) -> int:
        questions = len(self._site.planning.config.questions)
        return _PERIODS_PAID * questions * max(self._site.store.recent_gas(questions), ROUND_GAS)
