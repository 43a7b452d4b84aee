"""What a finished task has published, as the result object."""

from dataclasses import asdict
from typing import Any

from fedweb.chain.model.history import Closing, Finalized, History
from fedweb.chain.model.terms import DropInTerms
from fedweb.planning.planner import PastRound
from fedweb.planning.shortfall import shortfall
from fedweb.result import Result, task_result
from fedweb.result.caveats import Ended


def chain_result(history: History, finalized: Finalized, gas: int | None) -> Result:
    """The result object of a finished task, from the chain alone."""
    terms, conclusion = history.task.terms, finalized.conclusion
    closings = [each.closed.closing for each in history.rounds if each.closed]
    ended = Ended(
        rules=terms.rules,
        rounds=past_rounds(history),
        outcome=conclusion.outcome,
        supply=conclusion.supply,
        owners=conclusion.owners,
        rejected_reports=drop_in_figures(history).get("rejected_reports", 0),
        turned_away=sum(each.turned_away or 0 for each in closings),
        time_used=_time_used(history, finalized),
    )
    return task_result(
        ended,
        terms.catalogue,
        responses=sum(release.uploads for each in closings for release in each.releases),
        rounds=len(history.rounds),
        epsilon_spent=float(conclusion.epsilon_spent),
        catalogue_from_records=terms.catalogue_from_records,
        gas=gas,
        **asdict(history.task.ref),
    )


def _time_used(history: History, finalized: Finalized) -> float:
    """All of it for a task without an end, and for a trial, whose owners come on a clock of its own."""
    windows = (getattr(each.opening, "window", None) for each in history.rounds)
    if not any(window and window.opens < window.deadline for window in windows):
        return 1
    began = history.task.anchor.timestamp
    return (finalized.anchor.timestamp - began) / max(DropInTerms.of(history.task.terms).ends - began, 1)


def chain_shortfall(history: History, finalized: Finalized) -> str | None:
    """Why the task's result is incomplete, if it is."""
    conclusion = finalized.conclusion
    return shortfall(history.task.terms.rules, past_rounds(history), conclusion.outcome, conclusion.supply)


def past_rounds(history: History) -> list[PastRound]:
    cards = history.task.terms.cards
    closings = ((each.opening.plan, each.closed.closing) for each in history.rounds if each.closed)
    return [
        PastRound(
            plan, closing.releases, closing.decisions, [cards[at].wallet for at in closing.silent or ()]
        )
        for plan, closing in closings
    ]


def drop_in_figures(history: History) -> dict[str, Any]:
    """The result's fields that only a drop-in task has, as far as it has come."""
    rejected = sum(rejected_reports(each.closed.closing) for each in history.rounds if each.closed)
    return history.task.terms.rules.figures(rejected)


def rejected_reports(closing: Closing) -> int:
    """Of a drop-in round. Without a silent trustee's verdict, a report is neither accepted nor rejected."""
    return sum(each.roster - each.uploads for each in closing.releases if each.uploads or not closing.silent)
