"""Puts each planned task on chain once, whatever crashes and whatever the chain reverts.

`createTask` makes a new task each time that it is sent. So the terms are stored first, and nothing is sent
while the chain has a task with them. Should there ever be two, the site takes the first, as trustees do.
"""

import logging
import shutil
from dataclasses import dataclass

from fedweb.chain.encoding.contract import Contract, StoredTask
from fedweb.chain.encoding.documents import BadDocument
from fedweb.chain.model.history import TaskRef
from fedweb.chain.model.terms import DropInTerms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import create_task, stored_terms_hash
from fedweb.chain.sending.sender import Sender
from fedweb.errors import InputError
from fedweb.protocol.plain_terms import plain_time
from fedweb.site.calendar import Grid
from fedweb.site.folder import SiteFolder
from fedweb.site.planning import Planning
from fedweb.site.store import Intent, SiteStore, Slot, Stage

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Making:
    store: SiteStore
    folder: SiteFolder
    planning: Planning
    sender: Sender
    contract: Contract

    def make(self, now: int) -> None:
        # Tasks that were reverted go first and in order, so that each gets its number back.
        slots = sorted(self.store.slots(Stage.PLANNED), key=lambda each: (each.task is None, each.task))
        for slot in slots:
            self._send(slot, now)
        for slot in self.store.slots(Stage.PLANNED):
            self._confirm(slot)

    def note_forgotten(self) -> None:
        """A folder that was restored from a backup does not know the tasks that were made since."""
        node, known, last = self.sender.node, self.store.last_task(), self.store.last_period()
        if known is None or last is None:
            return
        for task in range(known + 1, self.contract.view("taskCount") + 1):
            if self._stored(task).analyst != self.sender.address:
                continue
            try:
                terms = TaskReader(node, TaskRef(node.chain_id, self.contract.address, task)).task().terms
                site = DropInTerms.of(terms).site
            except (InputError, BadDocument):
                continue
            if site and site.period > last:
                _log.warning("Task %d is newer than this folder, so period %d is lost.", task, site.period)
                grid = Grid(site.starts, site.every, site.period)
                self.store.pass_over(grid, site.period, site.question, task)

    def look_up(self, slot: Slot) -> StoredTask | None:
        """The slot's task, unless it is no longer on chain under its number."""
        intent = self.store.intent(slot)

        def read() -> StoredTask | None:
            stored = self._stored(slot.task or 0)
            return stored if self._is_of(intent, stored) else None

        return self.sender.node.eventually(read)

    def _send(self, slot: Slot, now: int) -> None:
        # A transaction that was sent just before a crash may still be pending.
        self.sender.settle()
        intent, period = self.store.intent(slot), self.planning.calendar.period(slot.period)
        if (since := self.sender.node.head() - intent.confirmations) < intent.since:
            self.store.search_from(slot, since)
            intent = intent._replace(since=since)
        found = self._find(intent)
        has_moved = slot.task not in (None, found or self.contract.view("taskCount") + 1)
        if found and not has_moved:
            return
        if now >= period.ends and (has_moved or slot.task is None):
            _log.warning("Period %d ended before %s could be asked.", slot.period, slot.question)
            self.store.move(slot, Stage.DROPPED, None)
            return
        if has_moved:
            # Reports and cards are bound to a task's number, so neither can serve under another.
            if (terms := self.planning.with_new_cards(intent.terms, period)) is None:
                return
            _log.warning("Task %s has lost its number, and its reports with it. It begins anew.", slot.task)
            shutil.rmtree(self.folder.run(slot.period, slot.question).path, ignore_errors=True)
            self.store.renew(slot, terms)
            intent = intent._replace(terms=terms)
        settings = self.sender.address, intent.root, intent.confirmations
        create_task(self.sender, self.contract.address, intent.terms, *settings)

    def _confirm(self, slot: Slot) -> None:
        intent = self.store.intent(slot)
        if (task := self._find(intent)) is None or slot.task not in (None, task):
            return
        stored = self._stored(task)
        self.sender.node.wait_for_depth(stored.created_at, intent.confirmations)
        if self._stored(task) == stored:
            self.store.move(slot, Stage.MADE, task)
            period = self.planning.calendar.period(slot.period)
            span = plain_time(period.starts), plain_time(period.ends)
            _log.info("Task %d asks %s in period %d, from %s to %s.", task, slot.question, slot.period, *span)

    def _find(self, intent: Intent) -> int | None:
        """From storage alone, for a node may refuse to search logs."""
        first = None
        for task in range(self.contract.view("taskCount"), 0, -1):
            if (stored := self._stored(task)).created_at <= intent.since:
                break
            first = task if self._is_of(intent, stored) else first
        return first

    def _stored(self, task: int) -> StoredTask:
        return StoredTask(*self.contract.view("getTask", task))

    def _is_of(self, intent: Intent, stored: StoredTask) -> bool:
        """Anyone can copy terms and name an aggregator. Only the analyst cannot be forged."""
        return (
            stored.analyst == stored.aggregator == self.sender.address
            and (stored.eligibility_root, stored.confirmations) == (intent.root, intent.confirmations)
            and stored.terms_hash == stored_terms_hash(intent.terms)
        )
