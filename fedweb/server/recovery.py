"""Seeing a task through, whatever the chain and the node do meanwhile."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

from fedweb.aggregator.anchoring import ChainMoved, Diverged
from fedweb.aggregator.precision_log import log_close_calls
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.rpc.node import NodeRefused, NodeUnreachable
from fedweb.chain.sending.client import TaskWriter
from fedweb.chain.sending.sender import Sender
from fedweb.errors import RunError
from fedweb.protocol.published_result import chain_result
from fedweb.result import Result
from fedweb.server.archive import Irrecoverable
from fedweb.server.documents import CopyingAnchoring
from fedweb.server.schedule import Schedule
from fedweb.server.state import State
from fedweb.workers import Workers

ATTEMPTS = 6
"""How often to try in one place. A node that is away is awaited for ever."""
_LONGEST_PAUSE = 31

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Aggregation:
    state: State
    sender: Sender
    workers: Workers
    schedule: Schedule
    tireless: bool = False
    """Whether to go on trying after `ATTEMPTS`."""

    def run_to_end(self) -> Result:
        """Every attempt starts from the chain, so a first start, a restart and a retry are the same."""
        state, failures, place = self.state, 0, -1
        while True:
            try:
                return self._attempt()
            except NodeUnreachable as error:
                state.status.check_not_stopped()
                _log.warning("%s The task waits for it.", error)
                self._await_node()
            except (Diverged, Irrecoverable):
                raise
            except (RunError, IncompleteLogs, OSError) as error:
                state.status.check_not_stopped()
                reached = state.steps_taken()
                failures, place = failures + 1 if reached == place else 1, reached
                if failures == ATTEMPTS and not self.tireless:
                    raise
                _log.warning("%s Taking the task up from the chain again.", error)
                self._pause(min(2 ** min(failures - 1, 8) - 1, _LONGEST_PAUSE))
            state.metrics.recoveries.inc()

    def guard(self, seconds: float) -> None:
        """For so long, put the result on chain again whenever the block that holds it is reverted."""
        state, node = self.state, self.state.reader.node
        until, every = node.clock.monotonic() + seconds, 1 if node.is_loopback else 30
        while (left := until - node.clock.monotonic()) > 0:
            self._pause(min(left, every))
            lost = False
            with suppress(RunError, IncompleteLogs):
                lost = node.eventually(state.reader.finalized) is None
            if lost:
                _log.warning("The block with the final result was reverted. Putting it on chain again.")
                state.status.phase = "running"
                state.metrics.recoveries.inc()
                self.run_to_end()

    def _attempt(self) -> Result:
        state, reader, folder = self.state, self.state.reader, self.state.folder
        chain = CopyingAnchoring(reader, TaskWriter(self.sender, reader.ref), folder)
        # A transaction sent just before a crash may still be pending, and the chain would not show it.
        self.sender.settle()
        state.aggregate(chain, self.workers, self.schedule)

        if finalized := reader.finalized():
            reader.node.wait_for_depth(finalized.anchor.block, reader.task().confirmations)
        history = reader.history()
        if finalized is None or history.finalized != finalized:
            raise ChainMoved("The block with the final result was reverted.")
        result = chain_result(history, finalized, reader.gas())
        folder.write_result(result)
        state.tidy()
        state.status.round = len(history.rounds)
        state.status.finish()
        log_close_calls(result)
        return result

    def _await_node(self) -> None:
        self.state.status.node_is_up = False
        for attempt in count(1):
            self._pause(min(attempt / 4, 10))
            try:
                self.state.reader.node.head()
            except (NodeUnreachable, NodeRefused):
                continue
            self.state.status.node_is_up = True
            _log.info("The node is back.")
            return

    def _pause(self, seconds: float) -> None:
        self.state.reader.node.clock.wait(self.state.status.stopped, seconds)
        self.state.status.check_not_stopped()
