"""Chooses how to read a table."""

from dataclasses import replace

from fedweb.errors import InputError
from fedweb.records.context import Context, listed, quoted
from fedweb.records.rows.table import Table, cell_at, numbered_stem, width
from fedweb.records.shapes.baskets import read_baskets
from fedweb.records.shapes.columns import Columns, find_columns
from fedweb.records.shapes.events import read_events
from fedweb.records.shapes.header import Headings, is_figure, names_an_owner, numbered_from
from fedweb.records.shapes.list_columns import find_list_columns, has_lists, holds_records, read_list_columns
from fedweb.records.shapes.nested import with_paths_followed, with_steps_as_rows
from fedweb.records.shapes.one_hot import holds_amounts, is_bare_matrix, one_hot_header, read_one_hot
from fedweb.records.shapes.read_rows import ReadRows

_SPADE = (
    "its rows are those of SPADE: an owner, a time, a count, and that many items. Give each item a row, as "
    "awk -F'[ \\t,;]+' '{for (i = 4; i <= NF; i++) print $1, $2, $i}' does, and pass --owner-column 1 "
    "--order-column 2 --item-column 3 --no-header. If every cell is an item, pass --shape lines."
)


def read_table(table: Table, context: Context) -> ReadRows:
    options = context.options
    if not table.head:
        return ReadRows("nothing", context)
    if options.shape is None and _is_spade(table, options.columns):
        raise InputError(_SPADE)
    table = with_steps_as_rows(with_paths_followed(table, context), context)
    if options.item_column is not None:
        columns = find_columns(table, context)
        if columns.owner is None and not context.one_owner and holds_records(table, columns):
            return read_list_columns(table, columns, context)
        return read_events(table, columns, context)
    if answers := _one_hot_columns(table, context):
        return read_one_hot(table, answers, context)
    if lists := find_list_columns(table, context):
        return read_list_columns(table, lists, context)
    if options.owner_column is not None:
        columns = find_columns(table, context)
        if options.shape is None and holds_amounts(table, columns):
            return _read_amounts(table, columns, context)
        return read_events(table, _with_rest_as_items(table, columns, context), context)
    if options.order_column is not None:
        raise InputError("an order is for a table of events. Pass --owner-column and --item-column too.")
    if options.shape is None and (amounts := _amount_columns(table)):
        return _read_amounts(table, amounts, context)
    if options.shape != "lines" and is_bare_matrix(table):
        raise InputError(
            "it looks like a one-hot table with no usable header. "
            "Pass --shape one-hot --no-header to number the "
            "items by column, or --shape lines if the cells are themselves items."
        )
    return read_baskets(table, context)


def _is_spade(table: Table, names: list[str]) -> bool:
    """The third cell counts those after it. If that never varies it may be any column, so more must fit."""
    rows = table.cells()
    fit = [cells for cells in rows if cell_at(cells, 2) == str(width(cells) - 3) and is_figure(cells[1])]
    if len(fit) < max(0.9 * (len(rows) - 1), 2) or not all(map(str.isdecimal, names)):
        return False
    in_words = not names and fit == rows and not is_figure(cell_at(fit[0], 3) or "0")
    return in_words or len({cells[2] for cells in fit} - {"0"}) > 1


def _one_hot_columns(table: Table, context: Context) -> Columns | None:
    options = context.options
    if options.shape == "lines":
        return None
    position = None if options.header is False and not table.headed else one_hot_header(table)
    if options.shape != "one-hot" and (position is None or has_lists(table, position + 1)):
        return None
    if position is None and options.header is not False:
        position = Headings(table).header() or 0
    header = [] if position is None else table.head[position][1]
    columns = Columns(header, 0 if position is None else position + 1, None)
    if options.owner_column is None:
        return columns
    top = Table(table.head[position or 0 :], table.unit, headed=position is not None)
    return replace(columns, owner=find_columns(top, context).owner)


def _read_amounts(table: Table, columns: Columns, context: Context) -> ReadRows:
    context.warnings.append(
        "Each heading was read as an item, held unless its amount is zero. --shape one-hot confirms that."
    )
    return read_one_hot(table, columns, context)


def _amount_columns(table: Table) -> Columns | None:
    if (position := Headings(table).header()) is None:
        return None
    header = table.head[position][1]
    owner = next((at for at, name in enumerate(header) if names_an_owner(name)), None)
    columns = Columns(header, position + 1, owner)
    return columns if holds_amounts(table, columns) else None


def _with_rest_as_items(table: Table, columns: Columns, context: Context) -> Columns:
    """With --owner-column alone every other cell is an item, which is wrong for a table of events."""
    others = (columns.owner, *columns.orders)
    rest = [name for at, name in enumerate(columns.header) if name and at not in others]
    sizes = {width(cells) for cells in table.cells(columns.start)}
    if context.options.shape == "lines":
        return columns
    if max(sizes, default=0) == len(others) + 1 and len(rest) <= 1:
        item = next(at for at in range(len(others) + 1) if at not in others)
        if any(mark in cell_at(cells, item) for cells in table.cells(columns.start) for mark in ",;|[{\n"):
            return replace(columns, items=(item,))
    if len(rest) == 1 or numbered_from(rest) == 0:
        return columns
    if stem := next(filter(None, map(numbered_stem, rest)), None):
        raise InputError(
            f"--item-column is missing. Name one of {listed(rest)}, or {quoted(stem)} for all of its kind."
        )
    if rest:
        amounts = "" if context.options.shape else " If each holds amounts of an item, pass --shape one-hot."
        raise InputError(f"--item-column is missing. Name one of {listed(rest)}.{amounts}")
    if len(sizes - {2}) == 1 < len(table.head):
        raise InputError(
            "--item-column is missing. Name the column with the item"
            + (
                "."
                if context.options.shape
                else ", or pass --shape lines if each cell beside the owner is one."
            )
        )
    return columns
