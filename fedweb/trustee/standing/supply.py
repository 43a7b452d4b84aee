"""A standing trustee's calls to the site: it leaves its cards and its answers, and makes the cards wanted."""

from collections.abc import Sequence

from fedweb.chain.signing.cards import unhex
from fedweb.chain.signing.keys import Key
from fedweb.errors import RunError
from fedweb.protocol.calls import Caller, Server
from fedweb.protocol.http_client import drive
from fedweb.protocol.messages import encode
from fedweb.protocol.plain_terms import plain_time
from fedweb.protocol.site.trustees import (
    MOST_ANSWERS,
    MOST_CARDS,
    PATH,
    SiteRef,
    Standing,
    TaskAnswer,
    Wanted,
)
from fedweb.trustee.standing.deck import Deck
from fedweb.trustee.standing.engagement import Moment
from fedweb.trustee.standing.limits import Limits

_DAY = 86_400
SHORTEST_LIFE, LONGEST_LIFE = 90 * _DAY, 3 * 365 * _DAY
"""Of a card. A task that never ends keeps its keys on disk for so long."""
_PERIODS_IN_STOCK = 4
"""Two periods' cards lie at the server, and two more periods' may be on their way to the chain."""


class Supply:
    def __init__(
        self, deck: Deck, wallet: Key, name: str, limits: Limits, site: SiteRef, server: Server
    ) -> None:
        self._deck = deck
        self._wallet = wallet
        self._name = name
        self._most = _PERIODS_IN_STOCK * limits.tasks
        self._site = site
        self._server = server
        self._caller: tuple[str, Caller] | None = None

    def call(self, answers: Sequence[TaskAnswer], moment: Moment) -> bool:
        """Returns whether it made cards that the server does not have yet."""
        if not self._deck.unused():
            self._make(1, moment.time + SHORTEST_LIFE, moment)
        cards = tuple(reversed(self._deck.unused()))
        standing = Standing(unhex(self._site.analyst), cards, tuple(answers[-MOST_ANSWERS:]))
        answer = drive(self._server, self._signing_with(cards[0].signer).call("PUT", PATH, encode(standing)))
        wanted: Wanted = self._server.read(answer, Wanted)
        if not wanted.cards:
            return False
        # Three times what is asked, so that a site that was down for some periods still gets its last result.
        life = min(max(3 * (wanted.valid_until - moment.time), SHORTEST_LIFE), LONGEST_LIFE)
        if moment.time + life < wanted.valid_until:
            raise RunError(
                f"The site wants cards that last until {plain_time(wanted.valid_until)}: too long."
            )
        lasting = sum(card.expiry >= wanted.valid_until for card in cards)
        room = min(self._most - lasting, MOST_CARDS - len(cards))
        if room <= 0:
            raise RunError(f"The site wants more than its {len(cards)} unused cards. Check --max-tasks.")
        self._make(min(wanted.cards, room), moment.time + life, moment)
        return True

    def _make(self, count: int, expiry: int, moment: Moment) -> None:
        for _ in range(count):
            self._deck.make_card(self._wallet, self._name, expiry, moment.block)

    def _signing_with(self, signer: str) -> Caller:
        if self._caller is None or self._caller[0] != signer:
            key, address = self._deck.key(signer), self._wallet.address
            self._caller = (
                signer,
                Caller(self._server, self._site.no_task, address, key, 0, lambda cause: None),
            )
        return self._caller[1]
