"""What a site says of itself and of its periods. Readers check it against the chain."""

from collections import defaultdict
from typing import Literal

from msgspec import Struct

from fedweb.site.calendar import Period
from fedweb.site.site import RunningSite
from fedweb.site.store import Slot, Stage

MOST_PERIODS = 1000

State = Literal["upcoming", "open", "waiting", "done", "empty"]


class OpenTask(Struct, frozen=True):
    task: int
    question: str
    period: int


class SiteText(Struct, frozen=True, kw_only=True):
    format: int = 1
    name: str
    url: str
    chain_id: int
    contract: str
    analyst: str
    rpc: str
    """The public one."""
    starts: int
    every: int
    period: int
    own_trustees: bool
    tasks: list[OpenTask]
    """Those that take reports now."""


class PeriodTask(Struct, frozen=True):
    task: int
    question: str


class PeriodText(Struct, frozen=True):
    period: int
    starts: int
    ends: int
    state: State
    waiting_for: list[str]
    tasks: list[PeriodTask]


class PeriodsText(Struct, frozen=True, kw_only=True):
    format: int = 1
    periods: list[PeriodText]


class Listing:
    """Any thread may ask, and no answer needs the node."""

    def __init__(self, site: RunningSite, public_rpc: str, own_wallets: frozenset[str]) -> None:
        self._site, self._public_rpc, self._own_wallets = site, public_rpc, own_wallets

    def describe(self) -> SiteText:
        site, now = self._site, self._site.now()
        config, period = site.planning.config, site.planning.calendar.current(now)
        taking = site.taking_reports()
        wallets = {*config.trustees, *(card.wallet for run in taking for card in run.terms.trustees)}
        return SiteText(
            name=config.name,
            url=site.planning.url,
            chain_id=site.ref.chain_id,
            contract=site.ref.contract,
            analyst=site.ref.analyst,
            rpc=self._public_rpc,
            starts=period.grid.starts,
            every=period.grid.every,
            period=period.number,
            own_trustees=bool(wallets & self._own_wallets),
            tasks=[OpenTask(run.task, run.slot.question, run.slot.period) for run in taking],
        )

    def periods(self, before: int | None, limit: int) -> PeriodsText:
        """Newest first."""
        site, now = self._site, self._site.now()
        calendar = site.planning.calendar
        last = max(calendar.current(now).number, site.store.last_period() or 0)
        last = last if before is None else min(last, before - 1)
        first = max(last - min(limit, MOST_PERIODS) + 1, 0)
        slots = defaultdict(list)
        for slot in site.store.on_chain(first, last):
            slots[slot.period].append(slot)
        numbers = range(last, first - 1, -1)
        return PeriodsText(periods=[self._period(calendar.period(at), slots[at], now) for at in numbers])

    def _period(self, period: Period, slots: list[Slot], now: int) -> PeriodText:
        running = self._site.runs.running
        runs = [running[slot.task] for slot in slots if slot.task in running]
        awaited = list(dict.fromkeys(wallet for run in runs for wallet in run.state.waiting_for()))
        tasks = [PeriodTask(slot.task, slot.question) for slot in slots if slot.task]
        return PeriodText(
            period.number, period.starts, period.ends, _state(period, slots, now), awaited, tasks
        )


def _state(period: Period, slots: list[Slot], now: int) -> State:
    if now < (period.starts if slots else period.ends):
        return "upcoming"
    if any(slot.stage is Stage.MADE for slot in slots):
        return "open" if now < period.tasks_end else "waiting"
    return "done" if any(slot.owners for slot in slots) else "empty"
