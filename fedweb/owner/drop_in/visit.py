"""One owner's whole conversation with the aggregator: wait for a round, report, and take the promise."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf

from fedweb.chain.signing.cards import unhex
from fedweb.chain.signing.keys import Key, signer
from fedweb.errors import InputError, RunError
from fedweb.owner.client import NODE_TROUBLE
from fedweb.owner.drop_in.ledger import Ledger
from fedweb.owner.drop_in.open_round import Ended, OpenRound
from fedweb.owner.drop_in.report import make_report
from fedweb.privacy.time_slot import until_next_slot
from fedweb.protocol.calls import Answer, Backoff, Call, Server, ServerAway, Talk
from fedweb.protocol.drop_in.binding import RoundBinding
from fedweb.protocol.drop_in.messages import Acknowledgement, Enrolment
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import MSGPACK


@dataclass
class Visit:
    server: Server
    rounds: OpenRound
    record: Sequence[int]
    enrolment: Enrolment
    session: Key
    ledger: Ledger
    patience: float
    """For a server or a node that is away. A round is awaited until the task ends."""
    on_wait: Callable[[str | None], None]
    """Hears why the server or the node is away, or None while no round is open."""
    pauses: tuple[float, float] | None = None
    """The longest and the first, in seconds. By default they suit a crowd that shares its readings."""

    def __post_init__(self) -> None:
        self._made: tuple[RoundBinding, Call] | None = None
        self._unanswered = bool(self.ledger.sent())
        """Whether the server may have taken a report without this owner having heard so."""

    def report(self) -> Talk[Acknowledgement | None]:
        """None if the task ended first."""
        away = Backoff(self.server.clock, self.patience, *self.pauses or ())
        closed = Backoff(self.server.clock, inf, *self.pauses or (1 if self.rounds.is_local else 8,))
        while (given := self.ledger.acknowledgement()) is None:
            try:
                if not (yield from self._try()):
                    if not closed.waiting:
                        self.on_wait(None)
                    away.reset()
                    yield closed.pause()
            except Ended:
                return self.ledger.acknowledgement()
            except (ServerAway, *NODE_TROUBLE) as error:
                if away.exhausted or not self.patience:
                    raise error if isinstance(error, ServerAway) else RunError(str(error)) from None
                if not away.waiting:
                    self.on_wait(str(error))
                yield away.pause()
        return given

    def _try(self) -> Talk[bool]:
        """False if no round is open."""
        if self._unanswered and (yield from self._recall()):
            return True
        if (binding := self.rounds.find()) is None:
            return False
        if self._made is None or self._made[0].context != binding.context:
            self._made = binding, (yield from self._make(binding))
        self._unanswered = True
        answer = self._lasting((yield self._made[1]))
        self._unanswered = False
        if answer.status == 200:
            self._take(answer)
        elif answer.problem.error == "other_report":
            if not (yield from self._recall()):
                raise InputError("This wallet has reported before, with another ledger or from a browser.")
        elif answer.status != 410:
            raise InputError(f"The aggregator refused the report: {answer.problem.detail}.")
        return answer.status != 410

    def _make(self, binding: RoundBinding) -> Talk[Call]:
        """A report for a later round shares no randomness with one that came too late."""
        began = self.server.clock.monotonic()
        report, digest = make_report(binding, self.record, self.enrolment, self.session)
        self.ledger.note_report(binding, digest)
        call = Call("PUT", f"/v1/rounds/{binding.number}/report", encode(report), {"Content-Type": MSGPACK})
        size = max(binding.query.width, sum(map(len, binding.query.candidates)))
        yield until_next_slot(self.server.clock.monotonic() - began, size)
        return call

    def _recall(self) -> Talk[bool]:
        """Ask whether a report that left earlier was taken."""
        for digest in self.ledger.sent():
            answer = yield Call("GET", f"/v1/acknowledgements/0x{digest.hex()}")
            if answer.passing:
                self.rounds.find()  # A server may leave once its task has ended.
            if self._lasting(answer).status != 404:
                self._take(answer)
                return True
        self._unanswered = False
        return False

    def _lasting(self, answer: Answer) -> Answer:
        if answer.passing:
            raise self.server.away(answer)
        return answer

    def _take(self, answer: Answer) -> None:
        given: Acknowledgement = self.server.read(answer, Acknowledgement)
        task = self.rounds.task
        signed = signer(task.acknowledgement_digest(self.enrolment.wallet, given), given.signature)
        sent_for = self.ledger.sent().get(given.report_hash)
        if signed != unhex(task.task.aggregator) or sent_for != (given.round, given.opening_hash):
            raise RunError(
                f"The answer of the server at {self.server.url} is not the aggregator's acknowledgement of "
                "this report, which may or may not count. Check --server, and join again."
            )
        self.ledger.acknowledge(given)
