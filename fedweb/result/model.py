"""The result object, and its forms as JSON, CSV and a DataFrame."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fedweb.errors import InputError
from fedweb.patterns.growth import parents
from fedweb.patterns.kinds import Kind
from fedweb.result.association import rules_of
from fedweb.result.parts import Caveat, FrequentPattern, Rule, as_json
from fedweb.result.shares import Listed, Shares

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Result:
    """A field that does not apply is None, and is left out of the JSON."""

    format: int = 1
    kind: str
    complete: bool | None = None
    """False if the task ended before every candidate was measured well enough to call."""
    reason: str | None = None
    """Why an incomplete result is so, and what would have helped."""
    caveats: tuple[Caveat, ...] = ()
    """What to know before relying on it. Empty if there is nothing to say."""
    patterns: tuple[FrequentPattern, ...]
    """By falling support, then by items. A funnel's are its steps, in order."""
    undecided: tuple[tuple[str, ...], ...] | None = None
    """The candidates that an incomplete run left."""
    owners: int
    """The distinct owners who answered."""
    responses: int | None = None
    """Their uploads."""
    rounds: int | None = None
    epsilon_spent: float | None = None
    """The most that any one owner spent."""
    delta: float | None = None
    """The δ that a drop-in task's terms allow, if any."""
    trustees: int | None = None
    """How many a drop-in task had."""
    rejected_reports: int | None = None
    """The reports of a drop-in task that its trustees did not accept."""
    catalogue_from_records: bool | None = None
    """True if the item names came from the records themselves, which ε does not cover."""
    f1: float | None = None
    precision: float | None = None
    recall: float | None = None
    chain_id: int | None = None
    contract: str | None = None
    task: int | None = None
    gas: int | None = None
    _shares: InitVar[Shares | None] = None
    """What is known beyond `patterns`: all that `maximal` left out, or a table's cells."""

    def __post_init__(self, _shares: Shares | None) -> None:
        """It is no field, so that `dataclasses.asdict` still gives plain values."""
        object.__setattr__(self, "_shares", _shares)

    def maximal(self) -> "Result":
        """The same result with only the patterns that no longer one contains. A funnel keeps its steps."""
        if self.kind == Kind.FUNNEL:
            return self
        inner = {parent for pattern in self.patterns for parent in parents(Kind(self.kind), pattern.items)}
        outer = tuple(each for each in self.patterns if each.items not in inner)
        return replace(self, patterns=outer, _shares=shares_of(self))

    def rules(self) -> tuple[Rule, ...]:
        """For each item of each itemset, the rule from its other items to that one, the surest lift first.

        A rule is left out if the interval of its confidence is more than 50 points wide.
        """
        check_has_rules(self.kind)
        return rules_of(shares_of(self), self.patterns)

    def to_dict(self, *, rules: bool = False) -> dict[str, Any]:
        """The result object, as `--json` prints it and result.json holds it. `rules` is as `--rules`."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        values["caveats"] = list(map(as_json, self.caveats))
        values["patterns"] = list(map(as_json, self.patterns))
        if self.undecided is not None:
            values["undecided"] = [list(items) for items in self.undecided]
        if rules:
            values["rules"] = list(map(as_json, self.rules()))
        return {name: value for name, value in values.items() if value is not None}

    def to_dataframe(self) -> "pandas.DataFrame":
        """Columns `support` and `itemsets`, as mlxtend has them, and the interval as `low` and `high`.

        Sequences are tuples, in a column `sequence`. So are a funnel's beginnings, which also have
        `share_of_previous` with its interval. The caveats are in `attrs`.
        """
        name, box = ("sequence", tuple) if Kind(self.kind).ordered else ("itemsets", frozenset)
        rows = [
            (each.support, box(each.items), *(each.interval or ()), *_step_cells(self, each))
            for each in self.patterns
        ]
        frame = data_frame(rows, ["support", name, *_bounds(self), *_step_columns(self)])
        frame.attrs["caveats"] = list(map(as_json, self.caveats))
        return frame

    def to_csv(self, path: str | PathLike[str]) -> None:
        """One row a pattern, one cell an item. A name that a spreadsheet would run gets a leading '."""
        write_csv(path, csv_bytes(self))


def data_frame(rows: Sequence[tuple[object, ...]], columns: list[str]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise InputError("to_dataframe needs pandas: `pip install pandas`.") from None
    return pandas.DataFrame(rows, columns=columns)


def write_csv(path: str | PathLike[str], data: bytes) -> None:
    try:
        Path(path).write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def shares_of(result: Result) -> Shares:
    """A table knows every itemset, also below the threshold. Other results know those that they list."""
    return vars(result).get("_shares") or Listed(result.patterns)


def check_has_rules(kind: str) -> None:
    if kind != Kind.ITEMSET:
        raise InputError(f"Rules come from itemsets, and these are {kind}s. They need --kind itemset.")


def json_text(result: Result, rules: bool = False) -> str:
    """ASCII alone, so that no name carries a control code to a terminal."""
    return json.dumps(result.to_dict(rules=rules))


def csv_bytes(result: Result) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8.

    Every row repeats the caveats, so that they outlast any filter. Without rows, the header has them.
    """
    longest = max((len(each.items) for each in result.patterns), default=1)
    private, caveats = result.rounds is not None, " ".join(each.text for each in result.caveats)
    header = [
        "support",
        *_bounds(result),
        *(f"item_{at + 1}" for at in range(longest)),
        *_step_columns(result),
    ]
    if private:
        header += ["close_call", f"caveats: {caveats}" if caveats and not result.patterns else "caveats"]
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    for each in result.patterns:
        items = [*map(inert_cell, each.items), *[""] * (longest - len(each.items))]
        warnings = [int(each.close_call), caveats] if private else []
        writer.writerow([each.support, *(each.interval or ()), *items, *_step_cells(result, each), *warnings])
    return text.getvalue().encode("utf-8-sig", "replace")


def _bounds(result: Result) -> list[str]:
    """Only `exact` has no rounds, and no intervals."""
    return [] if result.rounds is None else ["low", "high"]


def _step_columns(result: Result) -> list[str]:
    if result.kind != Kind.FUNNEL:
        return []
    return ["share_of_previous", *(f"share_of_previous_{bound}" for bound in _bounds(result))]


def _step_cells(result: Result, step: FrequentPattern) -> list[float | None]:
    cells = [step.share_of_previous, *(step.share_of_previous_interval or (None, None))]
    return cells[: len(_step_columns(result))]


def inert_cell(name: str) -> str:
    runs = name.startswith(("\t", "\r", "\n")) or name.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{name}" if runs else name
