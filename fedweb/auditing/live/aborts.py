"""Notices aborted cohorts that shaped a live task's result."""

from collections.abc import Sequence

from fedweb.auditing.notes import Notes
from fedweb.chain.model.history import Conclusion, Round
from fedweb.planning.query import Status


def check_aborts(rounds: Sequence[Round], conclusion: Conclusion, notes: Notes) -> None:
    """Flag aborted cohorts that shaped the end. An aggregator can abort any, by leaving its owners out."""
    cohorts = [
        (each.number, query.size * query.epsilon, release)
        for each in rounds
        if each.closed
        for query, release in zip(each.opening.plan.queries, each.closed.closing.releases, strict=False)
    ]
    if not (aborted := [cohort for cohort in cohorts if cohort[2].status is Status.ABORTED]):
        return
    if aborted[-1][0] == rounds[-1].number:
        effect = "one of them in the last round"
    elif conclusion.outcome.undecided:
        effect = "and the result is incomplete"
    elif 2 * sum(cost for _, cost, _ in aborted) > sum(cost for _, cost, _ in cohorts):
        effect = "which took most of the budget that was used"
    else:
        return
    empty = sum(not release.roster for _, _, release in aborted)
    seen = f"{len(aborted)} of {len(cohorts)} ({empty} with an empty roster), {effect}"
    notes.flag("supply", "aborted cohorts", "none that shaped the end", seen)
