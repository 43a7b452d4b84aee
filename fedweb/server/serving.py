"""`fedweb serve`: one task's aggregator, behind HTTP."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from fedweb.chain.model.history import NO_ROOT, Task
from fedweb.chain.model.terms import DropInTerms, LiveTerms, Terms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import is_loopback
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.errors import InputError
from fedweb.result import Result
from fedweb.run_folder import RunFolder
from fedweb.server.app import listen, serving
from fedweb.server.drop_in.state import drop_in_state
from fedweb.server.live.state import live_state
from fedweb.server.recovery import run_to_end
from fedweb.server.schedule import Schedule
from fedweb.server.state import OpenState
from fedweb.workers import Workers

DATABASE = "aggregator.sqlite"
NODE_PATIENCE = 3
"""Seconds of a node's absence that pass without the task being taken up anew."""

_STATES: dict[type[Terms], OpenState] = {LiveTerms: live_state, DropInTerms: drop_in_state}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Served:
    url: str
    run: Callable[[Workers, Schedule], Result]
    """Runs the task to its end, from wherever the chain stands."""


@contextmanager
def open_server(
    reader: TaskReader,
    sender: Sender,
    folder: RunFolder,
    allowlist: MerkleTree | None,
    host: str,
    port: int,
    origins: Sequence[str] = (),
) -> Iterator[Served]:
    """Within the block, owners can enrol and anyone can fetch what is published.

    Pages from `origins` may call the server.
    """
    _check_role(reader.task(), sender, allowlist)
    with ExitStack() as stack:
        listener = stack.enter_context(listen(host, port))
        if not (folder.path / DATABASE).exists():
            folder.check_unused(but_for_devnet=True)
            folder.create()
        database = folder.path / DATABASE
        opening = _STATES[type(reader.task().terms)](reader, database, allowlist, sender.key)
        state = stack.enter_context(opening)
        folder.begin(reader.ref)
        reader.node.patience = sender.node.patience = NODE_PATIENCE
        stack.enter_context(serving(listener, state, folder.transcripts, origins))
        if not is_loopback(host):
            _log.warning("Owners refuse plain http beyond loopback. Put a TLS proxy in front of %s.", host)
        yield Served(
            f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}",
            lambda workers, schedule: run_to_end(state, sender, workers, folder, schedule),
        )


def _check_role(task: Task, sender: Sender, allowlist: MerkleTree | None) -> None:
    if sender.address != task.aggregator:
        raise InputError(
            f"The task's aggregator is {task.aggregator}, and this wallet is {sender.address}. "
            "Name the right one with --keystore."
        )
    if allowlist is None and task.eligibility_root != NO_ROOT:
        raise InputError("The task is limited to an allowlist. Give its file with --allowlist.")
    if allowlist is not None and allowlist.root != task.eligibility_root:
        raise InputError("--allowlist is not the list whose root the task has on chain.")
