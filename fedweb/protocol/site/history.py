"""Reads a site's history from the chain: every task that its analyst has made for it, and no other."""

import logging
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fedweb.chain.encoding.contract import Contract
from fedweb.chain.encoding.documents import BadDocument
from fedweb.chain.model.terms import DropInTerms, Site
from fedweb.chain.reading.bulk import BulkEvents, PinnedContract
from fedweb.chain.reading.events import Events
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.chain.rpc.node import Node
from fedweb.protocol.calls import Server
from fedweb.protocol.copies import copies_at
from fedweb.protocol.published_result import chain_result
from fedweb.protocol.site.results import PeriodResult, SiteResults, State, terms_of
from fedweb.protocol.site.trustees import SiteRef

_TASKS_AT_ONCE = 50
_LONGEST_GAP = 1000
"""Of the periods in a row that had no task, only so many of the last are listed."""
_PATIENCE = 10

_log = logging.getLogger(__name__)


class SiteHistory:
    """Threads may share it. A finished task is read once, for as long as its block stands."""

    def __init__(self, node: Node, site: SiteRef, server: str | None = None) -> None:
        """`server` is the site's, for the documents whose logs the node lacks."""
        self._node = node
        self._site = site
        self._contract = Contract(node, site.contract)
        self._copies = None if server is None else copies_at(Server(server, node.clock), _PATIENCE)
        self._lock = threading.Lock()
        self._settled: dict[int, PeriodResult | None] = {}
        """The tasks that can change no more. None for those that are not the site's."""
        self._settled_in: tuple[int, bytes | None] | None = None
        """The latest block that they depend on, and its hash."""

    def read(self) -> SiteResults:
        with self._lock:
            tasks, now = self._tasks(), next_block_time(self._node)
        periods: dict[int, list[PeriodResult]] = defaultdict(list)
        for each in tasks:
            periods[each.period].append(
                each if each.state != "open" else replace(each, state=_state(each, now))
            )
        questions: dict[str, list[PeriodResult]] = defaultdict(list)
        numbers = sorted(periods)
        for number, following in zip(numbers, [*numbers[1:], None], strict=False):
            for each in periods[number]:
                questions[_site(each).question].append(each)
            gap = list(_gap(_site(periods[number][-1]), following, now))
            for question in {_site(each).question for each in periods[number]}:
                questions[question] += gap
        latest = _site(tasks[-1]) if tasks else None
        return SiteResults(
            name=latest.name if latest else None,
            url=latest.url if latest else None,
            **vars(self._site),
            questions={name: tuple(listed) for name, listed in questions.items()},
        )

    def _tasks(self) -> list[PeriodResult]:
        """In the order in which they were made. All that have not ended are "open" here."""
        headers = Events(self._contract)
        if self._settled_in and headers.block_hash(self._settled_in[0]) != self._settled_in[1]:
            self._settled, self._settled_in = {}, None
        numbers = range(1, self._contract.view("taskCount") + 1)
        unsettled = [each for each in numbers if each not in self._settled]
        found: dict[int, PeriodResult | None] = {}
        for at in range(0, len(unsettled), _TASKS_AT_ONCE):
            found |= self._read(unsettled[at : at + _TASKS_AT_ONCE], headers)
        return [each for number in numbers if (each := self._settled.get(number) or found.get(number))]

    def _read(self, numbers: Sequence[int], headers: Events) -> dict[int, PeriodResult | None]:
        pinned = PinnedContract(self._contract)
        pinned.foresee("getTask", [(number,) for number in numbers])
        stored = {number: pinned.task(number) for number in numbers}
        own = [number for number, each in stored.items() if each.analyst == self._site.analyst]
        pinned.foresee("getRound", [(number, 1) for number in own if stored[number].finalized_at])
        newest = max(max(each.created_at, each.finalized_at) for each in stored.values())
        block = max(newest, self._settled_in[0] if self._settled_in else 0)
        # Before the documents are read, so that a revert in between shows at the next reading.
        self._settled_in = block, headers.block_hash(block)
        events = BulkEvents(pinned, own, self._copies)
        found = {number: _period(TaskReader(self._node, self._site.task(number), events)) for number in own}
        for number in numbers:
            if (each := found.get(number)) is None or each.state != "open":
                self._settled[number] = each
        return found


def _period(reader: TaskReader) -> PeriodResult | None:
    """None for a task that belongs to no site."""
    listed = None
    try:
        if not (terms := reader.task().terms).cards or (site := DropInTerms.of(terms).site) is None:
            return None
        span = site.period_starts, site.period_ends
        listed = PeriodResult(site.period, reader.ref.task, *span, "open", None, DropInTerms.of(terms))
        if reader.finalized() is None or (history := reader.history()).finalized is None:
            return listed
    except BadDocument as error:
        _log.warning("%s", error)
        return listed and replace(listed, state="invalid")
    had_reports = any(each.roster and any(each.roster.counts) for each in history.rounds)
    result = chain_result(history, history.finalized, None)
    return replace(listed, state="done" if had_reports else "empty", result=result)


def _site(period: PeriodResult) -> Site:
    site = terms.site if (terms := terms_of(period)) else None
    assert site is not None
    return site


def _state(period: PeriodResult, now: int) -> State:
    return "upcoming" if now < period.starts else "open" if now < period.ends else "waiting"


def _gap(last: Site, following: int | None, now: int) -> Iterator[PeriodResult]:
    """The periods after `last` that passed without a task, on its grid."""
    end = (now - last.starts) // last.every if following is None else following
    for period in range(max(last.period + 1, end - _LONGEST_GAP), end):
        starts = last.starts + period * last.every
        yield PeriodResult(period, None, starts, starts + last.every, "empty")
