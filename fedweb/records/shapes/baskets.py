"""One owner a line, and the checks that keep other tables from being taken for that."""

import re

from fedweb.errors import InputError
from fedweb.records.context import Context, listed, quoted
from fedweb.records.rows.cell_values import inside
from fedweb.records.rows.table import Table, cell_at, numbered_stem, width
from fedweb.records.shapes.header import Headings, has_heading_word, is_figure, numbered_from
from fedweb.records.shapes.items import is_held
from fedweb.records.shapes.read_rows import ONLY_OWNER, CellDraft, ReadRows

_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d")
_OR_LINES = "If each row does list one owner's items, pass --shape lines."
_OR_AMOUNTS = "If each column says how much of an item is held, pass --shape one-hot."


def read_baskets(table: Table, context: Context) -> ReadRows:
    start = _first_record(table, context)
    if context.options.shape != "lines":
        _check_columns_hold_items(table.cells(start), context)
    is_one_record = context.one_owner and all(width(cells) == 1 for cells in table.cells(start))
    draft = ReadRows(f"one {'item' if is_one_record else 'owner'} a {table.unit}", context)
    if _may_hold_lists(table, start, context):
        draft = CellDraft(draft.shape, context, table.at)
    for number, cells in table.rows(start):
        draft.number = number
        if is_one_record:
            draft.add(cells, ONLY_OWNER if width(cells) == 1 else str(len(draft)))
        else:
            draft.add(cells)
    return draft


def _may_hold_lists(table: Table, start: int, context: Context) -> bool:
    """Whether each row is one cell, in which quotes or brackets may have kept a basket together."""
    options, rows = context.options, table.cells(start)
    if options.list_separator is not None:
        return True
    if context.one_owner and len(rows) > 1:
        return False  # Several lists would be several owners' records.
    if options.shape == "lines" or options.separator_character == "" or any(width(row) > 1 for row in rows):
        return False
    return any(mark in row[0] for row in rows for mark in ",;|[{")


def _first_record(table: Table, context: Context) -> int:
    options = context.options
    if options.header is False and not table.headed:
        return 0
    headings = Headings(table)
    position = headings.header()
    if position is None and options.header:
        position = 0
    if position is not None:
        if options.shape != "lines":
            _check_header_names_items(table.head[position][1], table.head[-1][1], context)
        context.details.append("below a header")
        return position + 1
    if context.one_owner:
        return 0
    if title := headings.title_rows():
        context.warnings.append(
            f"What stands above {table.at(table.head[title][0])} was left out as a title. "
            "If it is records, pass --no-header."
        )
        return title
    if _heads_lists(table, context):
        context.details.append("below a header")
        return 1
    if headings.stands_alone(0) and headings.items_recur():
        _question_first_row(table, context)
    return 0


def _heads_lists(table: Table, context: Context) -> bool:
    """Whether the first row is a heading above cells that hold a basket each."""
    first, below = table.head[0][1][0], [cells[0] for cells in table.cells(1)]
    if not _may_hold_lists(table, 0, context) or re.search(r"[,;|[{]", first) or not below:
        return False
    if any(first in map(str.strip, re.split(r"[],;|[{}\"']", cell)) for cell in below):
        return False
    if has_heading_word(first) or first in ("x", "V1") or all(inside(cell) is not None for cell in below):
        return True
    if not Headings(table).items_recur():
        _question_first_row(table, context)
    return False


def _question_first_row(table: Table, context: Context) -> None:
    where = table.at(table.head[0][0])
    sizes = {width(cells) for cells in table.cells()}
    if len(sizes) == 1 and sizes != {1} and context.options.shape != "lines":
        raise InputError(
            f"{where} looks like the header of a table. If one row is one event, {_name_columns(context)} "
            f"{_OR_LINES}"
        )
    context.warnings.append(
        f"No other owner has any item of {where}. If it is a header or a title, pass --header; "
        "if not, --no-header."
    )


