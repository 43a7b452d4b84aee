"""Tables whose rows name their owner: one row an event, or an owner followed by items."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import compress

from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind
from fedweb.records.context import Context, counted, listed
from fedweb.records.names import NO_VALUE, identity, is_address, is_nobody, tidy
from fedweb.records.rows.cell_values import inside, value_in
from fedweb.records.rows.cells import cell_text, is_collection
from fedweb.records.rows.envelopes import KEY
from fedweb.records.rows.table import Row, Table, cell_at, width
from fedweb.records.shapes.columns import Columns
from fedweb.records.shapes.header import is_figure, names_an_owner
from fedweb.records.shapes.items import is_held, lined_up, not_a_name
from fedweb.records.shapes.order import OrderColumn, joint_ranks
from fedweb.records.shapes.read_rows import ONLY_OWNER, CellDraft, ReadRows

_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)
_NO_ID = ("0x", "total", "anonymous", "guest", "unknown", "(unknown)", "(other)", "not_authenticated")


def read_events(table: Table, columns: Columns, context: Context, *, row_is_owner: bool = False) -> ReadRows:
    if columns.owner is None and not row_is_owner:
        _check_owner_is_implied(table, columns, context)
    shape = "one row an event" if columns.items and not row_is_owner else "one owner a row"
    draft = ReadRows(shape, context)
    if len(columns.items) == 1 and not columns.keys:
        draft = CellDraft(shape, context, table.at, columns.name(columns.items[0]))
    ordering = columns.orders if context.kind is Kind.SEQUENCE else ()
    orders = {at: OrderColumn(columns.label(at), table.at, context) for at in ordering}
    _check_single_values(table, columns, ordering)
    pick = _picker(table, columns, context)
    itemless: list[int] = []
    for number, cells in with_owners(_data_rows(table, columns, context), table, columns, context):
        items = pick(cells, number)
        draft.number = number
        owner = ONLY_OWNER if columns.owner is None else cells[columns.owner]
        draft.add(items, None if row_is_owner else owner)
        if columns.items and "".join(items).strip() in ("", "[]", "{}"):
            if len(columns.items) == 1 and not row_is_owner and not "".join(items).strip():
                itemless.append(number)
            for order in orders.values():
                order.skip()
        else:
            for at, order in orders.items():
                order.add(cell_at(cells, at), number)
    if orders:
        context.details.append(f"ordered by {' then '.join(order.label for order in orders.values())}")
        draft.ranks = joint_ranks(list(orders.values()))
    elif context.kind is Kind.SEQUENCE and columns.items and draft.has_owners_of_several_rows:
        context.warnings.append(
            "Events keep the order of the file. If a column orders them, pass --order-column."
        )
    if itemless:
        context.warnings.append(
            f"There is no item in {counted(len(itemless), 'row')}, the first being {table.at(itemless[0])}. "
            "Their owners still count."
        )
    return draft


def _picker(table: Table, columns: Columns, context: Context) -> Callable[[list[str], int], list[str]]:
    """What takes a row's items from its cells."""
    places, others = columns.items, {columns.owner, *columns.orders}

    def held(cells: list[str], number: int) -> list[str]:
        amounts = [is_held(cells[at]) for at in places]
        if None in amounts:
            label = columns.label(places[amounts.index(None)])
            raise InputError(f"{table.at(number)} has no amount under {label}. Write a number, or nothing.")
        return list(lined_up(list(compress(columns.keys, amounts)), table.at(number), context))

    if columns.keys:
        return held
    if len(places) == 1:
        return lambda cells, _: [cells[places[0]]]
    if places:
        return lambda cells, _: [_unpadded(cells[at].strip()) for at in places]
    return lambda cells, _: [cell for at, cell in enumerate(cells) if at not in others]


def _unpadded(cell: str) -> str:
    """R pads a short list with NA. pandas pads it with nothing, and then writes that column's 3 as 3.0."""
    if cell.endswith(".0") and cell[:-2].isdecimal():
        return cell[:-2]
    return "" if cell in NO_VALUE else cell


def _check_single_values(table: Table, columns: Columns, orders: tuple[int, ...]) -> None:
    places = (*orders, *columns.items) if len(columns.items) > 1 else orders
    for number, cells in table.head[columns.start :]:
        for at in places:
            cell = cell_at(cells, at)
            if cell.startswith(('["', '{"', "['", "{'", "[{")) and is_collection(value := value_in(cell)):
                raise not_a_name(value, table.at(number), columns.name(at))


