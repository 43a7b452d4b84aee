"""Why a drop-in task fell short: a trustee failed, or its time or its owners ran out."""

from collections.abc import Sequence

from fedweb.planning.groups import Supply
from fedweb.planning.planner import MORE_EVIDENCE, PastRound
from fedweb.planning.query import Status
from fedweb.planning.rules import DropInRules, Rules

_MORE_TIME = "A longer --duration, or a lower --expected-owners, would have helped."


def drop_in_shortfall(rules: Rules, rounds: Sequence[PastRound], supply: Supply) -> str:
    expected, releases = DropInRules.of(rules).expected_owners, [r for each in rounds for r in each.releases]
    if silent := rounds[-1].silent if rounds else ():
        return (
            f"A trustee was silent: the aggregator says that {' and '.join(silent)} did not answer in the "
            "last round. Another --trustee, or a longer --duration for it to return in, would have helped."
        )
    if releases and releases[-1].status is Status.FAILED:
        return (
            "The trustees' totals of the last round overflowed 32 bits, so one of them was wrong. "
            "Another --trustee would have helped."
        )
    if releases and releases[-1].roster and not releases[-1].uploads:
        return (
            f"The trustees rejected all {releases[-1].roster:,} reports of the last round. "
            "An --allowlist, or another --trustee, would have helped."
        )
    counted = sum(each.uploads for each in releases if each.status is Status.RELEASED)
    so_far = f"{counted:,} of the {expected:,} expected owners had been counted"
    if not supply:
        return (
            f"The task's time was up before every candidate was measured well enough to call: {so_far}. "
            f"{MORE_EVIDENCE if counted >= expected else _MORE_TIME}"
        )
    return (
        f"Owners ran out before every candidate was measured well enough to call: {so_far}. {MORE_EVIDENCE}"
    )
