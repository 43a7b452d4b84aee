"""Dotted paths into nested values, as in "swaps.token.symbol"."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from fedweb.errors import InputError
from fedweb.records.context import quoted
from fedweb.records.rows.cell_values import value_in
from fedweb.records.rows.cells import cell_text, is_collection, is_list
from fedweb.records.rows.envelopes import is_labelled

_INDEX = re.compile(r"\[(\d+)\]")
_KEYS = ("key", "name", "trait_type", "k", "Key", "Name")
_MAX_DEPTH = 12
_SAMPLE = 20


def reaches(value: Any, path: str) -> bool:
    """Whether `path` leads to anything in `value`."""
    if not path:
        return True
    value = _opened(value, [path])
    if isinstance(value, Mapping):
        key, rest = _step(tuple(value), path)
        return key is not None and reaches(value[key], rest)
    if not is_list(value):
        return False
    position, _, rest = path.partition(".")
    if position.isdecimal():
        return reaches(_element(value, position), rest)
    return any(reaches(element, path) for element in value)


def unnested(value: Any, paths: Sequence[str]) -> list[list[Any]]:
    """Rows with what each path leads to. Where paths lead through a list, each of its elements has a row."""
    if type(value) is not dict:
        value = _opened(value, paths)
        if is_list(value):
            if not any(path.partition(".")[0].isdecimal() for path in paths):
                return [row for each in value for row in unnested(each, paths)] or [[None] * len(paths)]
            value = {str(position): element for position, element in enumerate(value)}
        elif not isinstance(value, Mapping):
            return [[None] * len(paths)]
    ends, branches = _plan(tuple(value), tuple(paths))
    rows = [[None if key is None else value[key] for key in ends]]
    for key, places, rests in branches:
        below = unnested(value[key], rests)
        if len(below) > 1 and len(rows) > 1:
            raise InputError(
                f"{quoted(paths[places[0]])} and another column lead through different lists, "
                "so their values do not pair up. Name columns of one list."
            )
        rows = [_filled(row, places, part) for row in rows for part in below]
    return rows


def paths_in(value: Any, prefix: str = "") -> Iterator[str]:
    """The paths that a message can offer, some of them more than once."""
    if isinstance(value, Mapping) and prefix.count(".") < _MAX_DEPTH:
        for key, member in value.items():
            yield from paths_in(member, f"{prefix}.{key}" if prefix else str(key))
    elif isinstance(value, list) and any(isinstance(element, Mapping) for element in value[:2]):
        yield from (f"{prefix}.{key}" for key, each in (by_key(value) or {}).items() if each is not None)
        for element in value[:_SAMPLE]:
            yield from paths_in(element, prefix)
    else:
        yield prefix


def by_key(value: Any) -> dict[str, Any] | None:
    """A list of objects such as {"key": "page", "value": {"string_value": "Home"}} as one object."""
    members: dict[str, list[Any]] = {}
    for pair in value if type(value) is list else ():
        if type(pair) is list and len(pair) == 2 and not any(map(is_collection, pair)):
            pair = {"key": pair[0], "value": pair[1]}
        key, fields = _pair_fields(tuple(pair)) if type(pair) is dict else (None, [])
        if key is None:
            return None
        members.setdefault(cell_text(pair[key]), []).append(_typed(pair, fields))
    return {key: each[0] if len(each) == 1 else each for key, each in members.items()} or None


@lru_cache(256)
def _pair_fields(keys: tuple[Any, ...]) -> tuple[str | None, list[Any]]:
    fields = [key for key in keys if re.fullmatch(r"v|val|\w*[vV]alue", str(key))]
    return next((key for key in _KEYS if key in keys), None), fields


def _typed(holder: Any, fields: list[Any]) -> Any:
    """Of a field for each type, the one that is filled."""
    value = next((holder[field] for field in fields if holder[field] is not None), None)
    inner = _pair_fields(tuple(value))[1] if type(value) is dict else []
    return _typed(value, inner) if inner else value


def _opened(value: Any, paths: Sequence[str]) -> Any:
    """What `paths` can enter. A position, or a field of a list's objects, goes before a key."""
    value = value_in(value.strip()) if isinstance(value, str) else value
    if type(value) is not list or any(path.partition(".")[0].isdecimal() for path in paths):
        return value
    if is_labelled(value):
        return value[-1]
    if any(type(each) is dict and _step(tuple(each), paths[0])[0] is not None for each in value):
        return value
    return by_key(value) or value


def _element(values: Any, position: str) -> Any:
    return next((value for at, value in enumerate(values) if str(at) == position), None)


def _filled(row: list[Any], places: tuple[int, ...], values: list[Any]) -> list[Any]:
    row = row.copy()
    for place, value in zip(places, values, strict=True):
        row[place] = value
    return row


@lru_cache(256)
def _plan(
    keys: tuple[Any, ...], paths: tuple[str, ...]
) -> tuple[list[Any], list[tuple[Any, tuple[int, ...], tuple[str, ...]]]]:
    """For objects with these keys: the key at which each path ends, and the keys that paths pass through."""
    steps = [_step(keys, path) for path in paths]
    branches = []
    for key in dict.fromkeys(key for key, rest in steps if rest):
        places = tuple(at for at, step in enumerate(steps) if step[0] == key and step[1])
        branches.append((key, places, tuple(steps[at][1] for at in places)))
    return [None if rest else key for key, rest in steps], branches


def _step(keys: tuple[Any, ...], path: str) -> tuple[Any, str]:
    """The key with which `path` begins, and the rest. A key may hold dots."""
    path = path.replace("[].", ".").replace("[*].", ".")
    end = len(path)
    while end > 0:
        name = path[:end]
        found = [key for key in keys if str(key) == name]
        found = found or [key for key in keys if str(key).strip().casefold() == name.casefold()]
        if found:
            return found[0], path[end + 1 :]
        end = path.rfind(".", 0, end)
    dotted = _INDEX.sub(r".\1", path)
    return (None, "") if dotted == path else _step(keys, dotted)
