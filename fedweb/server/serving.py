"""`fedweb serve`: one task's aggregator, behind HTTP."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from fastapi import APIRouter, FastAPI

from fedweb.chain.model.terms import DropInTerms, LiveTerms, Terms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import is_loopback
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.result import Result
from fedweb.run_folder import RunFolder
from fedweb.server.admission import Admission
from fedweb.server.app import application, listen, serving
from fedweb.server.drop_in.state import drop_in_state
from fedweb.server.health import NODE_IS_AWAY, ROUND_GAS, Monitor
from fedweb.server.live.state import live_state
from fedweb.server.public_routes import add_operator_routes, add_public_routes
from fedweb.server.recovery import Aggregation
from fedweb.server.schedule import Schedule
from fedweb.server.state import OpenState, State, check_role
from fedweb.server.status import WaitingPolls
from fedweb.workers import Workers

NODE_PATIENCE = 3
"""Seconds of a node's absence that pass without the task being taken up anew."""

_STATES: dict[type[Terms], OpenState] = {LiveTerms: live_state, DropInTerms: drop_in_state}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Served:
    url: str
    state: State
    sender: Sender

    def run(self, workers: Workers, schedule: Schedule) -> Result:
        """Runs the task to its end, from wherever the chain stands."""
        return Aggregation(self.state, self.sender, workers, schedule).run_to_end()

    def linger(self, workers: Workers, schedule: Schedule, seconds: float) -> None:
        """After the end, for so long, see to it that the result stays on chain."""
        Aggregation(self.state, self.sender, workers, schedule).guard(seconds)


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
    check_role(reader.task(), sender, allowlist)
    with ExitStack() as stack:
        listener = stack.enter_context(listen(host, port))
        opening = _STATES[type(reader.task().terms)](reader, folder, allowlist, sender.key)
        state, polls = stack.enter_context(opening), WaitingPolls()
        reader.node.patience = sender.node.patience = NODE_PATIENCE
        app = _application(state, polls, stack.enter_context(_monitor(state, sender)))
        state.status.wake_polls = stack.enter_context(
            serving(listener, app, origins, state.metrics.requests, polls)
        )
        if not is_loopback(host):
            _log.warning("Owners refuse plain http beyond loopback. Put a TLS proxy in front of %s.", host)
        yield Served(
            f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}", state, sender
        )


def _monitor(state: State, sender: Sender) -> Monitor:
    def gas() -> int:
        return 0 if state.status.phase == "finished" else ROUND_GAS

    return Monitor(sender.node, sender.address, state.folder.path, gas)


def _application(state: State, polls: WaitingPolls, monitor: Monitor) -> FastAPI:
    def problems() -> list[str]:
        away = [] if state.status.node_is_up else [NODE_IS_AWAY]
        return list(dict.fromkeys([*away, *monitor.problems(), *state.problems()]))

    router, admission = APIRouter(), Admission(state.reader.node.clock)
    state.add_routes(router, admission, polls)
    add_public_routes(router, admission, lambda request: state, state.transcript_type)
    add_operator_routes(router, admission, problems, state.metrics.registry)
    return application("FedWeb aggregator", admission, router)
