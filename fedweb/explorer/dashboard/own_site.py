"""The site of the server that shows the dashboard. It knows its periods, and keeps its tasks' files."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import cast

import msgspec

from fedweb.auditing.report import AuditReport
from fedweb.auditing.run import audit_task
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.model.history import History, TaskRef
from fedweb.chain.model.terms import DropInTerms
from fedweb.chain.reading.copies import Copy, ServedCopies
from fedweb.chain.reading.events import Events, IncompleteLogs
from fedweb.chain.reading.reader import TaskReader, Unsteady
from fedweb.explorer.dashboard.source import About, Answer, Asked, Period
from fedweb.protocol.published_result import chain_result
from fedweb.protocol.wire import DocumentText
from fedweb.run_folder import RunFolder
from fedweb.server.documents import Name, document_path
from fedweb.workers import open_workers

_ANSWERS_KEPT = 48
"""A course's periods, for four questions."""


class _Listed(msgspec.Struct):
    periods: list[Period]


class OwnSite:
    def __init__(
        self,
        contract: Contract,
        describe: Callable[[], object],
        periods: Callable[[int | None, int], object],
        run: Callable[[int, str], RunFolder],
    ) -> None:
        """`describe` and `periods` answer as the site's routes do. `run` takes a period and a question."""
        self._contract, self._describe, self._periods, self._run = contract, describe, periods, run
        self._kept_answer = lru_cache(_ANSWERS_KEPT)(self._read_answer)

    def about(self) -> About:
        return msgspec.convert(self._describe(), About, from_attributes=True)

    def periods(self, before: int | None, limit: int) -> Sequence[Period]:
        return msgspec.convert(self._periods(before, limit), _Listed, from_attributes=True).periods

    def answer(self, period: Period, asked: Asked) -> Answer:
        return self._kept_answer(period.period, asked, period.is_over)

    def audit(self, period: Period, asked: Asked) -> AuditReport:
        run = self._run(period.period, asked.question)
        # On this thread, so that a reader of the dashboard never starts a process.
        with open_workers(0) as workers:
            return audit_task(
                self._contract.node, self._ref(asked), run.transcripts, workers, served=_Kept(run)
            )

    def _read_answer(self, period: int, asked: Asked, is_over: bool) -> Answer:
        events = Events(self._contract, _Kept(self._run(period, asked.question)).copies())
        reader = TaskReader(self._contract.node, self._ref(asked), events)
        terms = DropInTerms.of(reader.task().terms)
        if not is_over:
            return Answer(terms, None)
        if (history := reader.history()).finalized is None:
            raise Unsteady(f"The node does not have the end of task {asked.task} yet.")
        return Answer(terms, chain_result(history, history.finalized, None))

    def _ref(self, asked: Asked) -> TaskRef:
        return TaskRef(self._contract.node.chain_id, self._contract.address, asked.task)


class _Kept:
    """A task's folder, which stands in for the logs that the node has dropped."""

    def __init__(self, run: RunFolder) -> None:
        self._run = run

    def copies(self) -> ServedCopies:
        return ServedCopies(self._copy, "this address")

    def fetch(self, history: History) -> None:
        """The transcripts are in the folder already."""

    def _copy(self, task: int, route: str) -> Copy:
        *within, name = route.split("/")
        path = document_path(self._run, cast(Name, name), int(within[-1]) if within else None)
        try:
            text = msgspec.json.decode(path.read_bytes(), type=DocumentText)
            return Copy([bytes.fromhex(each[2:]) for each in text.parts], bytes.fromhex(text.tail[2:]))
        except (OSError, ValueError):
            raise IncompleteLogs(f"The site's folder has no readable copy of task {task}'s {name}.") from None
