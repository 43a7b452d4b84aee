"""Every candidate that a task has had, with its fate. Table, histories and rounds all show these."""

from typing import Any, Literal, NamedTuple

from fedweb.chain.model.history import History
from fedweb.explorer.trails import Figures, Trails
from fedweb.patterns.kinds import Kind, Pattern
from fedweb.planning.shortfall import calls_are_forced
from fedweb.protocol.published_result import past_rounds

Status = Literal["accepted", "undecided", "rejected"]


class Fate(NamedTuple):
    status: Status
    round: int | Literal["end"] | None = None
    """The round that settled it, or "end" if only the final result did. None while it is open."""


def fates(history: History) -> dict[Pattern, Fate]:
    """As the chain claims them, in order of first appearance. The audit says whether they are right."""
    found: dict[Pattern, Fate] = {}
    undecided = Fate("undecided")
    for each in history.rounds:
        for candidate in each.opening.plan.pool:
            found.setdefault(candidate, undecided)
        if each.closed:
            decisions = each.closed.closing.decisions
            found |= dict.fromkeys(decisions.rejected, Fate("rejected", each.number))
            found |= dict.fromkeys(decisions.accepted, Fate("accepted", each.number))
    if history.finalized is None:
        return found
    outcome = history.finalized.conclusion.outcome
    final: dict[Pattern, Status] = dict.fromkeys(found, "rejected")
    final.update((candidate, "undecided") for candidate in outcome.undecided)
    final.update((finding.pattern, "accepted") for finding in outcome.findings)

    def fate(candidate: Pattern, status: Status) -> Fate:
        earlier = found.get(candidate, undecided)
        return earlier if earlier.round and earlier.status == status else Fate(status, "end")

    return {candidate: fate(candidate, status) for candidate, status in final.items()}


def describe_candidates(history: History, trails: Trails) -> dict[str, Any]:
    """In order of first appearance, which later rounds leave as it is. The page searches and sorts them."""
    terms, threshold = history.task.terms, float(history.task.terms.rules.min_support)
    estimates = {candidate: trail[-1][1] for candidate, trail in trails.by_candidate.items()}
    is_forced = False
    if history.finalized:
        findings = history.finalized.conclusion.outcome.findings
        estimates |= {finding.pattern: Figures.of(finding.estimate) for finding in findings}
        is_forced = calls_are_forced(terms.rules, past_rounds(history))

    def describe(candidate: Pattern, fate: Fate) -> dict[str, Any]:
        estimate = estimates.get(candidate)
        # A planner must drop a candidate at some point. Only an interval below the threshold rules it out.
        may_be_frequent = estimate.high >= threshold if estimate else is_forced
        is_set = terms.rules.kind is Kind.ITEMSET
        return {
            "pattern": sorted(candidate, key=terms.catalogue.__getitem__) if is_set else candidate,
            "status": "undecided" if fate.status == "rejected" and may_be_frequent else fate.status,
            "called": fate.status != "undecided",
            "round": fate.round,
            "close": fate.status == "accepted" and estimate is not None and estimate.low < threshold,
            "estimate": estimate and estimate._asdict(),
            "trail": [(number, *figures) for number, figures in trails.by_candidate.get(candidate, ())],
        }

    return {
        "kind": terms.rules.kind,
        "threshold": threshold,
        "catalogue": terms.catalogue,
        "rows": [describe(*each) for each in fates(history).items()],
        "problem": trails.problem,
    }
