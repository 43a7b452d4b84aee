"""Objects, and tables with objects in their cells, as flat tables of the columns that the user named."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
from typing import Any

from fedweb.errors import InputError
from fedweb.records.context import Context, listed, quoted
from fedweb.records.names import is_address
from fedweb.records.rows.cell_values import value_in
from fedweb.records.rows.cells import cell_text
from fedweb.records.rows.envelopes import SAMPLE, Route, routes
from fedweb.records.rows.paths import by_key, paths_in, reaches, unnested
from fedweb.records.rows.table import Row, Table, cell_at, family, has_columns, offers
from fedweb.records.shapes.columns import header_position
from fedweb.records.shapes.header import names_an_owner


def route_to_rows(pages: list[Any], context: Context, *, in_list: bool) -> Route | None:
    """The way to the objects that have the named columns, if there is one."""
    names = context.options.columns

    def fits(objects: list[Any]) -> bool:
        return all(map(partial(_has, objects), names))

    def passable(objects: list[Any]) -> bool:
        """Rows that have some of the columns, or that are several wallets', are no envelope."""
        wallets = {value for each in objects for key, value in each.items() if _names_a_wallet(key, value)}
        return not any(map(partial(_has, objects), names)) and not (context.one_owner and len(wallets) > 1)

    found = routes([page for page in pages if isinstance(page, Mapping)], fits, passable, in_list)
    if len(found) > 1:
        places = [".".join(route) for route in found]
        raise InputError(
            f"it has such rows in several places: {listed(places)}. "
            f"Begin each column's name with one of them, as in {quoted(f'{places[0]}.{names[0]}')}."
        )
    if found and found[0]:
        context.details.append(f"rows under {quoted('.'.join(found[0]))}")
    return found[0] if found else None


def _names_a_wallet(key: Any, value: Any) -> bool:
    is_named = key == "name" or (key != "id" and names_an_owner(str(key)))
    return isinstance(value, str) and (is_named or is_address(value))


def _has(objects: list[Any], name: str) -> bool:
    return any(reaches(each, name) for each in objects) or bool(family(_header(_keys(objects)), name))


def _keys(objects: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(key for each in objects for key in each))


def _header(keys: list[Any]) -> list[str]:
    return [cell_text(key).strip() for key in keys]


def table_of_objects(values: Iterator[Any], context: Context) -> Table:
    options = context.options
    objects = _checked(values)
    head = list(islice(objects, SAMPLE))
    found = [name for name in options.columns if any(reaches(each, name) for each in head)]
    if options.item_column not in found:
        # An object may leave out what is false or empty, so any of them can bring a new column.
        head += objects
        found = [name for name in options.columns if any(reaches(each, name) for each in head)]
    if not (keys := _keys(head)):
        return Table((), "row")
    header = _header(keys)
    for name in options.columns:
        if head and name not in found and not name.isdecimal() and not _has(head, name):
            raise _no_such_path(name, head)
    _check_values_are_of_one_key(head, context)
    if found == options.columns and not options.not_given("owner_column", "item_column"):
        keys, header = [], []
    paths = [name for name in dict.fromkeys(found) if not has_columns(header, [name])]
    return _flat(enumerate(chain(head, objects), 1), keys, paths, "row")


def _checked(values: Iterator[Any]) -> Iterator[Any]:
    for number, value in enumerate(values, 1):
        if not isinstance(value, Mapping):
            raise InputError(
                f"entry {number:,} is not an object, as the first is. Give them all one form, and if each "
                "has an index, put that before it, as in [40, {...}]."
            )
        yield value


def with_paths_followed(table: Table, context: Context) -> Table:
    """The table with a column for each path that leads into its cells, which then hold JSON or the like."""
    paths = [name for name in dict.fromkeys(context.options.columns) if "." in name]
    if not paths or (position := header_position(table, context)) is None:
        return table
    header = table.head[position][1]
    paths = [path for path in paths if not has_columns(header, [path]) and not family(header, path)]
    if not paths or not offers(header, paths):
        return table
    head = [dict(zip(header, cells, strict=False)) for cells in table.cells(position + 1)]
    for path in paths:
        if head and not any(reaches(each, path) for each in head):
            raise _no_such_path(path, [{key: value_in(cell) for key, cell in head[0].items()}])
    _check_values_are_of_one_key(head, context)
    rows = (
        (number, dict(zip(header, cells, strict=False)))
        for number, cells in table.rows(position + 1)
        if cells != header
    )
    return _flat(rows, header, paths, table.unit)


def with_steps_as_rows(table: Table, context: Context) -> Table:
    """Where an order column is spread over numbered columns as the item is, each number gets a row."""
    options = context.options
    if not options.order_column or (position := header_position(table, context)) is None:
        return table
    header = table.head[position][1]
    names = [name for name in (options.item_column or "", *options.order_columns) if family(header, name)]
    if len(names) < 2 or names[0] != options.item_column or any(has_columns(header, [n]) for n in names):
        return table
    orders = [{n: at for at, n in family(header, name).items()} for name in names[1:]]
    steps = [
        [at, *(each.get(n, len(header)) for each in orders)] for at, n in family(header, names[0]).items()
    ]
    rows = (
        (number, [cell_at(cells, at) for at in (*range(len(header)), *step)])
        for number, cells in table.rows(position + 1)
        for step in steps
        if cells != header and (step is steps[0] or cell_at(cells, step[0]))
    )
    return Table(chain([(0, [*header, *names])], rows), table.unit, headed=True)


def _check_values_are_of_one_key(objects: list[Any], context: Context) -> None:
    stem, value, _ = (context.options.item_column or "").partition(".value")
    lists = (value_in(cell_text(unnested(each, [stem])[0][0])) for each in objects[:20] if value)
    if len(keys := [f"{stem}.{key}" for key in _keys(by_key(each) or () for each in lists)]) > 1:
        context.warnings.append(f"The values of all keys were read. For one key, name it: {listed(keys)}.")


def _flat(objects: Iterable[tuple[int, Any]], keys: list[Any], paths: list[str], unit: str) -> Table:
    def rows() -> Iterator[Row]:
        yield 0, [*_header(keys), *paths]
        for number, each in objects:
            cells = [cell_text(each.get(key)) for key in keys]
            for values in unnested(each, paths) if paths else [[]]:
                yield number, [*cells, *map(cell_text, values)] or [""]

    return Table(rows(), unit, headed=True)


def _no_such_path(name: str, objects: list[Any]) -> InputError:
    paths = list(dict.fromkeys(path for each in objects[:20] for path in paths_in(each)))
    last = name.rpartition(".")[2].casefold()
    paths.sort(key=lambda path: last not in path.casefold().split("."))
    return InputError(f"it has no column {quoted(name)}, only {listed(paths)}.")
