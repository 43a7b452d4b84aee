"""What a standing trustee makes of one of the analyst's tasks: whether to serve it, and then the work."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from fedweb.chain.encoding.contract import Contract, StoredTask
from fedweb.chain.model.terms import Card, DropInTerms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.cards import unhex
from fedweb.errors import FedWebError
from fedweb.protocol.calls import Server
from fedweb.protocol.drop_in.binding import TaskBinding
from fedweb.protocol.site.trustees import LONGEST_REASON, TaskAnswer
from fedweb.trustee.service import Duty, Troubles, has_ended
from fedweb.trustee.standing.deck import Deck, Held
from fedweb.trustee.standing.limits import Charge, Limits
from fedweb.trustee.trustee import Trustee

_REST_SECONDS = 60
"""Between looks at a task that is still taking reports. A public node counts every request."""
_GRACE_SECONDS = 30
"""A site serves a new task a little after the chain shows it."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Moment:
    """The chain as one turn of the trustee's loop sees it."""

    block: int
    block_hash: str
    time: int


class Engagement:
    """A task that holds a card of this trustee's wallet, until the task ends."""

    def __init__(self, reader: TaskReader, stored: StoredTask, card: Card, deck: Deck) -> None:
        self.number = reader.ref.task
        self.card = card
        self.refusal = ""
        self._reader = reader
        self._terms = DropInTerms.of(reader.task().terms)
        self._deck = deck
        self._about = f"Task {self.number}: "
        self._troubles = Troubles(reader.node.clock, self._about, FedWebError, grace=_GRACE_SECONDS)
        self._duty: Duty | None = None
        self._looked = "", -inf
        self._claim = self.number, stored.terms_hash
        if (held := deck.find(card.signer)) and held.card == card:
            deck.claim(card.signer, *self._claim)

    @property
    def answer(self) -> TaskAnswer:
        return TaskAnswer(self.number, unhex(self.card.signer), self.refusal[:LONGEST_REASON])

    @property
    def has_progressed(self) -> bool:
        return self._duty is not None and self._duty.has_progressed

    def decide(self, limits: Limits, contract: Contract, site: Server) -> None:
        """A refusal erases nothing, so that an operator can raise a limit and start again."""
        self.refusal = self._unusable() or self._over(limits, contract) or ""
        if self.refusal:
            _log.warning("This trustee refuses task %d: %s.", self.number, self.refusal)
            return
        trustee = Trustee(self._deck.journal(self.card.signer), TaskBinding(self._reader.task()))
        server = Server(f"{site.url}/tasks/{self.number}", site.clock)
        self._duty = Duty(trustee, self._reader, server, self._troubles)
        _log.info("%sServing as trustee %d of %d.", self._about, trustee.index + 1, len(self._terms.cards))

    def step(self, moment: Moment, between_calls: Callable[[], None]) -> bool:
        """Returns whether the task has ended."""
        if not self._is_due(moment):
            return False
        if self._duty is not None:
            return self._duty.step(between_calls)
        with self._troubles.outwaited():
            return has_ended(self._reader)
        return False

    def lose_keys(self) -> None:
        self._duty, self.refusal = None, self._unusable() or self.refusal

    def end(self) -> None:
        if (held := self._own()) and held.has_keys:
            self._deck.erase(self.card.signer)
            _log.info("%sIt has ended, and its keys are erased.", self._about)

    def _is_due(self, moment: Moment) -> bool:
        now, (block_hash, then) = self._reader.node.clock.monotonic(), self._looked
        rests = self._duty.rests if self._duty else not self._troubles.last
        may_close = moment.block_hash != block_hash and moment.time >= self._terms.ends
        if rests and not may_close and now < then + _REST_SECONDS:
            return False
        self._looked = moment.block_hash if moment.time >= self._terms.ends else "", now
        return True

    def _own(self) -> Held | None:
        held = self._deck.find(self.card.signer)
        return held if held and (held.card, held.task) == (self.card, self._claim) else None

    def _unusable(self) -> str | None:
        held = self._deck.find(self.card.signer)
        if held is None or held.card != self.card:
            return "the keys of its card are not in this trustee's folder"
        assert held.task is not None
        if held.task != self._claim:
            first = held.task[0]
            return f"its card belongs to {'a reverted task' if first == self.number else f'task {first}'}"
        return None if held.has_keys else "the keys of its card are erased"

    def _over(self, limits: Limits, contract: Contract) -> str | None:
        if (site := self._terms.site) is None:
            return "it belongs to no site"
        signer, charge = self.card.signer, Charge.of(self._terms, site)
        if limits.refusal(charge, list(self._deck.charges_beside(signer, charge).values())):
            self._refund_reverted(charge, contract)
        refusal = limits.refusal(charge, list(self._deck.charges_beside(signer, charge).values()))
        if refusal is None:
            self._deck.charge(signer, charge)
        return refusal

    def _refund_reverted(self, charge: Charge, contract: Contract) -> None:
        """A task whose block was reverted makes room for the one that replaces it, by losing its keys."""
        for signer in self._deck.charges_beside(self.card.signer, charge):
            held = self._deck.find(signer)
            if held and held.task and held.has_keys:
                number, terms_hash = held.task
                now = StoredTask(*contract.view("getTask", number))
                if (now.analyst, now.terms_hash) != (self._reader.task().analyst, terms_hash):
                    self._deck.erase(signer)
