"""What a report to a site's task costs the server: a signer's first, and one that replaces it."""

import asyncio
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import aiohttp
import requests
from prometheus_client.parser import text_string_to_metric_families
from rehearsing.drop_in import with_trustees
from rehearsing.stage import Stage

from benchmarking.floor import Floor
from fedweb.api.settings import make_rules
from fedweb.chain.model.terms import Site
from fedweb.chain.reading.reader import TaskReader
from fedweb.owner.client import fetch_progress
from fedweb.owner.drop_in.report import make_report, throwaway_enrolment
from fedweb.planning.rules import DropInRules
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.messages import encode
from fedweb.run_folder import RunFolder

_OWNERS, _TIMES, _AT_ONCE = 1000, 3, 16
_DAY = 86_400


def measure_replacing(items: int) -> str:
    """A table, over HTTP, with several owners at a time. Only on Linux does the server tell its CPU time."""
    rules = DropInRules.of(make_rules("itemset", "5%", None, {"trustees": 2, "planner": "direct"}))
    site = Site(
        "Site", "https://example.org", "table", int(time.time()), _DAY, 0, rules.epsilon, None, "pseudonym"
    )
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fedweb-")))
        terms, _ = with_trustees(rules, tuple(f"item{at}" for at in range(items)), scratch, _DAY + 60)
        (folder := RunFolder(scratch / "run")).create()
        stage = Stage(stack, folder, replace(terms, site=site))
        stage.serve("--processes", 1)
        while not fetch_progress(stage.url, stage.ref).awaited:
            time.sleep(0.1)
        reader = TaskReader(stage.node, stage.ref)
        binding = RoundBinding(TaskBinding(reader.task()), reader.history().rounds[0])
        owners = [throwaway_enrolment(binding.task) for _ in range(_OWNERS)]
        first, later = (
            _cost(stage.url, [encode(make_report(binding, (0, 1), *each)[0]) for each in owners * times])
            for times in (1, _TIMES)
        )
        if fetch_progress(stage.url, stage.ref).enrolled != _OWNERS:
            raise AssertionError("a signer was counted twice")
    return f"a table of {items} items: a first report {first:.1f} X, a replacing one {later:.1f} X"


def _cost(url: str, reports: list[bytes]) -> float:
    queue = enumerate(reports)

    async def send(http: aiohttp.ClientSession) -> None:
        for at, report in queue:
            # As from behind a proxy, so that no address reaches its limit.
            caller = {"X-Forwarded-For": f"192.0.2.{at % 250}"}
            async with http.put(f"{url}/v1/rounds/1/report", data=report, headers=caller) as answer:
                await answer.read()

    async def crowd() -> None:
        async with aiohttp.ClientSession(raise_for_status=True) as http:
            await asyncio.gather(*(send(http) for _ in range(_AT_ONCE)))

    with Floor() as speed:
        before = _cpu_seconds(url)
        asyncio.run(crowd())
        spent = _cpu_seconds(url) - before
    return spent / len(reports) / speed.exchange_seconds


def _cpu_seconds(url: str) -> float:
    families = text_string_to_metric_families(requests.get(f"{url}/metrics", timeout=60).text)
    return next(each.samples[0].value for each in families if each.name == "process_cpu_seconds")
