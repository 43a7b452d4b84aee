"""Finds the columns that the user named."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches

from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind
from fedweb.records.context import MAX_LISTED, Context, listed, quoted
from fedweb.records.names import NO_VALUE
from fedweb.records.rows.table import (
    MAX_ROWS_ABOVE,
    Table,
    cell_at,
    column_named,
    family,
    numbered_stem,
    offers,
    width,
)
from fedweb.records.shapes.header import Headings
from fedweb.records.shapes.items import is_held, names_a_field


@dataclass(frozen=True)
class Columns:
    header: list[str]
    """Empty if the table has none."""
    start: int
    """The position of the first row of data."""
    owner: int | None
    items: tuple[int, ...] = ()
    """Without any, every cell is an item, but for the owner and the order."""
    orders: tuple[int, ...] = ()
    keys: tuple[str, ...] = ()
    """If the item columns hold amounts, the item of each."""

    def name(self, column: int) -> str:
        return cell_at(self.header, column)

    def label(self, column: int) -> str:
        return quoted(self.name(column)) if self.name(column) else f"column {column + 1}"


def find_columns(table: Table, context: Context) -> Columns:
    options = context.options
    position = header_position(table, context)
    header = [] if position is None else table.head[position][1]
    size = max(map(len, table.cells()))
    owner = None if options.owner_column is None else _column(header, options.owner_column, size, context)
    orders = tuple(_column(header, name, size, context) for name in options.order_columns)
    columns = Columns(header, 0 if position is None else position + 1, owner, (), orders)
    if (name := options.item_column) is None:
        return columns
    members = {at: key for at, key in family(header, name).items() if at != owner and at not in orders}
    if members and column_named(header, name) is None:
        return spread_over(members, table, columns, context)
    if options.shape == "one-hot":
        raise InputError("--item-column names one column, and --shape one-hot has one an item. Drop either.")
    if (item := _column(header, name, size, context)) == owner:
        raise InputError("--owner-column and --item-column are the same column. Name two different ones.")
    if twin := next((header[at] for at, key in members.items() if key.isdecimal()), None):
        context.warnings.append(
            f"Only {quoted(name)} was read, not {quoted(twin)}. To read both, give each heading a number."
        )
    elif re.search(r"[._/\[]\d+\]?[._/]", name) and (stem := numbered_stem(name)):
        context.warnings.append(f"Only {quoted(name)} was read. {quoted(stem)} names all of its kind.")
    return replace(columns, items=(item,))


def spread_over(members: dict[int, str], table: Table, columns: Columns, context: Context) -> Columns:
    """Several columns hold the items: each a name, or each the amount of the item in its heading."""
    options = context.options
    rows = [[cell_at(cells, at) for at in members] for cells in table.cells(columns.start)]
    labels = [columns.header[at] for at in members]
    are_amounts = all(is_held(cell) is not None for cells in rows for cell in cells)
    is_numbered = all(map(str.isdecimal, members.values()))
    if not is_numbered and (not are_amounts or any(map(names_a_field, members.values()))):
        raise InputError(f"it has no column {quoted(options.item_column or '')}, only {listed(labels)}.")
    context.details.append(f"items in {listed(labels)}")
    if options.shape == "one-hot" or not is_numbered:
        return replace(columns, items=tuple(members), keys=tuple(members.values()))
    if are_amounts and options.list_separator is None and _may_be_weights(rows, context):
        raise InputError(
            f"the columns {listed(labels)} may hold items, or the weight of each numbered item. "
            "Pass --list-separator none if they hold items, or --shape one-hot if they hold weights."
        )
    return replace(columns, items=tuple(members))


def _may_be_weights(rows: list[list[str]], context: Context) -> bool:
    """A list of choices has no gap, zero or fraction, names none twice, and is either short or a ranking."""
    lists = [["" if cell in NO_VALUE else cell.removesuffix(".0") for cell in cells] for cells in rows]
    lists = [cells[: width(cells)] for cells in lists]
    if not all(cell.isdecimal() and is_held(cell) for cells in lists for cell in cells):
        return True
    if context.kind is Kind.SEQUENCE or not lists:
        return False
    are_full = all(len(cells) == len(rows[0]) for cells in lists)
    many_values = len({cell for cells in lists for cell in cells}) > len(rows[0])
    return (are_full and many_values) or any(len(set(cells)) < len(cells) for cells in lists)


def header_position(table: Table, context: Context) -> int | None:
    options = context.options
    if table.headed:
        return 0
    if options.header is False:
        return None
    top = table.cells()[:MAX_ROWS_ABOVE]
    names = [name for name in options.columns if not name.isdecimal()]
    found = [at for at, cells in enumerate(top) if names and offers(cells, names)]
    if found:
        # A title may repeat a column's name.
        return max(found, key=lambda at: sum(map(bool, top[at])))
    headings = Headings(table)
    position = headings.header()
    if position is None and not names:
        position = headings.above_row_numbers()
    if position is not None or options.header:
        return position or 0
    if names:
        # The likeliest header is the row with most of the names.
        # Without one it may be a record, so it is not shown.
        best = max(top, key=lambda cells: sum(offers(cells, [name]) for name in names))
        if any(offers(best, [name]) for name in names):
            return top.index(best)
    elif headings.stands_alone(0) and len(top) > 1:
        raise InputError(
            f"{table.at(table.head[0][0])} may be a header or data. Pass --header or --no-header."
        )
    return None


def _column(header: list[str], name: str, size: int, context: Context) -> int:
    if (column := column_named(header, name, size)) is not None:
        return column
    if not header:
        raise InputError(
            f"no header has a column {quoted(name)}. Check the name, "
            f"or give the column's number, from 1 to {size:,}{context.or_pass('separator')}"
        )
    close = get_close_matches(name, header[MAX_LISTED:], 1)
    hint = f" Did you mean {quoted(close[0])}?" if close else ""
    raise InputError(f"it has no column {quoted(name)}, only {listed(header[: width(header)])}.{hint}")
