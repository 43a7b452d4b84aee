"""Finds the rows in what an API answers: inside an envelope, or in several pages of it."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from fedweb.errors import InputError
from fedweb.records.context import Context, quoted
from fedweb.records.names import is_address
from fedweb.records.rows.cells import cell_text, is_collection
from fedweb.records.rows.named_once import with_names

Route = tuple[str, ...]
"""The keys that lead from a page to its rows."""

KEY, VALUE = "key", "value"
"""The columns of an object that has one member a row, such as a map from address to amount."""

SAMPLE = 1_000

_MAX_DEPTH = 8
_GOES_ON = re.compile(r"has(more|next)\w*|more(results|data|pages|available)?|(is)?truncated")
_ENDS = re.compile(r"(is)?(last(page)?|done)")
_TOKEN = re.compile(r"next\w*|(end|after)?cursor|after|page(key|token)|continuation\w*|lastevaluatedkey")
_PLACE = re.compile(r"next(_\w+|PageToken)?|page(Key)?|offset|cursor|has_?[mM]ore|pagination")
_TOTAL = r"total(rows?|results|items|records)?(count)?|rowcount"
_MORE_PAGES = "The last page says that more pages follow, so rows may be missing."
_CONTENT = ("data", "result", "results", "rows")
_PAGE_NUMBER = re.compile(r"(?<=\D)\d+$")


def is_keyed(value: Mapping[Any, Any]) -> bool:
    """Whether the keys are addresses or numbers, and so are data and not the names of fields."""
    keys = [cell_text(key) for key in islice(value, 20)]
    return any(map(is_address, keys)) or (bool(keys) and all(map(str.isdecimal, keys)))


def is_labelled(value: Any) -> bool:
    """Whether it is an object after its index or its type, as in [40, {...}] and ["vote", {...}]."""
    ends_in_object = type(value) is list and 1 < len(value) < 5 and type(value[-1]) is dict
    return ends_in_object and not any(map(is_collection, value[:-1]))


def objects_in(value: Any, depth: int = 0) -> Iterator[Any]:
    """The rows that `value` stands for: itself, unless it is a list, a keyed object or a table."""
    if is_labelled(value):
        yield {KEY: value[0], **value[-1]}
    elif isinstance(value, list) and depth < _MAX_DEPTH:
        for element in value:
            if isinstance(element, Mapping):
                yield from with_names(element) or [element]
            else:
                yield from objects_in(element, depth + 1)
    elif not isinstance(value, Mapping):
        yield value
    elif is_keyed(value):
        for key, member in value.items():
            rows = member if isinstance(member, list) and any(map(is_collection, member[:1])) else [member]
            for row in rows:
                yield {KEY: key, **row} if isinstance(row, Mapping) else {KEY: key, VALUE: row}
    else:
        yield from with_names(value) or [value]


def routes(
    objects: list[Any],
    fits: Callable[[list[Any]], bool],
    passable: Callable[[list[Any]], bool],
    in_list: bool,
    depth: int = 0,
) -> list[Route]:
    """Every way down to objects that fit. `in_list` says that a list was passed, so these may be rows."""
    if in_list and fits(objects):
        return [()]
    found: list[Route] = []
    if depth < _MAX_DEPTH and (not in_list or passable(objects)):
        members: dict[str, list[Any]] = {}
        for each in objects:
            for key, member in each.items():
                if isinstance(member, list | Mapping):
                    members.setdefault(_unnumbered(key), []).append(member)
        for key, values in members.items():
            rows = (row for value in values for row in objects_in(value))
            below = [row for row in islice(rows, SAMPLE) if isinstance(row, Mapping)]
            many = in_list or any(row is not value for row, value in zip(below, values, strict=False))
            found += [(key, *route) for route in routes(below, fits, passable, many, depth + 1)]
    return found or ([()] if fits(objects) else [])


def route_of_page(page: Mapping[Any, Any]) -> Route | None:
    """With no column to look for: the way to the only list of rows in what is plainly a page."""
    found = list(_lists_of_rows(page, ()))
    if len(found) != 1 or found[0][0] not in _CONTENT:
        return None
    return found[0] if len(found[0]) > 1 or any(_PLACE.fullmatch(str(key)) for key in page) else None


def _lists_of_rows(value: Any, route: Route) -> Iterator[Route]:
    if isinstance(value, Mapping) and len(route) < _MAX_DEPTH:
        for key, member in islice(value.items(), 20):
            yield from _lists_of_rows(member, (*route, _unnumbered(key)))
    elif isinstance(value, list) and any(map(is_collection, value[:1])):
        yield route


def elements_of(value: Any) -> Iterable[Any]:
    return value if isinstance(value, list) else [value]


def along(
    pages: Iterable[Any], route: Route, context: Context, rows_in: Callable[[Any], Iterable[Any]] = objects_in
) -> Iterator[Any]:
    """The rows of all pages. A page without them is an answer that failed, so it stops the reading."""
    page = None
    for number, page in enumerate(pages, 1):
        check_answer(page)
        try:
            yield from _below(page, route, rows_in)
        except KeyError:
            raise InputError(
                f"page {number:,} has no rows under {quoted('.'.join(route))}. Fetch it again, or remove it."
            ) from None
    check_is_last(page, context)


def _below(value: Any, route: Route, rows_in: Callable[[Any], Iterable[Any]]) -> Iterator[Any]:
    members = value.items() if isinstance(value, Mapping) else ()
    found = [member for key, member in members if _unnumbered(key) == route[0] and is_collection(member)]
    if not found:
        raise KeyError
    for member in found:
        for row in rows_in(member):
            yield from _below(row, route[1:], rows_in) if len(route) > 1 else [row]


def _unnumbered(key: Any) -> str:
    """One query can ask for several pages, under names such as "page1" and "page2"."""
    return _PAGE_NUMBER.sub("*", str(key))


def check_answer(page: Any) -> None:
    """GraphQL reports a failure beside whatever data it has."""
    errors = page.get("errors") if isinstance(page, Mapping) else None
    if isinstance(errors, list) and errors and isinstance(errors[0], Mapping) and "message" in errors[0]:
        raise InputError(
            f"it is an answer that reports an error, {quoted(cell_text(errors[0]['message']))}, "
            "so rows may be missing. Run the query again."
        )


def check_is_last(page: Any, context: Context, *, is_only: bool = False) -> None:
    """A yes or a no settles it, since many last pages still have a cursor. Then a token, then the counts."""
    found = list(_members(page, 0))
    rows = max((len(value) for _, value in found if is_only and isinstance(value, list)), default=0)
    members = {key: value for key, value in found if not isinstance(value, list)}
    flags = {key: value in (True, "true") for key, value in members.items() if _is_answer(value)}
    signs = [on for key, on in flags.items() if _GOES_ON.fullmatch(key)]
    signs += [not last for key, last in flags.items() if _ENDS.fullmatch(key)]
    signs = signs or [bool(token) and token != "0" for key, token in members.items() if _TOKEN.fullmatch(key)]

    def count(words: str) -> int:
        texts = (str(value) for key, value in members.items() if re.fullmatch(words, key))
        return next((int(text) for text in texts if re.fullmatch(r"\d{1,18}", text)), 0)

    number, size = max(count("(current)?page(number)?"), 1), count("limit|pagesize|perpage") or rows
    is_short = 0 < max(count("offset|skip") + size, number * size) < count(_TOTAL)
    is_short |= number < count("(total|num)pages|pagecount|lastpage")
    if any(signs or [is_short]) and _MORE_PAGES not in context.warnings:
        context.warnings.append(_MORE_PAGES)


def _is_answer(value: Any) -> bool:
    return isinstance(value, bool) or (isinstance(value, str) and value in ("true", "false"))


def _members(value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """Of an envelope, outside its lists. Keys come in lower case, with nothing between their words."""
    for key, member in islice(value.items(), 50) if isinstance(value, Mapping) and depth < 5 else ():
        yield re.sub(r"[\W_]|odata", "", str(key).lower()), member
        yield from _members(member, depth + 1)
