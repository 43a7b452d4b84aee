"""A table in JSON that names its columns once, as pandas' "split" and the APIs of SQL engines do."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import Any

from fedweb.records.rows.cells import cell_text

_NAMES = re.compile(r"cols|column_?(s|names|info)|fields|\w*(headers?|meta|metadata)|schema|manifest|rowtype")
_ROWS = re.compile(r"data(_?array|rows)?|rows|values|results?|records|items")
_ANY_ROWS = re.compile(rf"(?!{_NAMES.pattern}|.*(type|index)).*")
_TAG = re.compile(r"v|\w*[vV]alue|isNull")


def with_names(value: Mapping[Any, Any]) -> Iterator[dict[str, Any]] | None:
    """Its rows, if `value` is such a table."""
    headers = _lists_under(value, _NAMES)
    if not headers:
        return None
    lists = _lists_under(value, _ROWS) or filter(None, _lists_under(value, _ANY_ROWS, 2))
    if (rows := max(lists, key=bool, default=None)) is None:
        return None
    # Google Analytics names its dimensions and its metrics apart.
    for names in filter(None, (*headers, [*chain(*headers)])):
        if all(isinstance(cells := _cells(row), list) and len(cells) == len(names) for row in rows):
            header = [name.get("name", name.get("Name")) if type(name) is dict else name for name in names]
            return (dict(zip(map(cell_text, header), _cells(row), strict=True)) for row in rows)
    return None


def _lists_under(value: Any, keys: re.Pattern[str], depth: int = 0) -> list[list[Any]]:
    if not isinstance(value, Mapping) or depth > 2:
        return [value] if isinstance(value, list) else []
    return [each for key in _such(tuple(value), keys) for each in _lists_under(value[key], keys, depth + 1)]


@lru_cache(256)
def _such(keys: tuple[Any, ...], pattern: re.Pattern[str]) -> list[Any]:
    return [key for key in keys if pattern.fullmatch(str(key).lower())]


def _cells(row: Any) -> Any:
    """BigQuery, Athena and Google Analytics wrap a row's cells in an object, and each cell in another."""
    if isinstance(row, Mapping) and all(re.fullmatch(r"f|Data|\w+Values", str(key)) for key in row):
        row = [cell for cells in row.values() if isinstance(cells, list) for cell in cells]
    return list(map(_untagged, row)) if isinstance(row, list) else row


def _untagged(cell: Any) -> Any:
    if type(cell) is dict and len(cell) < 2 and all(_TAG.fullmatch(str(key)) for key in cell):
        cell = None if "isNull" in cell else next(iter(cell.values()), None)
        return list(map(_untagged, cell)) if isinstance(cell, list) else cell
    return cell
