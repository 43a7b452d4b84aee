"""Tables in which a row holds a list of items, so that it can be an owner's whole record."""

from dataclasses import replace

from fedweb.errors import InputError
from fedweb.records.context import Context, listed
from fedweb.records.names import identity, is_address
from fedweb.records.rows.cell_values import json_in
from fedweb.records.rows.table import Table, cell_at, width
from fedweb.records.shapes.cell_lists import are_bracketed
from fedweb.records.shapes.columns import Columns, find_columns, spread_over
from fedweb.records.shapes.events import read_events
from fedweb.records.shapes.header import ROW_NUMBERS, Headings, names_an_owner, numbered_from
from fedweb.records.shapes.items import held_keys
from fedweb.records.shapes.read_rows import ReadRows


def has_lists(table: Table, start: int) -> bool:
    return bool(_bracketed(table, start))


def _bracketed(table: Table, start: int) -> list[int]:
    rows = table.cells(start)
    places = {at for cells in rows for at, cell in enumerate(cells) if cell.endswith(("]", "}", ")"))}
    return [at for at in sorted(places) if are_bracketed(cell_at(cells, at) for cells in rows)]


def holds_records(table: Table, columns: Columns) -> bool:
    """Whether the item columns hold a list a row, or have nothing but row numbers beside them."""
    if len(columns.items) > 1 or columns.items[0] in _bracketed(table, columns.start):
        return True
    return columns.items == (1,) and width(columns.header) == 2 and columns.header[0] in ROW_NUMBERS


def find_list_columns(table: Table, context: Context) -> Columns | None:
    """The columns of items that the user did not name, if the table leaves no doubt of them."""
    options = context.options
    if options.shape == "lines" or (options.header is False and not table.headed):
        return None
    headings = Headings(table)
    indexed = headings.above_row_numbers()
    position = 0 if table.headed else headings.header() if indexed is None else indexed
    if position is None and names_an_owner(table.head[0][1][0]) and headings.stands_alone(0):
        position = 0
    if position is None:
        return None
    header = table.head[position][1]
    columns = find_columns(table, context) if options.columns else Columns(header, position + 1, None)
    rest = [
        at
        for at in range(position == indexed, width(header))
        if at != columns.owner and at not in columns.orders
    ]
    lists = [at for at in _bracketed(table, columns.start) if at in rest]
    if table.headed:
        lists = [at for at in lists if any(row[at][:1] != "{" and row[at] for row in table.cells(1))] or [
            at for at in lists if not _holds_fields(table, at)
        ]
    elif any(at not in lists and not names_an_owner(header[at]) for at in rest):
        lists = []
    if len(lists) > 1:
        raise InputError(
            f"the columns {listed([header[at] for at in lists])} all hold lists. "
            "Name the one with the items in --item-column."
        )
    if position == indexed and not lists and numbered_from([header[at] for at in rest]) == 0:
        return spread_over({at: str(at) for at in rest}, table, columns, context)
    items = lists or (rest if position == indexed and len(rest) == 1 else [])
    if not items:
        return None
    context.details.append(f"items in {columns.label(items[0])}")
    return replace(columns, items=tuple(items))


def _holds_fields(table: Table, column: int) -> bool:
    values = (json_in(cells[column]) for cells in table.cells(1))
    return any(isinstance(value, dict) and held_keys(value) is None for value in values)


def read_list_columns(table: Table, columns: Columns, context: Context) -> ReadRows:
    """Each row holds an owner's whole record, or a part of it if a column names owners."""
    if columns.owner is None:
        columns = replace(columns, owner=_owner_column(table, columns))
        if columns.owner is not None:
            context.details.append(f"owners in {columns.label(columns.owner)}")
    if columns.owner is None and columns.orders and not context.one_owner:
        raise InputError("an order is for the rows of one owner. Pass --owner-column too.")
    return read_events(table, columns, context, row_is_owner=columns.owner is None and not columns.orders)


def _owner_column(table: Table, columns: Columns) -> int | None:
    others = [at for at in range(len(columns.header)) if at not in (*columns.items, *columns.orders)]
    named = [at for at in others if names_an_owner(columns.name(at)) and columns.name(at) not in ROW_NUMBERS]
    # An id beside a voter is that of the vote.
    owner = min(named, key=lambda at: columns.name(at).lower() in ("id", "index"), default=None)
    if owner is not None and columns.name(owner).lower() not in ("id", "index"):
        return owner
    labels = [cells[0] for cells in table.cells(columns.start) if cells[0]]
    if owner is None and 0 in others and columns.name(0) in ROW_NUMBERS and len(set(labels)) < len(labels):
        raise InputError(
            "its first column has no name, and repeats. Pass --owner-column 1 if it holds owners, "
            "or remove it if each row is one owner."
        )
    for at in others:
        cells = [identity(cell_at(cells, at)) for cells in table.cells(columns.start)]
        if at != owner and all(map(is_address, cells)) and 1 < len(set(cells)) < len(cells):
            raise InputError(
                f"{columns.label(at)} may name the owners. Say which column does with --owner-column."
            )
    return owner
