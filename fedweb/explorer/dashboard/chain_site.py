"""A site as anyone can read it: from the chain, with the transcripts in its folder or at its server."""

import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from fedweb.auditing.report import AuditReport
from fedweb.auditing.run import audit_task
from fedweb.auditing.served import open_transcripts
from fedweb.chain.rpc.node import Node
from fedweb.errors import InputError
from fedweb.explorer.dashboard.source import About, Answer, Asked, Period
from fedweb.protocol.site.history import SiteHistory
from fedweb.protocol.site.results import PeriodResult, terms_of
from fedweb.protocol.site.trustees import SiteRef
from fedweb.workers import Workers

_FRESH_SECONDS = 5
_STATES = ("upcoming", "open", "waiting", "done", "invalid", "empty")
"""A period has the first of these that one of its questions has."""


class _Reading(NamedTuple):
    time: float
    about: About
    periods: list[Period]
    answers: dict[int, Answer]


class ChainSite:
    def __init__(
        self,
        node: Node,
        site: SiteRef,
        server: str | None,
        transcripts: Callable[[int, str], Path | str | None],
        workers: Workers,
        trial_trustees: Collection[str],
    ) -> None:
        """`transcripts` takes a period and a question.

        `trial_trustees` are those that a server runs itself.
        """
        self._node, self._site, self._history = node, site, SiteHistory(node, site, server)
        self._transcripts, self._workers, self._trial_trustees = transcripts, workers, trial_trustees
        self._lock = threading.Lock()
        self._last = self._read()

    def about(self) -> About:
        return self._reading().about

    def periods(self, before: int | None, limit: int) -> Sequence[Period]:
        return [each for each in self._reading().periods if before is None or each.period < before][:limit]

    def answer(self, period: Period, asked: Asked) -> Answer:
        answer = self._last.answers[asked.task]
        return answer if period.is_over else answer._replace(result=None)

    def audit(self, period: Period, asked: Asked) -> AuditReport:
        ref = self._site.task(asked.task)
        with open_transcripts(self._transcripts(period.period, asked.question), ref) as (folder, served):
            return audit_task(self._node, ref, folder, self._workers, served=served)

    def _reading(self) -> _Reading:
        with self._lock:
            if self._node.clock.monotonic() > self._last.time + _FRESH_SECONDS:
                self._last = self._read()
            return self._last

    def _read(self) -> _Reading:
        results, answers = self._history.read(), {}
        if results.name is None or results.url is None:
            raise InputError(
                f"{self._site.analyst} has made no site's task on this contract. Check --analyst."
            )
        listed: dict[int, dict[str, PeriodResult]] = defaultdict(dict)
        for question, periods in results.questions.items():
            for each in periods:
                listed[each.period][question] = each
                if each.task is not None and (terms := terms_of(each)):
                    answers[each.task] = Answer(terms, each.result)
        wallets = {card.wallet for answer in answers.values() for card in answer.terms.trustees}
        is_trial = not wallets.isdisjoint(self._trial_trustees)
        about = About(name=results.name, url=results.url, own_trustees=is_trial, **vars(self._site))
        newest_first = [_period(listed[number]) for number in sorted(listed, reverse=True)]
        return _Reading(self._node.clock.monotonic(), about, newest_first, answers)


def _period(questions: dict[str, PeriodResult]) -> Period:
    """The chain does not say for whom a late period waits."""
    first = min(questions.values(), key=lambda each: _STATES.index(each.state))
    tasks = sorted((each.task, name) for name, each in questions.items() if each.task is not None)
    return Period(
        first.period, first.starts, first.ends, first.state, (), tuple(Asked(*each) for each in tasks)
    )
