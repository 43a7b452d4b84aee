"""Audits in the background, one at a time. A verdict is given only for the state that was audited."""

import logging
import threading
import time
from dataclasses import dataclass
from typing import Any

from fedweb.auditing.report import AuditReport
from fedweb.auditing.run import audit_task
from fedweb.errors import FedWebError
from fedweb.explorer.following import revision
from fedweb.explorer.subject import Subject
from fedweb.workers import Workers

_RETRY_SECONDS = 10
_NOT_ENDED = "the task has no final result"
_STEPS_TO_COME = (
    "the roster is not on chain yet",
    "the batch is not on chain yet",
    "the round is still open",
    _NOT_ENDED,
    "the folder has no result.json",
)
"""The gaps that every audit of a running task has."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Attempt:
    state: object
    """Of the task and its files when the audit began. None if they had changed by its end."""
    report: AuditReport | None
    problem: str | None = None
    """Why there is no report."""
    expires: float = float("inf")


class Audits:
    def __init__(self, subject: Subject, workers: Workers) -> None:
        self._subject = subject
        self._workers = workers
        self._attempts: dict[int, _Attempt] = {}
        self._wanted: dict[int, object] = {}
        """The tasks to audit, with their states. The one last asked about comes last, and goes first."""
        self._changed = threading.Condition()
        self._closed = False
        threading.Thread(target=self._work, daemon=True).start()

    def progress(self, task: int) -> dict[str, Any]:
        """The task's revision and its audit. Starts one unless the last still stands."""
        current, state = self._state(task)
        with self._changed:
            last = self._attempts.get(task)
            if last and self._stands(last, state):
                return {"revision": current, "audit": _describe(last)}
            self._wanted.pop(task, None)
            self._wanted[task] = state
            self._changed.notify()
        # A task that moves faster than its audit must not hide a fault that way.
        failed_earlier = bool(last and last.report and not last.report.passed)
        return {"revision": current, "audit": {"state": "running", "failed_earlier": failed_earlier}}

    def finished(self, task: int) -> dict[str, Any] | None:
        """As `progress`, but it audits in the caller's thread. None if the task moved on meanwhile."""
        current, state = self._state(task)
        attempt = self._attempt(task, state)
        return {"revision": current, "audit": _describe(attempt)} if attempt.state == state else None

    def close(self) -> None:
        """An audit under way ends when its workers do."""
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _state(self, task: int) -> tuple[str, object]:
        current = revision(self._subject.contract, task)
        return current, (current, self._subject.evidence_for(task).state())

    def _stands(self, attempt: _Attempt, state: object) -> bool:
        return attempt.state == state and time.monotonic() < attempt.expires

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._wanted or self._closed)
                if self._closed:
                    return
                task, state = self._wanted.popitem()
                if (last := self._attempts.get(task)) and self._stands(last, state):
                    continue
            attempt = self._attempt(task, state)
            with self._changed:
                self._attempts[task] = attempt

    def _attempt(self, task: int, state: object) -> _Attempt:
        subject, evidence = self._subject, self._subject.evidence_for(task)
        try:
            _, state = self._state(task)
            report = audit_task(
                subject.contract.node,
                subject.ref(task),
                evidence.transcripts,
                self._workers,
                result_file=evidence.result_file,
                served=evidence.served,
            )
            return _Attempt(state if self._state(task)[1] == state else None, report)
        except FedWebError as error:
            return _Attempt(state, None, subject.explain(error), time.monotonic() + _RETRY_SECONDS)
        except Exception as error:
            # Anyone can create a task, and this thread must live to audit the others.
            if not self._closed:
                _log.warning("The audit of task %d stopped on %r.", task, error)
            return _Attempt(state, None, f"It stopped on an unexpected {type(error).__name__}.")


def _describe(attempt: _Attempt) -> dict[str, Any]:
    if attempt.report is None:
        return {"state": "stopped", "problem": attempt.problem}
    return describe_report(attempt.report)


def describe_report(report: AuditReport) -> dict[str, Any]:
    gaps = {gap for check in report.checks for gap in check.gaps}
    not_yet = sorted(gap for gap in gaps if gap.startswith(_STEPS_TO_COME)) if _NOT_ENDED in gaps else []
    return {"state": "done", "report": report.to_dict(), "not_yet": not_yet}
