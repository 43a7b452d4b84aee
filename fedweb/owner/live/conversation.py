"""One owner's whole conversation with the aggregator: enrol, then poll and reply until the task ends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from fedweb.chain.model.history import Task, TaskRef
from fedweb.chain.signing.keys import Key
from fedweb.clock import SYSTEM_CLOCK, Clock
from fedweb.errors import InputError, RunError
from fedweb.owner.client import NODE_TROUBLE, PATIENCE
from fedweb.owner.live.ledger import Refusal
from fedweb.owner.live.owner import ALL_ROUNDS, Owner, TooEarly
from fedweb.privacy.time_slot import until_next_slot
from fedweb.protocol.calls import Backoff, Caller, Server, ServerAway, Talk, greet
from fedweb.protocol.http_client import drive
from fedweb.protocol.live.messages import Inbox, Request, Upload
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import LONGEST_WAIT

_SHORTEST_POLL = 1.0


@dataclass(frozen=True)
class Event:
    """What an owner's program may want to show. It never holds a secret."""

    kind: Literal["enrolled", "answered", "refused", "missed", "waiting"]
    """`missed`: the server did not take a reply. `waiting`: the server or the node is away."""
    detail: str = ""
    request: Request | None = None


def stage_of(request: Request) -> str:
    return type(request).__name__.lower()


class Conversation:
    def __init__(
        self,
        server: Server,
        ref: TaskRef,
        owner: Owner,
        session: Key,
        patience: float,
        on_event: Callable[[Event], None],
        ignores: Callable[[Request], bool] = lambda request: False,
    ) -> None:
        """`ignores` says which requests the owner leaves unanswered, as one who has dropped out would."""
        self._server = server
        self._owner = owner
        self._call = Caller(server, ref, owner.enrolment.wallet, session, patience, self._server_away).call
        self._tell = on_event
        self._ignores = ignores
        self._early = Backoff(server.clock, patience, longest=2)
        self._node_away = Backoff(server.clock, patience)

    def take_part(self) -> Talk[None]:
        if (yield from self._enrol()):
            self._tell(Event("enrolled"))
            yield from self._answer_stages()
        self._owner.forget(ALL_ROUNDS)

    def _enrol(self) -> Talk[bool]:
        """Harmless to repeat. False if the task ended before this owner ever came."""
        answer = yield from self._call("PUT", "/v1/enrolment", encode(self._owner.enrolment))
        if answer.status != 204 and answer.problem.error != "finished":
            raise InputError(f"The aggregator refused the enrolment: {answer.problem.detail}.")
        return answer.status == 204

    def _answer_stages(self) -> Talk[None]:
        done, epoch, round_number = 0, self._server.epoch, 0
        while True:
            asked_at, inbox = self._server.clock.monotonic(), (yield from self._poll(done))
            if inbox.finished:
                return
            if not inbox.requests and self._server.clock.monotonic() - asked_at < _SHORTEST_POLL:
                # A server that does not hold the poll must not keep the owner spinning.
                yield _SHORTEST_POLL
            if inbox.round > round_number:
                self._owner.forget(before_round=(round_number := inbox.round))
            settled = True
            for request in inbox.requests:
                settled &= yield from self._reply(inbox.stage, request)
            # After a power cut the server may lack replies that it had taken, so ask it afresh.
            restarted, epoch = epoch != self._server.epoch, self._server.epoch
            done = inbox.stage if settled and not restarted else 0
            if settled:
                self._early.reset()
            else:
                yield self._early.pause()

    def _poll(self, done: int) -> Talk[Inbox]:
        path = f"/v1/inbox?after={done}&wait={LONGEST_WAIT}"
        answer = yield from self._call("GET", path)
        if answer.status == 403:
            # The same power cut may have cost the enrolment.
            if not (yield from self._enrol()):
                return Inbox(0, 0, (), finished=True)
            answer = yield from self._call("GET", path)
        inbox: Inbox = self._server.read(answer, Inbox)
        return inbox

    def _reply(self, stage: int, request: Request) -> Talk[bool]:
        """False if the request should be fetched again. The owner's ledger then repeats the same bytes."""
        if self._ignores(request):
            return True
        path = f"/v1/stages/{stage}/queries/{request.query}"
        began = self._server.clock.monotonic()
        try:
            reply = self._owner.respond(request)
        except TooEarly:
            return False
        except Refusal as refusal:
            # The reason stays here: it may tell what the wallet spent on other tasks.
            self._tell(Event("refused", str(refusal), request))
            return (yield from self._call("PUT", f"{path}/refusal")).status != 410
        except NODE_TROUBLE as error:
            if self._node_away.exhausted:
                raise RunError(str(error)) from None
            if not self._node_away.waiting:
                self._tell(Event("waiting", str(error)))
            yield self._node_away.pause()
            return False
        self._node_away.reset()
        if isinstance(request, Upload):
            yield until_next_slot(self._server.clock.monotonic() - began, request.width)
        answer = yield from self._call("PUT", f"{path}/reply", encode(reply))
        if answer.status == 204:
            self._tell(Event("answered", stage_of(request), request))
        else:
            self._tell(Event("missed", answer.problem.detail, request))
        # A stage that is not open may be one that a restarted server is about to open again.
        return answer.status != 410

    def _server_away(self, cause: str) -> None:
        self._tell(Event("waiting", f"Waiting for the aggregator at {self._server.url}: {cause}."))


def take_part(
    server_url: str,
    task: Task,
    owner: Owner,
    session: Key,
    *,
    on_event: Callable[[Event], None] | None = None,
    patience: float = PATIENCE,
    clock: Clock = SYSTEM_CLOCK,
) -> None:
    """Enrol, and answer the aggregator until it says that the task has ended.

    An owner who is started again with the same enrolment and ledger carries on. If the server or the
    node stays away for `patience` seconds, this raises a RunError; for the server, `ServerAway`.
    """
    server, tell = Server(server_url, clock), on_event or (lambda event: None)
    try:
        drive(server, greet(server, task.ref, 0))
    except ServerAway as away:
        tell(Event("waiting", str(away)))
        drive(server, greet(server, task.ref, patience))
    drive(server, Conversation(server, task.ref, owner, session, patience, tell).take_part())
