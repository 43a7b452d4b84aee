"""Fixes each period's terms in time, from the file as it then stands."""

import logging
from collections.abc import Callable
from dataclasses import replace

from fedweb.chain.model.history import NO_ROOT
from fedweb.chain.model.terms import Card, DropInTerms, Site
from fedweb.chain.rpc.node import Node
from fedweb.errors import InputError
from fedweb.protocol.plain_terms import plain_time
from fedweb.site.calendar import Calendar, Period, first_calendar
from fedweb.site.config import Config, Question
from fedweb.site.store import Intent, SiteStore
from fedweb.site.trustees.desk import TrusteeDesk

ReadConfig = Callable[[int | None], Config]
"""Gives the last good file. Told a period for the first time, it reads the files that this names again."""

_CARD_MARGIN = 3600
_log = logging.getLogger(__name__)


class Planning:
    """One thread calls `plan`, and any may read `config` and `calendar`."""

    def __init__(
        self, read: ReadConfig, store: SiteStore, desk: TrusteeDesk, url: str, confirmations: int, now: int
    ) -> None:
        """`url` serves where the file names none."""
        self._read, self._store, self._desk = read, store, desk
        self._url, self._confirmations = url, confirmations
        self._refused: str | None = None
        self.config = read(None)
        self.calendar = first_calendar(now, self.config.every, self.config.starts)
        self.follow(now)

    @property
    def url(self) -> str:
        return self.config.url or self._url

    def follow(self, now: int, period: int | None = None) -> None:
        """Take up the file's edits, and tell the trustees what they must keep in stock."""
        config = self._read(period)
        calendar = self._calendar(config, now)
        if calendar != self.calendar and (grid := calendar.grids[-1]).first > calendar.current(now).number:
            begins = plain_time(calendar.period(grid.first).starts)
            _log.info(
                "Periods last %s s from period %d, which begins %s.", f"{grid.every:,}", grid.first, begins
            )
        self.config, self.calendar = config, calendar
        ahead = self.calendar.period(self.calendar.current(now).number + 2)
        self._desk.expect(config.trustees, 2 * len(config.questions), ahead.gives_up + _CARD_MARGIN)

    def plan(self, node: Node, now: int) -> None:
        self.follow(now)
        if period := self._unplanned(now):
            self.follow(now, period.number)
        if not (period := self._unplanned(now)):
            return
        config, intents = self.config, {}
        root = config.allowlist.root if config.allowlist else NO_ROOT
        for question in config.questions:
            key = f"{period.number}/{question.name}/{period.tasks_end}"
            if (cards := self._desk.reserve(key, config.trustees, period.gives_up + _CARD_MARGIN)) is None:
                return
            since = node.head() - self._confirmations
            intents[question.name] = Intent(
                self._terms(period, question, cards), root, self._confirmations, since
            )
        self._store.plan(self.calendar.grids, period.number, intents, config.allowlist)

    def with_new_cards(self, terms: DropInTerms, period: Period) -> DropInTerms | None:
        """None while a trustee has none."""
        wallets = [card.wallet for card in terms.trustees]
        key = f"after {terms.trustees[0].signer}"
        cards = self._desk.reserve(key, wallets, period.gives_up + _CARD_MARGIN)
        return None if cards is None else replace(terms, trustees=cards)

    def _unplanned(self, now: int) -> Period | None:
        last = self._store.last_period()
        return next((each for each in self.calendar.due(now) if last is None or each.number > last), None)

    def _calendar(self, config: Config, now: int) -> Calendar:
        if (last := self._store.last_period()) is None:
            # Period 0 waits for the trustees' first cards.
            return first_calendar(now, config.every, config.starts)
        kept = Calendar(self._store.grids())
        try:
            return kept.replanned(max(last + 1, kept.current(now).number), config.every, config.starts)
        except InputError as error:
            if self._refused != str(error):
                _log.warning("%s The periods keep their length.", error)
            self._refused = str(error)
            return kept

    def _terms(self, period: Period, question: Question, cards: tuple[Card, ...]) -> DropInTerms:
        config = self.config
        site = Site(
            name=config.name,
            url=self.url,
            question=question.name,
            starts=period.grid.starts,
            every=period.grid.every,
            period=period.number,
            epsilon=config.epsilon,
            delta=config.delta,
            identity=config.identity,
        )
        return DropInTerms(
            question.rules,
            question.items,
            title=question.title,
            trustees=cards,
            ends=period.tasks_end,
            site=site,
        )
