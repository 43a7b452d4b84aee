"""A task as the page shows it: a row of the list, or its heading, figures, terms and rounds."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from fedweb.chain.encoding.documents import BadDocument, NewerFormat
from fedweb.chain.model.history import History, Task
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.reading.reader import TaskReader
from fedweb.explorer.candidates import fates
from fedweb.explorer.findings import describe_findings
from fedweb.explorer.following import FollowedTask, Snapshot, revision
from fedweb.explorer.kinds import view_of
from fedweb.explorer.names import shortened
from fedweb.explorer.subject import Subject
from fedweb.explorer.timeline import describe_round, describe_step
from fedweb.patterns.kinds import Kind
from fedweb.protocol.plain_terms import plain_terms
from fedweb.protocol.published_result import chain_result, chain_shortfall

PAGE_SIZE = 20


class Overview:
    """Anyone can create a task, so one that cannot be read is shown as such, beside the others."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._contract = subject.contract
        self._kept_page = lru_cache(4)(self._read_page)
        self._kept_row = lru_cache(10 * PAGE_SIZE)(self._read_row)

    def contract(self) -> dict[str, Any]:
        deployed = self._contract
        return {"chain_id": deployed.node.chain_id, "contract": deployed.address, "task": self._subject.task}

    def page(self, start: int) -> dict[str, Any]:
        """Newest first. While no block arrives, this costs one request to the node."""
        head = self._contract.node.request("eth_getBlockByNumber", "latest", False)
        return self._kept_page(start, head["hash"])

    def task(self, number: int, followed: FollowedTask) -> dict[str, Any]:
        before = revision(self._contract, number)
        described = self._unless_unreadable(number, lambda: _describe(followed.snapshot()))
        return {"revision": before} | described

    def _read_page(self, start: int, _head: str) -> dict[str, Any]:
        total = self._contract.view("taskCount")
        start = min(start, max(0, total - 1) // PAGE_SIZE * PAGE_SIZE)
        numbers = range(total - start, 0, -1)[:PAGE_SIZE]
        return {"start": start, "size": PAGE_SIZE, "total": total, "rows": list(map(self.row, numbers))}

    def row(self, number: int) -> dict[str, Any]:
        try:
            return self._kept_row(number, revision(self._contract, number))
        except IncompleteLogs as error:
            return self._unreadable(number, error)

    def _read_row(self, number: int, _revision: str) -> dict[str, Any]:
        reader = self._reader(number)

        def describe() -> dict[str, Any]:
            # Only a finished task's rounds are read: they say whether its result is complete.
            stage = _stage(reader.history()) if reader.finalized() else _under_way(reader.round_count())
            return _heading(reader.task()) | stage

        return self._unless_unreadable(number, describe)

    def _unless_unreadable(self, number: int, describe: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        try:
            return describe()
        except (BadDocument, NewerFormat) as error:
            has_terms = isinstance(error, BadDocument) and error.step != "createTask"
            heading = _heading(self._reader(number).task()) if has_terms else {}
            return self._unreadable(number, error) | heading

    def _unreadable(self, number: int, error: Exception) -> dict[str, Any]:
        return {"id": number, "state": "unreadable", "problem": self._subject.explain(error)}

    def _reader(self, number: int) -> TaskReader:
        return TaskReader(self._contract.node, self._subject.ref(number))


def _describe(snapshot: Snapshot) -> dict[str, Any]:
    history, finalized = snapshot.history, snapshot.history.finalized
    result = finalized and chain_result(history, finalized, None)
    return {
        "revision": snapshot.revision,
        **_heading(history.task),
        **_stage(history),
        "figures": _figures(history) | {"gas": snapshot.gas},
        **(describe_findings(result) if result else {}),
        "drop_in": view_of(history.task.terms).drop_in(history),
        "rounds": list(
            map(partial(describe_round, view_of(history.task.terms)), history.rounds, snapshot.round_gas)
        ),
        "finalized": finalized and describe_step("finalize", finalized.anchor),
    }


def _heading(task: Task) -> dict[str, Any]:
    terms, kind = plain_terms(task), task.terms.rules.kind
    untitled = "A funnel" if kind is Kind.FUNNEL else f"Frequent {kind}s"
    return {
        "id": task.ref.task,
        "title": shortened(task.terms.title.strip()) or untitled,
        "kind": kind,
        "question": dict(terms)["Asks"],
        "terms": terms,
        "created": describe_step("createTask", task.anchor),
    }


def _stage(history: History) -> dict[str, Any]:
    if history.finalized is None:
        return _under_way(len(history.rounds))
    reason = chain_shortfall(history, history.finalized)
    return {
        "state": "incomplete" if reason else "finished",
        "reason": reason,
        "round_count": len(history.rounds),
    }


def _under_way(rounds: int) -> dict[str, Any]:
    return {"state": "running" if rounds else "waiting", "round_count": rounds}


def _figures(history: History) -> dict[str, Any]:
    statuses = Counter(fate.status for fate in fates(history).values())
    conclusion = history.finalized.conclusion if history.finalized else None
    return {
        "accepted": statuses["accepted"],
        "open": statuses["undecided"],
        "uploads": sum(sum(each.participation.counts) for each in history.rounds if each.participation),
        "owners": conclusion and conclusion.owners,
        "epsilon_spent": conclusion and float(conclusion.epsilon_spent),
        "epsilon": float(history.task.terms.rules.epsilon),
    }
