"""What the page shows of a drop-in task beside what every task has."""

from typing import Any

from fedweb.chain.model.history import DropInOpening, History, Round
from fedweb.chain.model.terms import DropInTerms
from fedweb.protocol.published_result import drop_in_figures, rejected_reports


def describe_drop_in(history: History) -> dict[str, Any]:
    terms = DropInTerms.of(history.task.terms)
    silent = {each.number: each.closed.closing.silent or () for each in history.rounds if each.closed}
    trustees = [
        {"name": card.name, "wallet": card.wallet, "silent": [each for each in silent if at in silent[each]]}
        for at, card in enumerate(terms.trustees)
    ]
    return drop_in_figures(history) | {"trustees": trustees, "ends": terms.ends, "paced": terms.rules.paced}


def describe_batch(round: Round) -> dict[str, Any]:
    """A figure that the chain does not hold yet is None."""
    window = DropInOpening.of(round.opening).window
    return {
        "deadline": window.deadline if window.opens < window.deadline else None,
        "size": round.roster.counts[0] if round.roster else None,
        "rejected": rejected_reports(round.closed.closing) if round.closed else None,
    }
