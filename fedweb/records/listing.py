"""Opens a file that lists things, such as a catalogue or an allowlist, in any format that records have."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from os import PathLike
from typing import Any

from fedweb.errors import InputError
from fedweb.records import limits
from fedweb.records.context import Context, listed, quoted
from fedweb.records.formats import Format, format_of
from fedweb.records.rows.cell_values import value_in
from fedweb.records.rows.cells import cell_text
from fedweb.records.rows.content import open_content
from fedweb.records.rows.encoding import find_encoding, undecodable_line
from fedweb.records.rows.envelopes import KEY, VALUE, check_answer, check_is_last, is_keyed
from fedweb.records.rows.frames import open_parquet
from fedweb.records.rows.json_text import is_json, json_values
from fedweb.records.rows.named_once import with_names
from fedweb.records.rows.table import Table
from fedweb.records.rows.text import Text
from fedweb.records.rows.workbook import open_sheet

Fields = dict[str, list[Any]]
"""The values of a JSON document, under the dotted path that leads to them."""

_LONGEST_TUPLE = 8
_MAX_DEPTH = 50


@contextmanager
def open_listing(
    path: str | PathLike[str], context: Context, table_of: Callable[[Text, Context], Table]
) -> Iterator[Table | Fields]:
    content = open_content(path)
    match format_of(content):
        case Format.WORKBOOK:
            with open_sheet(content, context) as table:
                yield table
        case Format.PARQUET:
            with open_parquet(content, context) as (names, rows):
                cells = (list(map(cell_text, row)) for row in chain([names], rows))
                yield Table(enumerate(cells), "row", headed=True)
        case Format.TEXT:
            # --encoding is mostly meant for the records, and their catalogue may well be UTF-8.
            is_utf8 = b"\0" not in content.start(4096) and undecodable_line(content, "utf-8") is None
            text = Text(content, "utf-8-sig" if is_utf8 else find_encoding(content, context))
            if context.options.shape != "lines" and is_json(text):
                yield _fields(_document(text, context), context)
            else:
                yield table_of(text, context)


def _document(text: Text, context: Context) -> Any:
    """A list is often copied from a program, with single quotes or a comma at its end."""
    try:
        return json_values(text, replace(context, options=replace(context.options, shape="json")))
    except InputError:
        source = text.start(limits.MAX_LINE).strip()
        if source.startswith("[") and source.count("[") == 1 and isinstance(names := value_in(source), list):
            return list(filter(None, names))
        raise


def _fields(document: Any, context: Context) -> Fields:
    """A value that stands in no list, such as a token list's name, describes the list and is left out."""
    fields: Fields = {}

    def gather(value: Any, path: str, depth: int, *, in_list: bool) -> None:
        prefix = f"{path}." if path else ""
        if depth > _MAX_DEPTH:
            raise InputError("its JSON is nested too deep to be a list.")
        if isinstance(value, dict):
            if (rows := with_names(value)) is not None:
                spread(rows, path, depth)
            elif is_keyed(value):
                fields.setdefault(prefix + KEY, []).extend(value)
                spread(value.values(), prefix + VALUE, depth)
            else:
                for key, member in value.items():
                    gather(member, prefix + key, depth + 1, in_list=in_list)
        elif not isinstance(value, list):
            if in_list:
                fields.setdefault(path, []).append(value)
        elif in_list and len(value) <= _LONGEST_TUPLE and _is_tuple(value, path):
            for position, member in enumerate(value, 1):
                gather(member, f"{prefix}{position}", depth + 1, in_list=True)
        elif value:
            spread(value, path, depth)
        elif not in_list and isinstance(document, Mapping):
            fields.setdefault(path, [])

    def spread(values: Iterable[Any], path: str, depth: int) -> None:
        for value in values:
            gather(value, path, depth + 1, in_list=True)

    page = None
    for page in [document] if isinstance(document, Mapping) else document:
        check_answer(page)
        gather(page, "", 0, in_list=page is not document)
    check_is_last(page, context)
    if not fields and document and isinstance(document, Mapping):
        fields[KEY] = list(document)
        spread(document.values(), VALUE, 0)
    return fields


def _is_tuple(values: list[Any], path: str) -> bool:
    """As in [[address, amount], ...], and the "value" of each leaf in OpenZeppelin's dump of a tree."""
    is_flat = not any(isinstance(value, dict | list) for value in values[:1])
    return is_flat and path.rpartition(".")[2] in ("", VALUE, "values", "rows", "data")


def field_named(fields: Fields, name: str) -> str | None:
    """The path that is `name`, or else the shortest that ends in it."""
    if name in fields:
        return name
    found = [path for path in fields if f".{path}".casefold().endswith(f".{name.casefold()}")]
    depth = min((path.count(".") for path in found), default=0)
    found = [path for path in found if path.count(".") == depth]
    if len(found) > 1:
        raise InputError(f"{quoted(name)} could be any of {listed(found)}. Give the whole path.")
    return found[0] if found else None
