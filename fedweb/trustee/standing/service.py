"""`fedweb trustee serve`: one loop that watches the chain, works on each task and calls the site.

It has one thread, so that no call leaves while noise is being drawn.
"""

import logging
from collections.abc import Callable
from math import inf
from pathlib import Path
from threading import Event

from fedweb.chain.encoding.contract import Contract, StoredTask
from fedweb.chain.encoding.documents import BadDocument, NewerFormat
from fedweb.chain.reading.events import Events, IncompleteLogs
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.chain.rpc.refusals import as_number
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.errors import FedWebError, RunError
from fedweb.protocol.calls import Server
from fedweb.protocol.copies import copies_at
from fedweb.protocol.site.trustees import SiteRef
from fedweb.trustee.service import Troubles, polling
from fedweb.trustee.standing.deck import Deck
from fedweb.trustee.standing.engagement import Engagement, Moment
from fedweb.trustee.standing.limits import Limits
from fedweb.trustee.standing.supply import Supply
from fedweb.trustee.standing.watch import Watch

_CALL_SECONDS = 10
"""The longest between calls to the site, while a large batch is verified."""
_RETRY_SECONDS = 10
"""Between tries at terms that neither the node nor the server has given."""

_log = logging.getLogger(__name__)


def stand(
    folder: Path,
    key: Key,
    node: Node,
    site: SiteRef,
    server: str,
    *,
    name: str,
    limits: Limits,
    stop: Event | None = None,
    consent: Callable[[list[tuple[str, str]]], bool] = lambda terms: True,
) -> None:
    """Serve the site until `stop` is set. `key` is the wallet's. `consent` is asked once for a folder."""
    aggregator, contract = Server(server, node.clock), Contract(node, site.contract)
    contract.check()
    stop, wallet, backoff = stop or Event(), checksummed(key.address), polling(node)
    with Deck(folder) as deck:
        if not deck.is_for(site, wallet):
            if consent(limits.in_words(site, wallet)) is not True:
                raise RunError("You declined. No card was made.")
            deck.dedicate(site, wallet)
        deck.tidy()
        _log.info("Standing by as trustee %s, for the analyst %s.", wallet, site.analyst)
        trustee = StandingTrustee(deck, key, name, limits, contract, site, aggregator)
        while not stop.is_set():
            if trustee.turn():
                backoff.reset()
            node.clock.wait(stop, backoff.pause())


class StandingTrustee:
    def __init__(
        self,
        deck: Deck,
        key: Key,
        name: str,
        limits: Limits,
        contract: Contract,
        site: SiteRef,
        server: Server,
    ) -> None:
        self._deck = deck
        self._wallet = checksummed(key.address)
        self._limits = limits
        self._contract = contract
        self._node = contract.node
        self._site = site
        self._server = server
        self._supply = Supply(deck, key, name, limits, site, server)
        self._events = Events(contract, copies_at(server, 0))
        self._watch: Watch | None = None
        self._watched = ""
        """The hash of the latest block at the last whole look."""
        self._engagements: list[Engagement] = []
        self._unread: dict[int, float] = {}
        """When each task whose terms are missing was last tried."""
        self._called = -inf
        # Nobody watches this process, and what a server or a revert can cause must not end it.
        self._chain_troubles = Troubles(self._node.clock, "", FedWebError)
        self._site_troubles = Troubles(self._node.clock, "", FedWebError)

    def turn(self) -> bool:
        """Do all that can be done now. Returns whether more may follow soon."""
        self._erase_expired(self._node.clock.now())
        is_busy = False
        with self._chain_troubles.outwaited():
            moment = self._moment()
            self._erase_expired(moment.time)
            is_busy = self._look(moment)
            is_busy |= self._call(moment)
            for each in list(self._engagements):
                if each.step(moment, lambda: self._call_if_due(moment)):
                    each.end()
                    self._engagements.remove(each)
                is_busy |= each.has_progressed
        return is_busy

    def _moment(self) -> Moment:
        block = self._node.head()
        header = self._node.request("eth_getBlockByNumber", hex(block), False) or {}
        # A devnet that was wound on is ahead of this machine, and an idle one is behind.
        time = as_number(header.get("timestamp"), self._node.name, "a block's time")
        return Moment(block, header["hash"], max(time, int(self._node.clock.now())))

    def _erase_expired(self, now: float) -> None:
        for held in self._deck.with_keys():
            if now >= held.card.expiry:
                self._deck.erase(held.card.signer)
                for each in self._engagements:
                    if each.card == held.card:
                        _log.warning("The card of task %d has expired, so its keys are erased.", each.number)
                        each.lose_keys()

    def _look(self, moment: Moment) -> bool:
        """Returns whether there are new tasks."""
        known = len(self._engagements)
        if moment.block_hash != self._watched:
            self._watched = ""
            if self._watch is None or self._watch.was_reverted():
                self._watch, self._engagements, self._unread = None, [], {}
                self._watch = Watch(self._contract, self._site.analyst, self._oldest(moment))
            for number, stored in self._watch.new_tasks():
                self._take_up(number, stored, moment)
            self._watched = moment.block_hash
        for number, tried in list(self._unread.items()):
            if self._node.clock.monotonic() >= tried + _RETRY_SECONDS:
                self._take_up(number, self._contract.task(number), moment)
        return len(self._engagements) != known

    def _oldest(self, moment: Moment) -> int:
        return min((each.made_at for each in self._deck.with_keys()), default=moment.block)

    def _take_up(self, number: int, stored: StoredTask, moment: Moment) -> None:
        is_over = 0 < stored.finalized_at <= moment.block - stored.confirmations
        if is_over and not self._may_hold_keys(number, stored, moment):
            self._unread.pop(number, None)
            return
        reader = TaskReader(self._node, self._site.task(number), self._events)
        try:
            task = reader.task()
        except IncompleteLogs as error:
            if number not in self._unread:
                _log.warning("Cannot read task %d yet. %s", number, error)
            self._unread[number] = self._node.clock.monotonic()
            return
        except (BadDocument, NewerFormat) as error:
            _log.warning("This trustee passes over task %d. %s", number, error)
        else:
            # A block may have been reverted since storage was read, and the number be a stranger's now.
            if (task.analyst, self._contract.task(number).terms_hash) != (
                self._site.analyst,
                stored.terms_hash,
            ):
                raise RunError(f"Task {number} changed while it was read.")
            if card := next((each for each in task.terms.cards if each.wallet == self._wallet), None):
                self._engage(Engagement(reader, stored, card, self._deck), is_over)
        self._unread.pop(number, None)

    def _may_hold_keys(self, number: int, stored: StoredTask, moment: Moment) -> bool:
        """Of a task that has ended. This spares a restart the terms of hundreds of them."""
        if any(each.task == (number, stored.terms_hash) for each in self._deck.with_keys()):
            return True
        is_newer = stored.created_at > self._oldest(moment)
        return is_newer and not self._deck.is_done_with(number, stored.terms_hash)

    def _engage(self, engagement: Engagement, is_over: bool) -> None:
        if is_over:
            engagement.end()
        else:
            engagement.decide(self._limits, self._contract, self._server)
            self._engagements.append(engagement)

    def _call(self, moment: Moment) -> bool:
        self._called = self._node.clock.monotonic()
        with self._site_troubles.outwaited():
            return self._supply.call([each.answer for each in self._engagements], moment)
        return False

    def _call_if_due(self, moment: Moment) -> None:
        if self._node.clock.monotonic() >= self._called + _CALL_SECONDS:
            self._call(moment)
