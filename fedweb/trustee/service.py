"""Serving a task until it ends. A trustee listens on no port, and sends no transaction."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import inf

from fedweb.chain.model.history import Round
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node, NodeUnreachable
from fedweb.clock import Clock
from fedweb.errors import InputError, RunError
from fedweb.protocol.calls import Backoff, Call, Server, Talk, greet
from fedweb.protocol.drop_in.binding import TaskBinding
from fedweb.protocol.http_client import drive
from fedweb.protocol.plain_terms import trustee_terms
from fedweb.trustee.conversation import Conversation, NotYet
from fedweb.trustee.journal import Journal, JournalFailed
from fedweb.trustee.trustee import Trustee, place_in

PRESENCE_SECONDS = 20
_log = logging.getLogger(__name__)


def erase_if_expired(journal: Journal, clock: Clock) -> None:
    """By the trustee's own clock, which needs no node."""
    if clock.now() >= journal.card().expiry and journal.secrets() is not None:
        journal.erase_secrets()
        raise RunError("This trustee's card has expired, so its keys are now erased.")


class Troubles:
    """What a trustee outwaits. It logs each cause once, for as long as that lasts."""

    def __init__(self, clock: Clock, about: str = "", *also: type[Exception], grace: float = 0) -> None:
        """`about` starts each line in the log. A cause that passes within `grace` seconds is not logged."""
        self.last = ""
        self.about = about
        self._clock = clock
        self._grace = grace
        self._due = inf
        self._passing: tuple[type[Exception], ...] = (RunError, NodeUnreachable, IncompleteLogs, *also)

    @contextmanager
    def outwaited(self) -> Iterator[None]:
        try:
            yield
        except JournalFailed:
            raise
        except self._passing as error:
            if str(error) != self.last:
                self.last, self._due = str(error), self._clock.monotonic() + self._grace
            if self._clock.monotonic() >= self._due:
                self._due = inf
                _log.warning("%s%s The trustee waits.", self.about, error)
        else:
            self.last = ""


class Duty:
    """A trustee's work on one task, a step at a time."""

    def __init__(self, trustee: Trustee, reader: TaskReader, server: Server, troubles: Troubles) -> None:
        self.has_progressed = False
        """Whether the last step got further."""
        self.rests = False
        """Whether a round is open, and nothing can be done before the chain changes."""
        self._reader = reader
        self._server = server
        self._conversation = Conversation(trustee, reader.node, server, troubles.about)
        self._troubles = troubles
        self._greeted = False

    def step(self, between_calls: Callable[[], None] = lambda: None) -> bool:
        """Do what can be done now. Returns whether the task has ended."""
        reader, server, calls = self._reader, self._server, self._conversation.calls
        self.rests = False
        with self._troubles.outwaited(), suppress(NotYet):
            if has_ended(reader):
                return True
            if not self._greeted:
                drive(server, greet(server, reader.ref, 0))
                self._greeted = True
            last = reader.round_count()
            onchain = _ready(reader, last) if last else None
            drive(server, _interleaved(self._conversation.step(onchain), between_calls))
            self.rests = onchain is not None
        self.has_progressed = self._conversation.calls > calls and not self._troubles.last
        return False

    def tell_presence(self) -> None:
        if self._greeted:
            with suppress(RunError):
                drive(self._server, self._conversation.tell_presence())


def _ready(reader: TaskReader, number: int) -> Round | None:
    """A total waits for its confirmations. A batch need not: the journal lets a round have only one."""
    found = reader.confirmed_round(number)
    if found and found.roster is None and reader.task().confirmations:
        return replace(found, roster=reader.roster(number))
    return found


def polling(node: Node) -> Backoff:
    return Backoff(node.clock, inf, longest=0.5 if node.is_loopback else 6)


def serve_as_trustee(
    journal: Journal, reader: TaskReader, server: Server, consent: Callable[[list[tuple[str, str]]], bool]
) -> None:
    """`consent` is asked once, before the keys are tied to the task."""
    task = TaskBinding(reader.task())
    index = place_in(journal, task)
    if not has_ended(reader):
        if journal.task() is None and consent(trustee_terms(task.task, index)) is not True:
            raise RunError("You declined. The keys are not tied to this task.")
        _serve(Trustee(journal, task), reader, server)
    elif journal.task() is None:
        raise InputError(f"Task {task.ref.task} has ended.")
    journal.erase_secrets()
    _log.info("The task has ended, and this trustee's keys are erased.")


def _serve(trustee: Trustee, reader: TaskReader, server: Server) -> None:
    duty = Duty(trustee, reader, server, Troubles(reader.node.clock))
    clock, backoff = reader.node.clock, polling(reader.node)
    _log.info("Serving as trustee %d of %d.", trustee.index + 1, len(trustee.task.cards))
    told = clock.monotonic()
    while True:
        erase_if_expired(trustee.journal, clock)
        if clock.monotonic() - told >= PRESENCE_SECONDS:
            duty.tell_presence()
            told = clock.monotonic()
        if duty.step():
            return
        if duty.has_progressed:
            backoff.reset()
        clock.sleep(backoff.pause())


def _interleaved(talk: Talk[None], between_calls: Callable[[], None]) -> Talk[None]:
    """Never before a pause: a call there would show how long the noise took."""
    with suppress(StopIteration):
        step = next(talk)
        while True:
            if isinstance(step, Call):
                between_calls()
            step = talk.send((yield step))


def has_ended(reader: TaskReader) -> bool:
    """At the task's depth: erased keys could not serve a round that a reverted block brings back."""
    finalized = reader.finalized()
    return (
        finalized is not None and reader.node.head() >= finalized.anchor.block + reader.task().confirmations
    )
