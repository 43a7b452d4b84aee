"""Lists and objects that a program wrote into one cell, as values again."""

import ast
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fedweb.errors import InputError
from fedweb.records.names import ODD_SPACE
from fedweb.records.rows.json_text import DECODER

Cut = Callable[[str], list[str]]
"""Parts the text between two brackets, where it has no quotes."""

# JSON, Python, NumPy and Postgres; Go's maps, which Dune writes; R's vectors.
_BRACKETED = re.compile(
    r"\[(.*)\]|\{(.*)\}|map\[(.*)\]|c\((.*)\)"
    r"|\((\s*(?:['\"].*|[\d ]+,[\d, ]*)?)\)|(?:character\(0|set\()()\)",
    re.DOTALL,
)
_WRAPPER = re.compile(r"(?:frozenset|array|list)\(([\[{].*[\]}])(?:,\s*dtype=.*)?\)", re.DOTALL)
_NUMPY_SCALAR = re.compile(r"np\.\w+\(('[^']*'|[^()]*)\)")
_QUOTED = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_ENTRY = re.compile(rf"\s*(?:({_QUOTED})(?:\s*,|\s+|$)|([^,]*)(?:,|$))", re.DOTALL)
_STRUCTURED = re.compile(rf"\s*([\[{{(]|map\[|({_QUOTED})\s*:)")
_HSTORE = re.compile(rf"({_QUOTED})=>({_QUOTED}|NULL)")
_PAIR = re.compile(r"(.+?)(?:=|: )(.*)", re.DOTALL)
_NOTHING = frozenset(("NULL", "None", "null", "nan", "NA", "<nil>"))


def inside(cell: str) -> str | None:
    """What stands between the brackets, if `cell` is written as a list or an object."""
    if cell[:1] == '"' and _HSTORE.match(cell):
        return cell
    match = _BRACKETED.fullmatch(_unwrapped(cell)) if cell[-1:] in "]})" else None
    return None if match is None else match[match.lastindex or 0]


def at_commas(text: str) -> list[str]:
    return text.split(",")


def json_in(cell: str) -> Any:
    """None unless `cell` is a list or an object in JSON."""
    if cell.startswith(('["', '{"', "[{", "[[", "[]", "{}", "[\n", "{\n", "[ ", "{ ")):
        with suppress(ValueError, RecursionError):
            return DECODER.decode(cell if cell.isascii() else ODD_SPACE.sub(" ", cell))
    return None


def value_in(cell: str, cut: Cut = at_commas) -> Any:
    """The list, set or object that `cell` spells, or else the cell itself."""
    if (value := json_in(cell)) is not None:
        return value
    if (text := inside(cell)) is None:
        return cell
    cell = _unwrapped(cell)
    if _HSTORE.match(cell):
        return {_unquoted(key): amount.strip('"') for key, amount in _HSTORE.findall(cell)}
    if _STRUCTURED.match(text):
        return _literal(cell)
    if cell.startswith("map["):
        return {key: amount for key, _, amount in (pair.rpartition(":") for pair in cut(text))}
    if '"' in text or text.lstrip().startswith("'") or ", '" in text:
        entries = [_unquoted(one) if one else _bare(other) for one, other in _ENTRY.findall(text)]
        if re.search(r"""['"]\s+\.\.\.\s""", text):
            raise _cut_short()
        return set(entries) if cell.startswith("{'") else entries
    entries = list(map(_bare, cut(text)))
    if cell[0] == "{" and all(pairs := list(map(_PAIR.fullmatch, entries))):
        return {pair[1]: pair[2] for pair in pairs if pair}
    return entries


def _unwrapped(cell: str) -> str:
    match = _WRAPPER.fullmatch(cell) if cell[-1:] == ")" else None
    cell = match[1] if match else cell
    return _NUMPY_SCALAR.sub(r"\1", cell) if "np." in cell else cell


def _bare(entry: str) -> str:
    entry = entry.strip()
    if entry == "...":
        raise _cut_short()
    return "" if entry in _NOTHING else entry


def _unquoted(entry: str) -> str:
    return str(_literal(entry)) if "\\" in entry else entry[1:-1]


def _cut_short() -> InputError:
    return InputError('a list was cut short with "...". Export it whole.')


def _literal(text: str) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise InputError(
            "a nested value is neither JSON nor Python. Export it as JSON, or as a flat list."
        ) from None
