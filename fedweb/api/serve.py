"""`fedweb.serve`."""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from numbers import Real
from os import PathLike
from pathlib import Path

from fedweb.api.settings import Ratio, whole
from fedweb.api.tasks import open_task, open_wallet
from fedweb.chain.rpc.node import Node, Rpc
from fedweb.chain.signing.allowlist import optional_allowlist
from fedweb.errors import InputError
from fedweb.result import Result
from fedweb.run_folder import RunFolder
from fedweb.server.cors import parse_origin
from fedweb.server.schedule import Schedule
from fedweb.server.serving import open_server
from fedweb.workers import open_workers

_log = logging.getLogger(__name__)


def serve(
    *,
    rpc: Rpc,
    contract: str,
    task: int,
    out: str | PathLike[str],
    host: str = "127.0.0.1",
    port: int = 8600,
    allowlist: str | PathLike[str] | None = None,
    allowlist_column: str | None = None,
    allow_origin: str | Sequence[str] = (),
    owners: int | None = None,
    window: float | None = None,
    deadline: float = 300,
    grace: float = 15,
    linger: float = 30,
    keystore: str | PathLike[str] | None = None,
    password: str | None = None,
    max_fee: Ratio | None = None,
    processes: int | None = None,
    dask: str | None = None,
    on_ready: Callable[[str], object] | None = None,
    on_result: Callable[[Result], object] | None = None,
) -> Result:
    """Run a task as its aggregator, for owners who call over HTTP. Any thread may call this.

    `on_ready` is given the server's URL once it answers, and `on_result` the result once the task has
    ended. Owners have then yet to fetch their proofs, so the call returns `linger` seconds later
    (`math.inf`: at Ctrl-C). Every other argument is the flag of `fedweb serve` with the same name.
    After a crash, call it again.
    """
    schedule = _schedule(owners, window, deadline, grace)
    if linger != math.inf:
        _seconds(linger, "linger")
    if not 0 <= whole(port, "port") < 2**16:
        raise InputError(f"--port is a number from 0 to 65535, not {port}.")
    origins = list(map(parse_origin, [allow_origin] if isinstance(allow_origin, str) else allow_origin))
    eligible = optional_allowlist(allowlist, allowlist_column)
    node, folder = Node(rpc), RunFolder(Path(out))
    reader, sender = open_task(node, contract, task), open_wallet(node, keystore, password, max_fee)
    with (
        open_workers(processes, dask) as workers,
        open_server(reader, sender, folder, eligible, host, port, origins) as server,
    ):
        if on_ready is not None:
            on_ready(server.url)
        result = server.run(workers, schedule)
        with suppress(KeyboardInterrupt):
            if on_result is not None:
                on_result(result)
            _log.info("The task has ended. Its result and transcripts are in %s.", folder.path)
            if linger == math.inf:
                _log.info("Transcripts and proofs are served until Ctrl-C.")
            server.linger(workers, schedule, linger)
    return result


def _schedule(owners: int | None, window: float | None, deadline: float, grace: float) -> Schedule:
    if owners is not None and whole(owners, "owners") < 1:
        raise InputError("--owners must be 1 or more.")
    return Schedule(
        owners,
        None if window is None else _seconds(window, "window"),
        _seconds(deadline, "deadline", least=1),
        _seconds(grace, "grace"),
    )


def _seconds(value: object, name: str, least: int = 0) -> float:
    if not isinstance(value, Real) or not least <= float(value) <= 10**9:
        raise InputError(f"--{name} is a number of seconds from {least} up, not {value!r}.")
    return float(value)
