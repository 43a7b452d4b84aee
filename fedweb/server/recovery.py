"""Seeing a task through, whatever the chain and the node do meanwhile."""

import logging
from itertools import count

from fedweb.aggregator.anchoring import Anchoring, ChainMoved, Diverged
from fedweb.aggregator.precision_log import log_close_calls
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.rpc.node import NodeRefused, NodeUnreachable
from fedweb.chain.sending.client import TaskWriter
from fedweb.chain.sending.sender import Sender
from fedweb.errors import RunError
from fedweb.protocol.published_result import chain_result
from fedweb.result import Result
from fedweb.run_folder import RunFolder
from fedweb.server.archive import Irrecoverable
from fedweb.server.schedule import Schedule
from fedweb.server.state import State
from fedweb.workers import Workers

ATTEMPTS = 6
"""How often to try in one place. A node that is away is awaited for ever."""

_log = logging.getLogger(__name__)


def run_to_end(
    state: State, sender: Sender, workers: Workers, folder: RunFolder, schedule: Schedule
) -> Result:
    """Every attempt starts from the chain, so a first start, a restart and a retry are one and the same."""
    failures, place = 0, -1
    while True:
        try:
            return _attempt(state, sender, workers, folder, schedule)
        except NodeUnreachable as error:
            _log.warning("%s The task waits for it.", error)
            _await_node(state)
        except (Diverged, Irrecoverable):
            raise
        except (RunError, IncompleteLogs) as error:
            reached = state.steps_taken()
            failures, place = failures + 1 if reached == place else 1, reached
            if failures == ATTEMPTS:
                raise
            _log.warning("%s Taking the task up from the chain again.", error)
            state.reader.node.clock.sleep(2 ** (failures - 1) - 1)
        state.metrics.recoveries.inc()


def _attempt(state: State, sender: Sender, workers: Workers, folder: RunFolder, schedule: Schedule) -> Result:
    reader = state.reader
    chain = Anchoring(reader.node, reader, TaskWriter(sender, reader.ref))
    # A transaction sent just before a crash may still be pending, and the chain would not show it.
    sender.settle()
    state.aggregate(chain, workers, folder.transcripts, schedule)

    if finalized := reader.finalized():
        reader.node.wait_for_depth(finalized.anchor.block, reader.task().confirmations)
    history = reader.history()
    if finalized is None or history.finalized != finalized:
        raise ChainMoved("The block with the final result was reverted.")
    result = chain_result(history, finalized, reader.gas())
    folder.write_result(result)
    state.tidy(folder.transcripts)
    state.status.round = len(history.rounds)
    state.status.finish()
    log_close_calls(history.task.terms.rules, result)
    return result


def _await_node(state: State) -> None:
    state.status.node_is_up = False
    for attempt in count(1):
        state.reader.node.clock.sleep(min(attempt / 4, 10))
        try:
            state.reader.node.head()
        except (NodeUnreachable, NodeRefused):
            continue
        state.status.node_is_up = True
        _log.info("The node is back.")
        return
