"""Starts a devnet, a task, its aggregator, trustees and crowd, the explorer and the page."""

import logging
import math
import socket
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fedweb.api.create_task import create_task
from fedweb.api.serve import serve
from fedweb.api.tasks import open_wallet
from fedweb.api.trustee import init_trustee, run_trustee
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.demo.crowd import AT_ONCE, Crowd
from fedweb.demo.page import HOSTS, page_app
from fedweb.demo.rewards import offer_rewards
from fedweb.demo.threads import Threads
from fedweb.devnet.process import Devnet
from fedweb.explorer.server import open_explorer, serving
from fedweb.explorer.subject import open_subject
from fedweb.planning.rules import check_drop_in_numbers
from fedweb.run_folder import RunFolder
from fedweb.simulation.synthetic import ACTIONS
from fedweb.site.bundle import built_scripts
from fedweb.workers import open_workers

_HOST = "127.0.0.1"
_TITLE = "Help us see how this dApp is used"


@dataclass(frozen=True, kw_only=True)
class Addresses:
    """What `--json` prints."""

    format: int = 1
    url: str
    server: str
    rpc: str
    contract: str
    task: int
    explorer: str
    rewards: str


@contextmanager
def open_demo(
    out: Path | None, owners: int, trustees: int, min_support: str
) -> Iterator[tuple[Addresses, Callable[[], object]]]:
    """Also gives a function that waits until a party fails, and raises its error."""
    check_drop_in_numbers(trustees, owners)
    if out is not None:
        RunFolder(out).check_unused()
    # The aggregator tells of each round, and the trustees would repeat it.
    for name in ("fedweb.trustee", "fedweb.api.trustee"):
        logging.getLogger(name).setLevel(logging.WARNING)
    scripts, threads = built_scripts(), Threads()
    with ExitStack() as stack:
        scratch = Path(
            stack.enter_context(tempfile.TemporaryDirectory("", "fedweb-", ignore_cleanup_errors=True))
        )
        folder = RunFolder(out or scratch / "run")
        folder.create()
        stack.callback(folder.clear_unless_begun)
        rpc = stack.enter_context(Devnet(out and folder.devnet_state)).url
        listener = stack.enter_context(socket.create_server((_HOST, 0)))
        origins = [f"http://{host}:{listener.getsockname()[1]}" for host in HOSTS]

        homes = [scratch / f"Demo trustee {letter}" for letter in "ABCDE"[:trustees]]
        ref = create_task(
            rpc=rpc,
            deploy=True,
            items=ACTIONS,
            kind="sequence",
            min_support=min_support,
            title=_TITLE,
            trustee=[init_trustee(home) for home in homes],
            expected_owners=owners,
            duration="7d",
        )
        reader = TaskReader(Node(rpc), ref)
        rewards = offer_rewards(open_wallet(reader.node, None, None, None), reader.task())

        aggregator = partial(serve, rpc=rpc, contract=ref.contract, task=ref.task, out=folder.path, port=0)
        threads.start(
            partial(aggregator, allow_origin=origins, linger=math.inf, processes=0, on_ready=threads.news.put)
        )
        server = threads.hear()
        trustee = partial(run_trustee, server=server, rpc=rpc, contract=ref.contract, task=ref.task, yes=True)
        for home in homes:
            threads.start(partial(trustee, home))
        crowd = Crowd(reader, server, owners)
        for _ in range(AT_ONCE):
            threads.start(crowd.trickle)

        subject = stack.enter_context(open_subject(folder.path, rpc, None, None, None))
        explorer = stack.enter_context(open_explorer(subject, stack.enter_context(open_workers(0)), 0))
        addresses = Addresses(
            url=f"{origins[0]}/",
            server=server,
            rpc=rpc,
            contract=ref.contract,
            task=ref.task,
            explorer=explorer,
            rewards=rewards,
        )
        settings = {name: str(value) for name, value in vars(addresses).items()}
        stack.enter_context(serving(page_app(scripts, settings), listener))
        # The parties would complain that the chain is gone.
        stack.callback(logging.disable)
        yield addresses, threads.hear
