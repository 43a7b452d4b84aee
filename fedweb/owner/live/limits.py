"""The owner's limits on what a live task's ε rests on."""

from collections.abc import Iterator

from fedweb.owner.consent import Limits
from fedweb.planning.rules import Rules


def cohort_breaches(limits: Limits, rules: Rules) -> Iterator[str]:
    if (collusion := rules.threat.collusion) < limits.min_collusion:
        yield (
            f"It withstands collusion by {collusion} of a cohort, and you require {limits.min_collusion} "
            "(--min-collusion)."
        )
    if (cohort := rules.min_cohort) < limits.min_cohort:
        yield f"Its least cohort size is {cohort:,}, and you require {limits.min_cohort:,} (--min-cohort)."
