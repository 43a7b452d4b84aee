"""Why a drop-in task fell short: a trustee failed, or its time or its owners ran out."""

from collections.abc import Sequence

from fedweb.planning.groups import Supply
from fedweb.planning.planner import MORE_EVIDENCE, PastRound
from fedweb.planning.query import Status
from fedweb.planning.rules import DropInRules, Rules

# The chain does not say which command made a task, so advice names only the flags that all of them have.
_MORE_TIME = "More owners, more time for them to come, or a lower --expected-owners would have helped."
_WAIT_LONGER = "Another trustee, or more time for it to return in, would have helped."
_REPLACE_TRUSTEE = "Another trustee would have helped."
_KEEP_JUNK_OUT = "An allowlist, or another trustee, would have helped."
_ALSO = " Over the whole task, the trustees rejected "

_FIRST_WORDED = {
    "A longer --duration, or a lower --expected-owners, would have helped.": _MORE_TIME,
    "Another --trustee, or a longer --duration for it to return in, would have helped.": _WAIT_LONGER,
    "Another --trustee would have helped.": _REPLACE_TRUSTEE,
    "An --allowlist, or another --trustee, would have helped.": _KEEP_JUNK_OUT,
}


def as_worded_now(reason: str) -> str:
    """A `reason` that version 0.2.0 stored, with today's advice. Any other stays as it is."""
    for earlier, now in _FIRST_WORDED.items():
        if reason.endswith(earlier):
            return reason.removesuffix(earlier) + now
    return reason


def without_rejections(reason: str) -> str:
    """As version 0.2.0 gave it, which did not count them."""
    return reason.partition(_ALSO)[0]


def drop_in_shortfall(rules: Rules, rounds: Sequence[PastRound], supply: Supply) -> str:
    """Rejected reports are named wherever the last cause does not cover them all."""
    judged = [release for each in rounds if not each.silent for release in each.releases]
    rejected, reports = (
        sum(each.roster - each.uploads for each in judged),
        sum(each.roster for each in judged),
    )
    cause = _last_cause(rules, rounds, supply)
    if not rejected or (cause.endswith(_KEEP_JUNK_OUT) and rejected == judged[-1].roster):
        return cause
    advice = f" {_KEEP_JUNK_OUT}" if 2 * rejected > reports and _KEEP_JUNK_OUT not in cause else ""
    return f"{cause}{_ALSO}{rejected:,} of its {reports:,} reports.{advice}"


def _last_cause(rules: Rules, rounds: Sequence[PastRound], supply: Supply) -> str:
    expected, releases = DropInRules.of(rules).expected_owners, [r for each in rounds for r in each.releases]
    if silent := rounds[-1].silent if rounds else ():
        return (
            f"A trustee was silent: the aggregator says that {' and '.join(silent)} did not answer in the "
            f"last round. {_WAIT_LONGER}"
        )
    if releases and releases[-1].status is Status.FAILED:
        return (
            "The trustees' totals of the last round overflowed 32 bits, so one of them was wrong. "
            f"{_REPLACE_TRUSTEE}"
        )
    if releases and releases[-1].roster and not releases[-1].uploads:
        return (
            f"The trustees rejected all {releases[-1].roster:,} reports of the last round. {_KEEP_JUNK_OUT}"
        )
    if rules.direct and not any(each.roster for each in releases):
        return "Nobody had reported when the task's time was up."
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
