"""Starts the site some periods ago, lets those pass, and serves the page."""

import json
import logging
import socket
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from fedweb.api.site import open_site
from fedweb.api.site_file.template import FILE
from fedweb.chain.rpc.block_time import reach_time
from fedweb.chain.rpc.node import Node
from fedweb.clock import Clock
from fedweb.demo.page import site_page_app
from fedweb.demo.site.crowd import Crowd
from fedweb.demo.site.habits import FEATURES, STEPS
from fedweb.demo.threads import Threads
from fedweb.errors import InputError
from fedweb.explorer.server import serving
from fedweb.protocol.calls import Call, Server, persist
from fedweb.protocol.http_client import drive
from fedweb.site.listing import PeriodsText

PAST_PERIODS = 3

_EVERY = 120
_HEAD_START = 30
"""Seconds of the first period that is not past. The last one's tasks end within them."""
_FILE = f"""\
format = 1
name = "Example dApp (made-up crowd)"
every = "{_EVERY}s"
epsilon = 2
expected_owners = {{owners}}
origins = ["*"]

[questions.onboarding]
title = "How far do visitors get?"
kind = "funnel"
items = {json.dumps(STEPS)}

[questions.features]
title = "Which features are used together?"
kind = "itemset"
items = {json.dumps(FEATURES)}
min_support = "10%"
share = 2
"""
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Addresses:
    """What `--json` prints."""

    format: int = 1
    url: str
    server: str
    """The dashboard is at its root."""
    rpc: str
    chain_id: int
    contract: str
    analyst: str


class _LateClock(Clock):
    """A page finds its period by the true time. So past periods must lie in the true past."""

    def __init__(self, lag: float) -> None:
        self._lag = lag

    def now(self) -> float:
        return super().now() - self._lag

    def move_to(self, when: float) -> None:
        """Never back, and never beyond the true time."""
        self._lag = min(max(super().now() - when, 0), self._lag)


@contextmanager
def open_site_demo(out: Path | None, owners: int) -> Iterator[tuple[Addresses, Callable[[], object]]]:
    """Also gives a function that waits until a party fails, and raises its error."""
    threads, stop = Threads(), Event()
    with ExitStack() as stack:
        scratch = tempfile.TemporaryDirectory("", "fedweb-", ignore_cleanup_errors=True)
        folder = _with_file(out or Path(stack.enter_context(scratch)), owners)
        clock = _LateClock(PAST_PERIODS * _EVERY + _HEAD_START)
        site = stack.enter_context(open_site(folder, port=0, clock=clock))
        stack.callback(threads.start(lambda: site.run(stop.is_set)).join, 5)
        stack.callback(stop.set)
        # The parties would complain that the chain is gone.
        stack.callback(logging.disable)
        told = site.described
        node = Node(told.rpc, clock=clock)
        crowd = Crowd(node, site.url, questions=2, owners=owners)

        def skip_to(when: float) -> None:
            """The chain first. Were its blocks left behind, the tasks would seem to have ended early."""
            when = min(when, Clock().now())
            reach_time(node, int(when))
            clock.move_to(when)

        def play_the_past() -> None:
            for _ in range(PAST_PERIODS):
                period, ends = crowd.rush()
                _log.info("Period %d: the made-up visitors have reported.", period)
                skip_to(ends)
                _await_result(Server(site.url, clock), period)
            skip_to(float("inf"))
            threads.news.put("")
            crowd.keep_coming()

        threads.start(play_the_past)
        threads.hear()
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        script, element, _ = site.lines
        stack.enter_context(serving(site_page_app(script, element, site.url, told.rpc), listener))
        addresses = Addresses(
            url=f"http://127.0.0.1:{listener.getsockname()[1]}/",
            server=site.url,
            rpc=told.rpc,
            chain_id=told.chain_id,
            contract=told.contract,
            analyst=told.analyst,
        )
        yield addresses, threads.hear


def _with_file(folder: Path, owners: int) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(f"{folder} is not empty. Give --out a new folder.")
        (folder / FILE).write_text(_FILE.format(owners=owners), encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    return folder


def _await_result(server: Server, period: int) -> None:
    call = Call("GET", f"/v1/site/periods?before={period + 1}&limit=1")
    while True:
        listed: PeriodsText = server.read(
            drive(server, persist(server, lambda: call, 60)), PeriodsText, json=True
        )
        if listed.periods[0].state in ("done", "empty"):
            return
        server.clock.sleep(0.2)
