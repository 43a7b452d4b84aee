"""A site with a table of 8 items and a funnel: one large period, and many small ones."""

import json
import random
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import requests
from prometheus_client.parser import text_string_to_metric_families
from rehearsing.site import SiteStage, output_of

from benchmarking.floor import Floor
from fedweb.owner.drop_in.report import make_report, throwaway_enrolment
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import MSGPACK

_FEATURES = [f"feature{at}" for at in range(8)]
_STEPS = ["land", "connect", "approve", "swap"]
_QUESTIONS: dict[str, dict[str, object]] = {
    "features": {"kind": "itemset", "items": _FEATURES, "min_support": "5%"},
    "onboarding": {"kind": "funnel", "items": _STEPS},
}
_FEW_PERIODS, _FEW_OWNERS = 5, 30


def measure_period(owners: int) -> str:
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fedweb-")))
        (records := scratch / "records.txt").write_text("".join(_records(owners)))
        stage = SiteStage(stack, scratch, _QUESTIONS)
        tasks = stage.open_tasks(0)
        with Floor() as speed:
            started = time.perf_counter()
            for task in tasks.values():
                (fleet := stage.fleet(task, records)).has_ended(wait=True)
                fleet.check_sound()
            collected, fullest = time.perf_counter(), _megabytes(stage.folder)
            stage.end_period(0)
            stage.await_results(0)
            finished = time.perf_counter()
        results = json.loads(output_of("results", stage.folder, "--json"))["questions"]
        if any(results[name][0]["result"]["owners"] != owners for name in tasks):
            raise AssertionError("not every report was counted")
        gas = ", ".join(f"{name} {stage.reader(task).gas():,}" for name, task in tasks.items())
        for party in stage.parties.values():
            party.stop()
        kept = _megabytes(*(stage.folder / "state" / "tasks").glob("0-*"))
    costs = (
        f"{name} {party.cpu_seconds:.1f} s CPU, "
        f"{party.cpu_seconds / owners / speed.exchange_seconds:.0f} X an owner, "
        f"{party.peak_bytes / 1e6:.0f} MB"
        for name, party in stage.parties.items()
    )
    return (
        f"{owners:,} owners, {collected - started:.0f} s to collect and {finished - collected:.0f} s to "
        f"finish; with start-up, {'; '.join(costs)}; gas: {gas}; disk: {fullest:,.1f} MB at the period's "
        f"end, and {kept:,.1f} MB kept"
    )


def measure_age(periods: int) -> str:
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fedweb-")))
        stage, lines = SiteStage(stack, scratch, _QUESTIONS), []
        for period in range(periods):
            for task in stage.open_tasks(period).values():
                _report(stage, task)
            stage.end_period(period)
            stage.await_results(period)
            if period + 1 in (_FEW_PERIODS, periods):
                stage.open_tasks(period + 1)
                lines.append(f"after {period + 1} periods: {_age(stage)}")
    return "\n  ".join(lines)


def _age(stage: SiteStage) -> str:
    running, starts = _process(stage, "resident_memory_bytes"), []
    for _ in range(3):
        stage.parties["server"].stop()
        started = time.perf_counter()
        stage.start("server")
        starts.append((time.perf_counter() - started, _process(stage, "cpu_seconds_total")))
    readings = []
    for _ in range(2):
        started = time.perf_counter()
        output_of("results", stage.folder, "--json")
        readings.append(time.perf_counter() - started)
    wall, cpu = map(median, zip(*starts, strict=True))
    return (
        f"the server holds {running / 1e6:.0f} MB, and starts in {wall:.2f} s ({cpu:.2f} s CPU); `results` "
        f"takes {readings[0]:.1f} s, and {readings[1]:.1f} s the second time"
    )


def _process(stage: SiteStage, figure: str) -> float:
    families = text_string_to_metric_families(requests.get(f"{stage.url}/metrics", timeout=60).text)
    return next(at.value for each in families for at in each.samples if at.name == f"process_{figure}")


def _report(stage: SiteStage, task: int) -> None:
    reader = stage.reader(task)
    opened = reader.round(1)
    assert opened is not None
    binding, url = RoundBinding(TaskBinding(reader.task()), opened), f"{stage.url}/tasks/{task}"
    with requests.Session() as http:
        http.headers["Content-Type"] = MSGPACK
        for owner in range(_FEW_OWNERS):
            report, _ = make_report(binding, range(owner % 4), *throwaway_enrolment(binding.task))
            http.put(f"{url}/v1/rounds/1/report", encode(report), timeout=60).raise_for_status()


def _records(owners: int) -> list[str]:
    chance = random.Random(0)
    used = ([each for each in _FEATURES if chance.random() < 0.3] for _ in range(owners))
    return [",".join([*_STEPS[: chance.randint(1, len(_STEPS))], *features]) + "\n" for features in used]


def _megabytes(*folders: Path) -> float:
    return (
        sum(path.stat().st_size for folder in folders for path in folder.rglob("*") if path.is_file()) / 1e6
    )