def with_owners(rows: Iterable[Row], table: Table, columns: Columns, context: Context) -> Iterator[Row]:
    """The rows that name an owner. A warning counts the others."""
    if (column := columns.owner) is None:
        yield from rows
        return
    # Among ids, a word such as "guest" is nobody's name.
    named = {cell_at(cells, column) for cells in table.cells(columns.start)}
    named = {name for name in named if name and not is_nobody(name) and name.lower() not in _NO_ID}
    no_id = _NO_ID if sum(bool(re.search(r"[\d@]", name)) for name in named) * 2 > len(named) else ()
    lacks_name = lru_cache(2**16)(lambda name: is_nobody(name) or name.lower() in no_id or not tidy(name))
    skipped = first = kept = 0
    for number, cells in rows:
        owner = cell_at(cells, column).strip()
        if lacks_name(owner):
            skipped, first = skipped + 1, first or number
            continue
        kept += 1
        owners = _several(owner, table.at(number), columns.name(column)) if owner[-1] in "]}" else None
        if owners is not None:
            if len(owners) > 1 and any(inside(cell_at(cells, at).strip()) for at in columns.items):
                raise InputError(
                    f"{table.at(number)} lists both owners and items, which may or may not pair up. "
                    "Give each owner a row."
                )
            yield from ((number, [*cells[:column], each, *cells[column + 1 :]]) for each in owners)
        else:
            yield number, cells
    if skipped and not kept:
        raise InputError(f"no row has an owner under {columns.label(column)}. Check the export.")
    if skipped:
        context.warnings.append(
            f"Skipped {counted(skipped, 'row')} with no owner, the first being {table.at(first)}."
        )


def _several(cell: str, where: str, column: str) -> list[str] | None:
    """The owners in a cell that lists them, as a token's row lists its holders. None for one name."""
    value = value_in(cell, lambda text: re.split(r"[,\s]+", text))
    if isinstance(value, list) and not any(map(is_collection, value)):
        owners = list(filter(tidy, map(cell_text, value)))
        return owners if "'" in cell or '"' in cell or all(map(is_figure, owners)) else None
    if is_collection(value):
        raise not_a_name(value, where, column)
    return None


def is_totals_row(cells: list[str]) -> bool:
    return _TOTAL.fullmatch(next((cell.strip() for cell in cells if cell.strip()), "")) is not None


def _data_rows(table: Table, columns: Columns, context: Context) -> Iterator[Row]:
    """The rows below the header, each long enough to hold the item."""
    header, item = columns.header, max(columns.items, default=None)
    size = width(header) if header else width(table.head[0][1])
    if not header or table.headed:
        size = max(map(len, table.cells()))
    for number, cells in table.rows(columns.start):
        if header and cells[0].strip("\ufeff ") == header[0] and list(map(tidy, cells)) == header:
            continue  # Files that were joined end to end repeat their header.
        if item is not None:
            if len(cells) > size and width(cells) > size:
                raise InputError(
                    f"{table.at(number)} has {width(cells)} cells, and the table has {size} columns. "
                    f"Put quotes round a cell that holds the separator{context.or_pass('separator')}"
                )
            cells.extend([""] * (item + 1 - len(cells)))
            lacks_owner = columns.owner is not None and not cell_at(cells, columns.owner).strip()
            may_be_totals = lacks_owner or len(columns.items) > 1 or not cells[item].strip()
            if may_be_totals and is_totals_row(cells):
                context.warnings.append(f"The totals on {table.at(number)} were left out.")
                continue
        yield number, cells


def _check_owner_is_implied(table: Table, columns: Columns, context: Context) -> None:
    if not context.one_owner:
        raise InputError(
            "a table of events needs --owner-column too, to say whose event each row is."
            + (f" Its columns are {listed(columns.header)}." if columns.header else "")
        )
    for at, name in enumerate(columns.header):
        if at in columns.items or not (names_an_owner(name) or name == KEY):
            continue
        owners = {identity(cell_at(cells, at)) for cells in table.cells(columns.start)} - {""}
        # These name each row of a wallet's history, not the wallet.
        of_rows = re.search(r"^(id|key)$|index|trans|sess|unn", name.lower()) and not all(
            map(is_address, owners)
        )
        if len(owners) > 1 and not of_rows:
            raise InputError(
                f"column {columns.label(at)} names several owners, and this should be one owner's record. "
                "Keep only your own rows, or remove the column if they all are yours."
            )