def _check_header_names_items(header: list[str], below: list[str], context: Context) -> None:
    """Under "Item 1, Item 2" or one heading every cell is an item. Under other headers it is not."""
    first = numbered_from(header)
    if first == 0 or (width(header) == 1 and not context.options.columns):
        return
    if first == 1:
        column = quoted(header[0]) if header[0] else "1"
        raise InputError(
            "its first column does not seem to hold items. If it holds owners, "
            f"pass --owner-column {column}; "
            f"if anything else, remove it. {_OR_LINES}"
        )
    if context.options.header and not any(map(str.isalpha, "".join(header))):
        return
    other = _OR_AMOUNTS if all(is_held(cell) is not None for cell in below[1:]) else _OR_LINES
    if context.options.shape or (other == _OR_LINES and {"JSON", "JSON Lines"} & set(context.details)):
        other = ""
    if stem := next(filter(None, map(numbered_stem, header)), None):
        other = f"The name {quoted(stem)} stands for all the columns that number it."
    raise InputError(
        f"it is a table with the columns {listed(header[: width(header)])}. "
        f"If one row is one event, {_name_columns(context)} {other}".rstrip()
    )


def _name_columns(context: Context) -> str:
    if context.one_owner:
        return "pass --item-column, and --order-column for sequences."
    return "pass --owner-column and --item-column, and --order-column for sequences."


def _check_columns_hold_items(rows: list[list[str]], context: Context) -> None:
    """Stop if a column looks like dates or owners, in a table that has no header to say so."""
    size = max(map(width, rows), default=0)
    if size < 2 or len(rows) < 2:
        return
    numbers = f"If one row is one event, {_name_columns(context)} They take numbers, from 1. {_OR_LINES}"
    for at in range(min(size, 20)):
        if sum(bool(_DATE.match(cell_at(cells, at))) for cells in rows) > 0.8 * len(rows):
            raise InputError(f"column {at + 1} holds dates, as in a table of events. {numbers}")
    if context.one_owner:
        return
    if size <= 4 and len(rows) >= 3 and (counting := _numbers_lists(rows, size)) is not None:
        raise InputError(f"column {counting + 1} numbers the rows, and another holds lists. {numbers}")
    narrow = size <= 4 and all(width(cells) == size for cells in rows)
    for at in range(size if narrow else 1):
        if _holds_owners(rows, at, narrow):
            way_out = numbers if narrow else f"If so, pass --owner-column 1. {_OR_LINES}"
            raise InputError(f"column {at + 1} seems to hold owners, not items. {way_out}")
    if narrow and len(rows) >= 50 and all(is_figure(cells[0]) for cells in rows):
        context.warnings.append(f"Every row has {size} cells, and each was read as an item. {numbers}")


def _holds_owners(rows: list[list[str]], column: int, narrow: bool) -> bool:
    """Owners are many, stand in no other column, and are unique or look unlike the items."""
    values = {cells[column] for cells in rows}
    others = [cell for cells in rows for at, cell in enumerate(cells) if cell and at != column]
    items = set(others)
    if len(items) == len(others):
        return False
    if len(values) == len(rows) >= 20 and len(items) * 2 < len(others):
        return True
    if not values.isdisjoint(items):
        return False
    unlike = all(map(_has_digit, values)) and sum(map(_has_digit, items)) * 2 < len(items)
    return (unlike and len(values) >= 2 and len(rows) >= 3) or (narrow and len(values) >= 20)


def _numbers_lists(rows: list[list[str]], size: int) -> int | None:
    """The column that counts the rows, if baskets stand in single cells beside it."""
    if not any(mark in cell for cells in rows for cell in cells for mark in ",;|[{"):
        return None
    endings = [[str(last - 1), str(last)] for last in range(len(rows) - 2, len(rows) + 1)]
    return next((at for at in range(size) if [cell_at(cells, at) for cells in rows[-2:]] in endings), None)


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
