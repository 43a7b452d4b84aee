"""What a finished task has published, as the result object."""

from dataclasses import asdict
from typing import Any

from fedweb.chain.model.history import Closing, Finalized, History
from fedweb.planning.planner import PastRound
from fedweb.planning.shortfall import shortfall
from fedweb.result import Result, outcome_result


def chain_result(history: History, finalized: Finalized, gas: int | None) -> Result:
    """The result object of a finished task, from the chain alone."""
    terms, ref, conclusion = history.task.terms, history.task.ref, finalized.conclusion
    return outcome_result(
        terms.rules.kind,
        terms.catalogue,
        conclusion.outcome,
        reason=chain_shortfall(history, finalized),
        owners=conclusion.owners,
        responses=sum(release.uploads for each in past_rounds(history) for release in each.releases),
        rounds=len(history.rounds),
        epsilon_spent=float(conclusion.epsilon_spent),
        catalogue_from_records=terms.catalogue_from_records,
        gas=gas,
        **drop_in_figures(history),
        **asdict(ref),
    )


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
