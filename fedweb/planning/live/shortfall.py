"""Why a live task fell short: its owners ran out, or its cohorts were lost."""

from collections.abc import Sequence

from fedweb.planning.groups import Supply
from fedweb.planning.planner import MORE_EVIDENCE, PastRound
from fedweb.planning.query import Release, Status
from fedweb.planning.rules import Rules


def live_shortfall(rules: Rules, rounds: Sequence[PastRound], supply: Supply) -> str:
    if losses_shaped_the_end(rounds):
        return _of_lost_cohorts(rules, [release for each in rounds for release in each.releases])
    return f"Owners ran out before every candidate was measured well enough to call. {MORE_EVIDENCE}"


def losses_shaped_the_end(rounds: Sequence[PastRound]) -> bool:
    """The last round released nothing, or cohorts that released nothing were given most of the budget."""
    if rounds and not any(release.status is Status.RELEASED for release in rounds[-1].releases):
        return True
    balance = sum(
        query.size * query.epsilon * (1 if release.status is Status.RELEASED else -1)
        for each in rounds
        for query, release in zip(each.plan.queries, each.releases, strict=False)
    )
    return balance < 0


def _of_lost_cohorts(rules: Rules, releases: Sequence[Release]) -> str:
    aborted = [each for each in releases if each.status is Status.ABORTED]
    failed = sum(each.status is Status.FAILED for each in releases)
    unfilled = sum(not each.roster for each in aborted)
    allowed = f"{float(rules.threat.dropout):.0%}"
    causes = {
        f"aborted because more than {allowed} of the members dropped out": len(aborted) - unfilled,
        f"aborted because fewer than {rules.min_cohort:,} owners turned up": unfilled,
        "failed because members left during unmasking": failed,
    }
    told = ", and ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
    remedies = {"a higher --dropout": len(aborted) - unfilled + failed, "a lower --min-cohort": unfilled}
    if not (flags := [flag for flag, cohorts in remedies.items() if cohorts]):
        return "The last round closed without a release."
    return (
        f"Of {len(releases):,} {'cohort' if len(releases) == 1 else 'cohorts'}, {told}. "
        f"So frequent patterns may be missing. {' or '.join(flags).capitalize()} would have helped."
    )
