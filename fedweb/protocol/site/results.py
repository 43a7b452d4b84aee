"""A site's results, period by period, as users get them: an object, JSON, CSV and a DataFrame."""

import csv
import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from fedweb.chain.model.terms import DropInTerms
from fedweb.errors import InputError
from fedweb.result import FrequentPattern, Result
from fedweb.result.model import data_frame, inert_cell, write_csv

if TYPE_CHECKING:
    import pandas

State = Literal["upcoming", "open", "waiting", "done", "empty", "invalid"]

_PLACE = ("question", "period", "starts", "ends", "state", "task", "owners")
_SUPPORT = ("support", "low", "high")
_STEP = ("share_of_previous", "share_of_previous_low", "share_of_previous_high")
_WARNINGS = ("close_call", "caveats")
_LAST_TIME = 2**33
"""In the year 2242. pandas counts little further."""


@dataclass(frozen=True)
class PeriodResult:
    """One question in one period."""

    period: int
    task: int | None
    """None if the period passed without one."""
    starts: int
    ends: int
    """Of the period, in seconds since 1970."""
    state: State
    """`waiting` is over and has no result yet. `empty` had no task, or no report.
    `invalid` has published a document that cannot be read."""
    result: Result | None = None
    _terms: DropInTerms | None = field(default=None, repr=False, compare=False)

    def to_dict(self, *, rules: bool = False) -> dict[str, Any]:
        result = self.result and self.result.to_dict(rules=rules and self.result.kind == "itemset")
        return {name: value for name, value in vars(self).items() if name != "_terms"} | {"result": result}


@dataclass(frozen=True, kw_only=True)
class SiteResults:
    format: int = 1
    name: str | None
    """As the latest task gives it. So is `url`. None for a site that has no task yet."""
    url: str | None
    chain_id: int
    contract: str
    analyst: str
    questions: Mapping[str, tuple[PeriodResult, ...]]
    """By name, each with its periods from the oldest on."""

    def to_dict(self, *, rules: bool = False) -> dict[str, Any]:
        """As `fedweb results --json` prints it. `rules` adds them to the results that are itemsets."""
        listed = {name: [each.to_dict(rules=rules) for each in of] for name, of in self.questions.items()}
        return vars(self) | {"questions": listed}

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each question, period and pattern. A funnel's `items` end in their step."""
        rows = [
            (
                *_place(name, each),
                pattern.items,
                *_support(pattern),
                *_step(pattern),
                pattern.close_call,
                warning,
            )
            for name, each, warning in self._periods()
            for pattern in (each.result.patterns if each.result else ())
        ]
        frame = data_frame(rows, [*_PLACE, "items", *_SUPPORT, *_STEP, *_WARNINGS])
        return frame.astype(dict.fromkeys([*_SUPPORT, *_STEP], float))

    def to_csv(self, path: str | PathLike[str]) -> None:
        """The same rows with one cell an item, and one more for each period that has no pattern.

        A name that a spreadsheet would run gets a leading '.
        """
        write_csv(path, csv_bytes(self))

    def _periods(self) -> Iterator[tuple[str, PeriodResult, str]]:
        for name, periods in self.questions.items():
            for each in periods:
                texts = [each.result.reason, *(it.text for it in each.result.caveats)] if each.result else []
                yield name, each, " ".join(filter(None, texts))


def terms_of(period: PeriodResult) -> DropInTerms | None:
    """Those of its task, if it had one."""
    return period._terms


def only(results: SiteResults, question: str) -> SiteResults:
    if question not in results.questions:
        known = ", ".join(map(repr, results.questions)) or "none yet"
        raise InputError(f"The site has no question {question!r}. It has {known}.")
    return replace(results, questions={question: results.questions[question]})


def csv_bytes(results: SiteResults) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    periods = list(results._periods())
    lengths = (len(it.items) for _, each, _ in periods if each.result for it in each.result.patterns)
    longest = max(lengths, default=1)
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow([*_PLACE, *_SUPPORT, *(f"item_{at + 1}" for at in range(longest)), *_STEP, *_WARNINGS])
    for name, each, warning in periods:
        place = [
            f"{cell:%Y-%m-%d %H:%M:%S}" if isinstance(cell, datetime) else cell
            for cell in _place(inert_cell(name), each)
        ]
        rows: list[list[object]] = [
            [
                *_support(pattern),
                *map(inert_cell, pattern.items),
                *[""] * (longest - len(pattern.items)),
                *_step(pattern),
                int(pattern.close_call),
            ]
            for pattern in (each.result.patterns if each.result else ())
        ]
        for row in rows or [[""] * (len(_SUPPORT) + longest + len(_STEP) + 1)]:
            writer.writerow([*place, *row, inert_cell(warning)])
    return text.getvalue().encode("utf-8-sig", "replace")


def _place(name: str, each: PeriodResult) -> tuple[object, ...]:
    times = (datetime.fromtimestamp(min(at, _LAST_TIME), UTC) for at in (each.starts, each.ends))
    return name, each.period, *times, each.state, each.task, each.result.owners if each.result else None


def _support(pattern: FrequentPattern) -> tuple[float | None, ...]:
    return pattern.support, *(pattern.interval or (None, None))


def _step(pattern: FrequentPattern) -> tuple[float | None, ...]:
    return pattern.share_of_previous, *(pattern.share_of_previous_interval or (None, None))
