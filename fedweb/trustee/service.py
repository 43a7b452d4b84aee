"""`fedweb trustee run`: serving a task until it ends. It listens on no port, and sends no transaction."""

import logging
from collections.abc import Callable
from math import inf

from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import NodeUnreachable
from fedweb.clock import Clock
from fedweb.errors import InputError, RunError
from fedweb.protocol.calls import Backoff, Server, greet
from fedweb.protocol.drop_in.binding import TaskBinding
from fedweb.protocol.http_client import drive
from fedweb.protocol.plain_terms import trustee_terms
from fedweb.trustee.conversation import Conversation, NotYet
from fedweb.trustee.journal import Journal, JournalFailed
from fedweb.trustee.trustee import Trustee, place_in

_log = logging.getLogger(__name__)


def erase_if_expired(journal: Journal, clock: Clock) -> None:
    """By the trustee's own clock, which needs no node."""
    if clock.now() >= journal.card().expiry and journal.secrets() is not None:
        journal.erase_secrets()
        raise RunError("This trustee's card has expired, so its keys are now erased.")


def serve_as_trustee(
    journal: Journal, reader: TaskReader, server: Server, consent: Callable[[list[tuple[str, str]]], bool]
) -> None:
    """`consent` is asked once, before the keys are tied to the task."""
    task = TaskBinding(reader.task())
    index = place_in(journal, task)
    if not _has_ended(reader):
        if journal.task() is None and consent(trustee_terms(task.task, index)) is not True:
            raise RunError("You declined. The keys are not tied to this task.")
        _serve(Trustee(journal, task), reader, server)
    elif journal.task() is None:
        raise InputError(f"Task {task.ref.task} has ended.")
    journal.erase_secrets()
    _log.info("The task has ended, and this trustee's keys are erased.")


def _serve(trustee: Trustee, reader: TaskReader, server: Server) -> None:
    conversation, greeted = Conversation(trustee, reader.node, server), False
    clock = reader.node.clock
    backoff = Backoff(clock, inf, longest=0.5 if reader.node.is_loopback else 6)
    _log.info("Serving as trustee %d of %d.", trustee.index + 1, len(trustee.task.cards))
    trouble = ""
    while True:
        erase_if_expired(trustee.journal, clock)
        calls = conversation.calls
        try:
            if _has_ended(reader):
                return
            if not greeted:
                drive(server, greet(server, reader.ref, 0))
                greeted = True
            last = reader.round_count()
            drive(server, conversation.step(reader.confirmed_round(last) if last else None))
        except NotYet:
            pass
        except JournalFailed:
            raise
        except (RunError, NodeUnreachable, IncompleteLogs) as error:
            if str(error) != trouble:
                _log.warning("%s The trustee waits.", trouble := str(error))
            calls = conversation.calls
        else:
            trouble = ""
        if conversation.calls > calls:
            backoff.reset()
        clock.sleep(backoff.pause())


def _has_ended(reader: TaskReader) -> bool:
    """At the task's depth: erased keys could not serve a round that a reverted block brings back."""
    finalized = reader.finalized()
    return (
        finalized is not None and reader.node.head() >= finalized.anchor.block + reader.task().confirmations
    )
