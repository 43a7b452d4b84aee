"""From a planner's outcome, or from exact supports, to the result object."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from fedweb.patterns.kinds import Kind, Pattern, item_names
from fedweb.planning.shortfall import shortfall
from fedweb.result.caveats import Ended, caveats_of
from fedweb.result.cells import Cells, direct_sums
from fedweb.result.model import Result
from fedweb.result.parts import FrequentPattern
from fedweb.result.shares import Listed, Shares


def task_result(task: Ended, catalogue: Sequence[str], /, **figures: Any) -> Result:
    """A task's outcome under the catalogue's names. `figures` are the other fields of `Result`."""
    rules, outcome = task.rules, task.outcome
    patterns = [
        FrequentPattern(
            item_names(rules.kind, finding.pattern, catalogue),
            float(finding.estimate.support),
            (float(finding.estimate.low), float(finding.estimate.high)),
            close_call=finding.estimate.low < rules.min_support,
        )
        for finding in outcome.findings
    ]
    # A reason makes the result incomplete, whatever the planner says.
    reason = shortfall(rules, task.rounds, outcome, task.supply)
    complete = outcome.complete and reason is None
    sums = direct_sums(rules, task.rounds)
    shares = Cells(sums, catalogue, patterns) if sums else Listed(patterns)
    return Result(
        kind=rules.kind.value,
        complete=complete,
        reason=reason,
        caveats=caveats_of(task, complete),
        patterns=_arranged(rules.kind, patterns, shares),
        undecided=tuple(item_names(rules.kind, pattern, catalogue) for pattern in outcome.undecided) or None,
        owners=task.owners,
        _shares=shares,
        **rules.figures(task.rejected_reports),
        **figures,
    )


def exact_result(
    kind: Kind, catalogue: Sequence[str], supports: Mapping[Pattern, Fraction], owners: int
) -> Result:
    patterns = [
        FrequentPattern(item_names(kind, each, catalogue), float(supports[each])) for each in supports
    ]
    shares = Listed(patterns)
    return Result(kind=kind.value, patterns=_arranged(kind, patterns, shares), owners=owners, _shares=shares)


def _arranged(kind: Kind, patterns: Iterable[FrequentPattern], shares: Shares) -> tuple[FrequentPattern, ...]:
    if kind is Kind.FUNNEL:
        return tuple(_as_step(each, shares) for each in sorted(patterns, key=lambda each: len(each.items)))
    return tuple(sorted(patterns, key=lambda pattern: (-pattern.support, pattern.items)))


def _as_step(step: FrequentPattern, shares: Shares) -> FrequentPattern:
    share = shares.among(step.items, step.items[:-1]) if len(step.items) > 1 else None
    if share is None:
        return step
    return replace(step, share_of_previous=share.value, share_of_previous_interval=share.interval)
