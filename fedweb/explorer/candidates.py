"""Every candidate that a task has had, with its fate, searched and paged here so that any number is quick."""

from collections import Counter
from typing import Any, Literal, NamedTuple, get_args

from fedweb.chain.model.history import History
from fedweb.errors import InputError
from fedweb.explorer.names import NameSearch, shown_names
from fedweb.explorer.trails import Figures, Trails
from fedweb.patterns.kinds import Pattern
from fedweb.planning.shortfall import calls_are_forced
from fedweb.protocol.published_result import past_rounds

PAGE_SIZE = 15

Status = Literal["accepted", "undecided", "rejected"]
Show = Literal[Status, "all"]


class Fate(NamedTuple):
    status: Status
    round: int | None = None
    """The round that decided it. None if none has, or only the final result."""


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
    return {
        candidate: fate if (fate := found.get(candidate, undecided)).status == status else Fate(status)
        for candidate, status in final.items()
    }


class _Row(NamedTuple):
    key: int
    """Its place in order of first appearance, which later rounds leave as it is."""
    candidate: Pattern
    fate: Fate
    estimate: Figures | None


class CandidateTable:
    def __init__(self, history: History, trails: Trails) -> None:
        self._terms = history.task.terms
        self._trails = trails
        self._search = NameSearch(self._terms.catalogue)
        estimates = {candidate: trail[-1][1] for candidate, trail in trails.by_candidate.items()}
        if history.finalized:
            findings = history.finalized.conclusion.outcome.findings
            estimates |= {finding.pattern: Figures.of(finding.estimate) for finding in findings}
        self._rows = [
            _Row(key, candidate, fate, estimates.get(candidate))
            for key, (candidate, fate) in enumerate(fates(history).items())
        ]
        if history.finalized and calls_are_forced(self._terms.rules, past_rounds(history)):
            self._rows = list(map(self._unless_doubtful, self._rows))
        self._ranked = sorted(self._rows, key=lambda row: -row.estimate.support if row.estimate else 1)

    def page(self, show: Show, search: str, start: int) -> dict[str, Any]:
        """By falling support. A `start` beyond the end gives the last page."""
        matches = self._search.matcher(search)
        found = [row for row in self._ranked if matches(row.candidate)]
        counts = Counter(row.fate.status for row in found)
        shown = [row for row in found if show in ("all", row.fate.status)]
        start = min(start, max(0, len(shown) - 1) // PAGE_SIZE * PAGE_SIZE)
        return self._setting() | {
            "show": show,
            "search": search,
            "counts": {status: counts[status] for status in get_args(Status)} | {"all": len(found)},
            "start": start,
            "size": PAGE_SIZE,
            "total": len(shown),
            "rows": [self._describe(row) for row in shown[start : start + PAGE_SIZE]],
            "problem": self._trails.problem,
        }

    def candidate(self, key: int) -> dict[str, Any]:
        if key >= len(self._rows):
            raise InputError("The task no longer has this candidate. Choose another.")
        return self._setting() | self._describe_fully(self._rows[key])

    def whole(self) -> dict[str, Any]:
        """Every candidate by falling support, for a page that searches and pages by itself."""
        rows = list(map(self._describe_fully, self._ranked))
        return self._setting() | {"size": PAGE_SIZE, "rows": rows, "problem": self._trails.problem}

    def _describe_fully(self, row: _Row) -> dict[str, Any]:
        trail = self._trails.by_candidate.get(row.candidate, [])
        steps = [{"round": number, **figures._asdict()} for number, figures in trail]
        return self._describe(row) | {"decided": row.fate.round, "trail": steps}

    def _unless_doubtful(self, row: _Row) -> _Row:
        """A forced rejection stands only if the candidate's whole interval is below the threshold."""
        is_doubtful = row.estimate is None or row.estimate.high >= self._terms.rules.min_support
        return row._replace(fate=Fate("undecided")) if row.fate.status == "rejected" and is_doubtful else row

    def _setting(self) -> dict[str, Any]:
        return {"kind": self._terms.rules.kind, "threshold": float(self._terms.rules.min_support)}

    def _describe(self, row: _Row) -> dict[str, Any]:
        return {
            "key": str(row.key),
            "items": shown_names(self._terms, row.candidate),
            "status": row.fate.status,
            "estimate": row.estimate and row.estimate._asdict(),
            "estimate_count": len(self._trails.by_candidate.get(row.candidate, ())),
        }
