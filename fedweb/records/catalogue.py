"""The public list of items."""

from collections.abc import Iterable, Iterator
from itertools import islice
from os import PathLike
from typing import Any

from fedweb.errors import InputError
from fedweb.records.context import Context, listed, quoted
from fedweb.records.listing import Fields, field_named, open_listing
from fedweb.records.names import check_catalogue_size, check_name, folded, identity, is_address, tidy
from fedweb.records.rows.cells import cell_text, is_collection, is_list
from fedweb.records.rows.delimited import split_lines, unquoted
from fedweb.records.rows.envelopes import KEY, VALUE
from fedweb.records.rows.separator import MARKS, separator_of_header
from fedweb.records.rows.table import MAX_ROWS_ABOVE, Table, cell_at, column_named, width
from fedweb.records.rows.text import Text
from fedweb.records.shapes.header import ROW_NUMBERS, Headings, has_heading_word
from fedweb.records.shapes.items import held_keys

_NAME_THE_COLUMN = "name the column of items with --catalogue-column."


def distinct_names(spellings: Iterable[str], merge_case: bool) -> tuple[str, ...]:
    """The tidied names in their own order, each once."""
    names: dict[str, str] = {}
    for name in filter(None, map(tidy, spellings)):
        check_name(name)
        names.setdefault(folded(name) if merge_case else identity(name), name)
        check_catalogue_size(len(names))
    if not names:
        raise InputError("it names no item. List one item a line.")
    return tuple(names.values())


def spellings_in_values(values: Any) -> Iterator[str]:
    if not is_list(values):
        raise InputError('it is not a list of names, such as ["tea", "milk"].')
    for number, value in enumerate(values, 1):
        if is_collection(value):
            raise InputError(f'entry {number:,} is not a name. Give a flat list, such as ["tea", "milk"].')
        yield cell_text(value)


def spellings_in_file(path: str | PathLike[str], context: Context) -> Iterator[str]:
    with open_listing(path, context, _table) as listing:
        yield from _in_table(listing, context) if isinstance(listing, Table) else _in_json(listing, context)


def _wanted(context: Context) -> str | None:
    return context.options.catalogue_column or context.options.item_column


def _table(text: Text, context: Context) -> Table:
    options = context.options
    separator = options.separator_character
    if separator is None and (name := _wanted(context)):
        separator = separator_of_header(text.head, [name])
    if separator is None or (separator == " " and options.separator is None):
        separator = _separator_of_columns([line for _, line in text.head])
    return Table(split_lines(text.lines(), separator), "line")


def _in_json(fields: Fields, context: Context) -> Iterable[str]:
    name = _wanted(context)
    if name and (path := field_named(fields, name)) is not None:
        return map(cell_text, fields[path])
    if context.options.catalogue_column is not None:
        raise InputError(f"it has no column {quoted(name or '')}, only {listed(list(fields))}.")
    if len(fields) <= 1:
        return (cell_text(value) for values in fields.values() for value in values)
    if [path.rpartition(".")[2] for path in fields] == [KEY, VALUE]:
        keys, values = fields.values()
        if len(keys) == len(values) and (held := held_keys(dict(zip(keys, values, strict=True)))) is not None:
            return held
    raise InputError(f"it has the columns {listed(list(fields))}. Give a flat list, or {_NAME_THE_COLUMN}")


def _separator_of_columns(lines: list[str]) -> str:
    """A line is one name, commas and all, unless every line is cut by one mark as a program would cut it."""
    for mark in MARKS:
        if lines and all(mark in line.replace(f"{mark} ", "") and unquoted(line) == line for line in lines):
            return mark
        if lines and all(line.endswith(mark) for line in lines):
            return mark
    return ""


def _in_table(table: Table, context: Context) -> Iterator[str]:
    options, name = context.options, _wanted(context)
    rows = table.cells()
    for position, cells in enumerate(rows[: 0 if options.header is False else MAX_ROWS_ABOVE]):
        is_heading = position == 0 or width(cells) > 1 or options.catalogue_column is not None
        if name and is_heading and (column := column_named(cells, name)) is not None:
            return _column(table, position + 1, column)
    if not rows:
        return iter(())
    if (name := options.catalogue_column) is not None:
        if (column := column_named([], name, max(map(len, rows)))) is None:
            raise InputError(f"it has no column {quoted(name)}. Its first row is {listed(rows[0])}.")
        return _column(table, _first_item(table, column, context), column)
    if width(rows[0]) == 2 and rows[0][0] in ROW_NUMBERS and Headings(table).above_row_numbers() == 0:
        return _column(table, 1, 1)
    return _only_cells(table, _first_item(table, 0, context))


def _column(table: Table, start: int, column: int) -> Iterator[str]:
    return (cell_at(cells, column) for _, cells in table.rows(start))


def _first_item(table: Table, column: int, context: Context) -> int:
    if table.headed or context.options.header is not None:
        return int(table.headed or bool(context.options.header))
    first, *below = (cell_at(cells, column) for cells in table.cells())
    above_addresses = bool(below) and all(map(is_address, below)) and not is_address(first)
    is_table = width(table.head[0][1]) > 1
    if folded(first) in ("item", "items") or (above_addresses and has_heading_word(first)):
        return 1
    if is_table and all(map(has_heading_word, table.head[0][1])):
        return 1
    if is_table and (position := Headings(table).header()) is not None:
        return position + 1
    if folded(first) in ("name", "symbol", "token", "tokens", "address", "x"):
        context.warnings.append(
            f"The catalogue's first line, {quoted(first)}, was read as an item. If it is a header, remove it."
        )
    return 0


def _only_cells(table: Table, start: int) -> Iterator[str]:
    for number, cells in table.rows(start):
        filled = list(islice(filter(str.strip, cells), 2))
        if len(filled) > 1:
            raise InputError(
                f"{table.at(number)} has several cells. Quote a name that holds a separator. "
                f"List one item a line, or {_NAME_THE_COLUMN}"
            )
        yield from filled
