"""Records that are already values: Python's lists and dicts, decoded JSON, the rows of a frame."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import chain, islice
from typing import Any

import numpy as np

from fedweb.errors import InputError
from fedweb.records.context import Context, counted, listed, quoted
from fedweb.records.names import is_address, is_nobody, tidy
from fedweb.records.rows import envelopes
from fedweb.records.rows.cells import cell_text, is_collection, is_list
from fedweb.records.rows.envelopes import along, check_answer, check_is_last, is_keyed, objects_in
from fedweb.records.rows.named_once import with_names
from fedweb.records.rows.table import Row, Table, has_columns
from fedweb.records.shapes.header import names_an_owner
from fedweb.records.shapes.items import held_keys, items_of
from fedweb.records.shapes.layout import read_table
from fedweb.records.shapes.nested import route_to_rows, table_of_objects
from fedweb.records.shapes.read_rows import ReadRows


def read_values(source: Any, context: Context) -> ReadRows:
    if isinstance(source, Mapping):
        return _read_mapping(source, context)
    if not is_collection(source):
        raise InputError("it holds one value. Give a path, one list of items for each owner, or a DataFrame.")
    if _is_unnamed_one_hot(source, context):
        raise InputError(
            "it is an array of 0 and 1, which names no items. Give a DataFrame with named columns."
        )
    values = _to_the_last(source, context)
    # One value may be a whole page of rows, so few are looked at.
    head = list(islice(values, 20))
    rows = chain(head, values)
    if head and isinstance(head[0], Mapping):
        if not context.options.columns and (route := envelopes.route_of_page(head[0])):
            return read_values(along(rows, route, context, envelopes.elements_of), context)
        return _read_objects((row for value in rows for row in objects_in([value])), context)
    by_number = any(name.partition(".")[0].isdecimal() for name in context.options.columns)
    is_table = by_number and any(map(envelopes.is_labelled, head))
    if context.options.columns and not is_table and isinstance(next(objects_in(head), None), Mapping):
        return _read_objects((row for page in rows for row in objects_in(page)), context)
    if context.one_owner and not any(map(is_collection, head)):
        return _read_lists([source if isinstance(source, Set) else rows], context)
    if context.options.columns or context.options.shape == "one-hot" or context.options.header:
        return read_table(Table(_text_rows(rows), "row"), context)
    return _read_lists(rows, context)


def _to_the_last(values: Iterable[Any], context: Context) -> Iterator[Any]:
    value = None
    for value in values:
        yield value
    if isinstance(value, Mapping) and _holds_rows(value):
        check_is_last(value, context)


def _is_unnamed_one_hot(source: Any, context: Context) -> bool:
    if not isinstance(source, np.ndarray) or source.ndim != 2 or context.options.shape is not None:
        return False
    return source.dtype.kind in "iuf" and bool(np.isin(source, (0, 1)).all())


def read_columns(names: Sequence[object], rows: Iterable[Sequence[Any]], context: Context) -> ReadRows:
    """A table whose columns have names. One of them may hold each row's list of items."""
    header = [cell_text(name).strip() for name in names]
    return read_table(Table(chain([(0, header)], _text_rows(rows)), "row", headed=True), context)


def _text_rows(rows: Iterable[Any]) -> Iterator[Row]:
    for number, row in enumerate(rows, 1):
        yield number, list(map(cell_text, _as_list(row, number))) or [""]


def _as_list(row: Any, number: int) -> Any:
    if not is_list(row):
        raise InputError(
            f"entry {number:,} is not a list. Give each owner a list of items, as in "
            '[["tea", "milk"], ["tea"]], and [] to an owner who has none.'
        )
    return row


def _read_lists(records: Iterable[Any], context: Context) -> ReadRows:
    draft = ReadRows("one list an owner", context)
    for number, record in enumerate(records, 1):
        record = record if type(record) is list else _as_list(record, number)
        draft.add(items_of(record, f"entry {number:,}", context))
    return draft


def _read_mapping(source: Mapping[Any, Any], context: Context) -> ReadRows:
    """Owners with their items, columns with their values, or an envelope round the records."""
    check_answer(source)
    if _holds_rows(source):
        check_is_last(source, context, is_only=True)
    if table := with_names(source):
        return _read_objects(table, context)
    if context.options.columns and (draft := _read_named_columns(source, context)) is not None:
        return draft
    keys, values = [cell_text(key) for key in islice(source, 20)], list(source.values())
    lists = [value for value in values if is_list(value)]
    by_address = any(map(is_address, keys))
    if not by_address and (inner := _only_content(values, lists)) is not None:
        return read_values(inner, context)
    if context.options.columns:
        return _read_objects(iter([source]), context)
    if context.one_owner and not lists and held_keys(source) is not None:
        draft = ReadRows("a map from item to amount", context)
        draft.add(items_of(source, "it", context))
        return draft
    if values and all(isinstance(value, Mapping) for value in values):
        return _read_maps(source, context)
    # An owner with no items may have null for a list.
    nulls = 0 if context.one_owner else sum(value is None for value in values)
    if len(lists) + nulls < len(values) or any(map(_holds_objects, lists)):
        if (len(lists) == 1 and not by_address) or context.one_owner:
            return _read_objects(iter([source]), context)
        raise InputError(
            "it is an object, but not one that gives each owner a list of items. "
            "If it holds a table, name its columns with --owner-column and --item-column."
        )
    if len(keys) > 1 and (key := next(filter(names_an_owner, keys), None)):
        raise InputError(f"its key {quoted(key)} looks like a column. Pass --owner-column and --item-column.")
    return _read_owners(source, context)


