"""All that a site has to do with its standing trustees, outside their work on a task."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, Self

from fastapi import APIRouter, Request, Response

from fedweb.chain.model.terms import Card
from fedweb.chain.signing.cards import check_offered_card, unhex
from fedweb.chain.signing.keys import checksummed
from fedweb.clock import SYSTEM_CLOCK
from fedweb.errors import printable
from fedweb.protocol.credential import Credential
from fedweb.protocol.messages import encode
from fedweb.protocol.site.trustees import MOST_BYTES, PATH, SiteRef, Standing, Wanted
from fedweb.protocol.wire import MSGPACK, decode
from fedweb.server.admission import Admission, Known, check_signer, credential_of, signed_body
from fedweb.server.denied import Denied
from fedweb.server.openapi import described
from fedweb.site.trustees.stock import Stock

FILE = "trustees.sqlite"
SILENT_SECONDS = 120
"""A trustee calls every ten seconds or sooner."""
_CALL_COST = 5
"""How many of an address's requests a call counts as."""


class Trouble(NamedTuple):
    code: Literal["missing", "no_cards", "no_answer", "refused"]
    wallet: str
    text: str
    """A sentence that names the trustee and the cause."""
    task: int | None = None


@dataclass(frozen=True)
class _Need:
    wallets: tuple[str, ...]
    cards: int
    valid_until: int


class TrusteeDesk:
    """Threads may share it. Wallets are checksummed."""

    def __init__(self, folder: Path | None, site: SiteRef, now: Callable[[], float]) -> None:
        """`now` is the site's time. Requests ask for it, so it must not wait for a node."""
        self._stock = Stock(folder / FILE if folder else None)
        self._site = site
        self._now = now
        self._started = now()
        self._epoch = os.urandom(32)
        self._need: _Need | None = None
        self._callers: dict[str, Known] = {}
        self._heard: dict[str, float] = {}
        self._stored: dict[str, Standing] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._stock.close()

    def expect(self, wallets: Sequence[str], cards: int, valid_until: int) -> None:
        """Who the trustees are from now on, and how many free cards each should keep in stock."""
        self._need = _Need(tuple(wallets), cards, valid_until)

    def reserve(self, key: str, wallets: Sequence[str], valid_until: int) -> tuple[Card, ...] | None:
        """A card of each wallet, in order, or None while one has no free card that lasts so long.

        A key always gets the same card of a wallet, also after a crash, and no other key ever gets it.
        """
        return self._stock.reserve(key, wallets, valid_until)

    def troubles(self, tasks: Mapping[int, Sequence[Card]]) -> list[Trouble]:
        """`tasks` are those that have not ended, each with the cards in its terms."""
        need = self._need or _Need((), 0, 0)
        serving = (card.wallet for cards in tasks.values() for card in cards)
        found = [
            Trouble(
                "missing", wallet, f"Trustee {wallet} {silence}. Its operator runs `fedweb trustee serve`."
            )
            for wallet in dict.fromkeys([*need.wallets, *serving])
            if (silence := self._silence(wallet))
        ]
        for wallet in need.wallets:
            if not self._stock.free(wallet, need.valid_until):
                found.append(Trouble("no_cards", wallet, f"Trustee {wallet} has no card for the next task."))
        for task, cards in tasks.items():
            for card in cards:
                who = f"Trustee {card.wallet}"
                if (refusal := self._stock.refusal(task, card)) is None:
                    text = f"{who} has not said that it will serve task {task}."
                    found.append(Trouble("no_answer", card.wallet, text, task))
                elif refusal:
                    text = f"{who} refuses task {task}: {printable(refusal)}."
                    found.append(Trouble("refused", card.wallet, text, task))
        return found

    def add_routes(self, router: APIRouter, admission: Admission) -> None:
        extra = described(signed=True, takes=Standing, gives=Wanted)

        @router.put(PATH, response_class=Response, openapi_extra=extra)
        async def standing(request: Request) -> Response:
            """A standing trustee's unused cards and its answers. It hears how many more cards are wanted."""
            admission.admit_anyone(request, _CALL_COST)
            need, credential = self._need, credential_of(request)
            if need is None:
                raise Denied("unavailable", "the site is starting")
            wallet = checksummed(credential.wallet)
            if wallet not in need.wallets and not self._stock.has_served(wallet):
                raise Denied("not_trustee", f"{wallet} is not among the `trustees` in the site's fedweb.toml")
            self._take(
                wallet, credential, decode(await signed_body(request, credential, MOST_BYTES), Standing)
            )
            lacking = need.cards - self._stock.free(wallet, need.valid_until) if wallet in need.wallets else 0
            return Response(encode(Wanted(max(lacking, 0), need.valid_until)), media_type=MSGPACK)

    def _take(self, wallet: str, credential: Credential, standing: Standing) -> None:
        is_new = standing != self._stored.get(wallet)
        # A card is public once a task holds it. Only the request's signature shows who has its keys.
        first, *others = standing.cards
        if is_new:
            _check(first, wallet)
        check_signer(credential, self._site.no_task, "PUT", PATH, (unhex(wallet), unhex(first.signer)))
        if standing.analyst != unhex(self._site.analyst):
            raise Denied("wrong_signer", f"this site's analyst is {self._site.analyst}")
        self._callers.setdefault(wallet, Known(0, seen=0)).use_up(credential, self._epoch, SYSTEM_CLOCK)
        if is_new:
            for card in others:
                _check(card, wallet)
            self._stock.replace(wallet, standing)
            self._stored[wallet] = standing
        self._heard[wallet] = self._now()

    def _silence(self, wallet: str) -> str | None:
        if (heard := self._heard.get(wallet)) is None:
            # A restarted server gives those whom it knows the time to call again.
            if self._stock.has_served(wallet) and self._now() - self._started <= SILENT_SECONDS:
                return None
            return "has not called since the server started"
        seconds = self._now() - heard
        return f"has not called for {seconds / 60:,.0f} minutes" if seconds > SILENT_SECONDS else None


def _check(card: Card, wallet: str) -> None:
    try:
        check_offered_card(card)
    except ValueError as error:
        raise Denied("invalid", printable(str(error))) from None
    if card.wallet != wallet:
        raise Denied("invalid", f"the card of {card.wallet} is not the caller's")