def _read_named_columns(source: Mapping[Any, Any], context: Context) -> ReadRows | None:
    """None if nothing in `source` has the columns that the user named."""
    if columns := _as_columns(source, context):
        return read_columns(list(columns), _transposed(list(columns.values())), context)
    if is_keyed(source):
        return _read_objects(objects_in(source), context)
    if (route := route_to_rows([source], context, in_list=False)) is None:
        return None
    rows = along([source], route, context) if route else iter([source])
    head = list(islice(rows, 2))
    if len(head) == 1 and isinstance(head[0], Mapping) and _as_columns(head[0], context):
        return _read_named_columns(head[0], context)
    return _read_objects(chain(head, rows), context)


def _as_columns(source: Mapping[Any, Any], context: Context) -> dict[Any, Any]:
    """The members that hold a value for each row, if the named columns are among them."""
    names = context.options.columns
    columns = {key: value for key, value in source.items() if is_collection(value)}
    is_table = len(names) > 1 or len(columns) == len(source)
    return columns if is_table and has_columns(list(map(cell_text, columns)), names) else {}


def _only_content(values: list[Any], lists: list[Any]) -> Any:
    """The one member of an envelope that can hold the records."""
    if len(values) == 1 and isinstance(values[0], Mapping):
        return values[0] if not values[0] or held_keys(values[0]) is None else None
    nested = list(filter(_holds_rows, values))
    if len(nested) == 1 and (len(lists) <= 1 or _holds_objects(nested[0])):
        return nested[0]
    return None


def _holds_rows(value: Any, depth: int = 0) -> bool:
    if isinstance(value, Mapping):
        members = list(islice(value.values(), 20))
        if is_keyed(value):
            return all(map(is_collection, members))
        return depth < 8 and any(_holds_rows(member, depth + 1) for member in members)
    return isinstance(value, list) and any(map(is_collection, value[:1]))


def _holds_objects(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(element, Mapping) for element in value[:1])


def _read_maps(source: Mapping[Any, Any], context: Context) -> ReadRows:
    """An object of objects: each owner's balances, unless it is laid out the other way round."""
    sample = list(islice(source.values(), 20))
    inner = [cell_text(key) for key in islice(sample[0], 20)]
    by_address = any(is_address(cell_text(key)) for key in islice(source, 20))
    if inner[:1] == ["0"] and not is_keyed(source):
        return read_columns(list(source), _transposed(list(source.values())), context)
    if any(held_keys(value) is None for value in sample):
        return _read_objects(objects_in(source), context)
    if not by_address and any(map(is_address, inner)):
        raise InputError(
            f"its keys, such as {listed([cell_text(key) for key in islice(source, 2)])}, may be owners or "
            'items. Write it as rows, such as {"wallet": ..., "balances": {...}}.'
        )
    return _read_owners(source, context)


def _read_owners(source: Mapping[Any, Any], context: Context) -> ReadRows:
    draft = ReadRows("one list an owner", context)
    for number, (key, record) in enumerate(source.items(), 1):
        if (owner := tidy(cell_text(key))) and not is_nobody(owner):
            draft.add([] if record is None else items_of(record, f"entry {number:,}", context), owner)
    if skipped := len(source) - len(draft):
        context.warnings.append(f"Skipped {counted(skipped, 'row')} with no owner.")
    return draft


def _transposed(columns: list[Any]) -> Iterable[Sequence[Any]]:
    if all(isinstance(column, Mapping) for column in columns):
        return ([column.get(row) for column in columns] for row in columns[0])
    lists = list(map(list, columns))
    if len(set(map(len, lists))) > 1:
        raise InputError("its columns differ in length. Give each one value for every event.")
    return zip(*lists, strict=True)


def _read_objects(objects: Iterator[Any], context: Context) -> ReadRows:
    """Objects that are rows, or pages of rows."""
    head = list(islice(objects, 20))
    route = route_to_rows(head, context, in_list=True) if context.options.columns else None
    rows: Iterator[Any] = chain(head, objects)
    if route:
        rows = along(rows, route, context)
    return read_table(table_of_objects(rows, context), context)
