"""The addresses in a list of wallets. Their column is the one that holds addresses."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from os import PathLike

from fedweb.errors import InputError
from fedweb.records.context import Context, counted, listed, quoted
from fedweb.records.listing import Fields, field_named, open_listing
from fedweb.records.names import NO_VALUE, is_address, trimmed
from fedweb.records.rows.cells import cell_text
from fedweb.records.rows.delimited import split_lines
from fedweb.records.rows.envelopes import KEY, VALUE
from fedweb.records.rows.table import MAX_ROWS_ABOVE, Row, Table, cell_at, column_named, has_columns, width
from fedweb.records.rows.text import Line, Text
from fedweb.records.shapes.events import is_totals_row
from fedweb.records.shapes.header import has_heading_word
from fedweb.records.shapes.items import is_held

Entry = tuple[str, str, str | None]
"""Where an entry stands, its address as typed, and its amount or its yes or no, if it has one."""

_HEX = r"(?:0|\\{1,2})[xX][0-9a-fA-F]{40}"
_ALONE = re.compile(rf"""[\s",']*({_HEX})[\s",']*(?:(?:#|//).*)?""", re.DOTALL)
_NEIGHBOURS = re.compile(rf"""(?:([\t;,|]) *"?)?{_HEX}\b"? *?([\t;,|=:]| (?=[^ \t;,|=:]))?""")
_COMMENT = re.compile(r"\s*(#(?!\d+[\t;,|])|//)")
# What someone meant for a wallet, and so is no heading: broken hex, or a name such as "alice.eth".
_ATTEMPT = re.compile(
    r"(?i)[0o\\]x.*|.*[0-9a-f]{20}.*|\S+\.(eth|lens|xyz|cb\.id|com|org|crypto)|[\d.,]+e\+\d+"
)
_AMOUNT = re.compile(r"(?i).*(amount|balance|quantity)|(.*\.)?value(\.2)?")
_VERDICT = re.compile(r"(?i)(.*\.)?(is.?)?(eligible|allowed|allowlisted|whitelisted)")
_CHOOSE = "Name the one with the wallets in --allowlist-column."


def addresses_in_file(path: str | PathLike[str], context: Context) -> Iterator[tuple[str, str]]:
    """Where each entry stands, and what it says, for the caller to check. The column is `item_column`."""
    blank, unfunded, barred = list[str](), 0, 0
    with open_listing(path, context, _table) as listing:
        entries = _in_table(listing, context) if isinstance(listing, Table) else _in_json(listing, context)
        for where, text, amount in entries:
            if (text := trimmed(text)) in NO_VALUE or not text:
                blank.append(where)
            elif amount and amount.strip().lower() in ("false", "no"):
                barred += 1
            else:
                unfunded += bool(amount) and is_held(amount) is False
                yield where, "0" + text.lstrip("\\") if text[0] == "\\" else text
    if blank:
        context.warnings.append(
            f"Skipped {counted(len(blank), 'row')} with no address, the first being {blank[0]}."
        )
    if barred:
        context.warnings.append(f"Left out {counted(barred, 'row')} marked as false.")
    if unfunded:
        context.warnings.append(
            f"The amount is zero in {counted(unfunded, 'row')}. Their wallets are allowed all the same."
        )


def _table(text: Text, context: Context) -> Table:
    """The separator is whatever stands next to an address."""
    lines = (line for _, line in _without_comments(text.head, context) if not _ALONE.fullmatch(line))
    marks = (match[1] or match[2] for line in lines if (match := _NEIGHBOURS.search(line)))
    separator = next(filter(None, marks), None)
    if separator is None:
        separator = " " if any(re.search(rf"\S +\"?{_HEX}", line) for _, line in text.head[-1:]) else ","
    return Table(_split(_without_comments(text.lines(), context), separator), "line")


def _without_comments(lines: Iterable[Line], context: Context) -> Iterator[Line]:
    """A header may begin as a comment does: "#,Address"."""
    names = context.options.columns
    for number, line in lines:
        is_header = number == 1 and (line.startswith("#,") or (names and has_columns(line.split(","), names)))
        if is_header or not _COMMENT.match(line):
            yield number, line


def _split(lines: Iterator[Line], separator: str) -> Iterator[Row]:
    def bare(line: str) -> str:
        match = _ALONE.fullmatch(line)
        return match[1] if match and (separator != "," or not line.startswith(",")) else line

    return split_lines(((number, bare(line)) for number, line in lines), separator)


def _in_table(table: Table, context: Context) -> Iterator[Entry]:
    rows = table.cells()
    start, header = _below_header(table, context)
    name = context.options.item_column
    if name is None and len(rows) == 1 and all(map(is_address, filter(None, rows[0]))):
        yield from ((table.at(table.head[0][0]), cell, None) for cell in rows[0] if cell)
        return
    column = _only_column(header, rows[start:]) if name is None else _named_column(header, name, rows)
    amount = next(map(header.index, _amounts_among(header)), None)
    if not header and rows and width(rows[0]) == 2 and column == 0:
        amount = 1
    for number, cells in table.rows(start):
        cell = cell_at(cells, column)
        if not is_address(cell) and (is_totals_row(cells) or list(map(trimmed, cells)) == header):
            continue
        if name is None and len(cells) > 1:
            _only_column(header, [cells], column)
        yield table.at(number), cell, None if amount is None else cell_at(cells, amount)


def _below_header(table: Table, context: Context) -> tuple[int, list[str]]:
    """Where the entries begin, and the header. What stands above may be a wallet's entry gone wrong."""
    rows = table.cells()[:MAX_ROWS_ABOVE]
    start = next((at for at, cells in enumerate(rows) if any(map(_is_attempt, cells))), len(rows))
    above = rows[:start]
    header = max(
        above, key=lambda cells: (sum(map(bool, cells)), any(map(has_heading_word, cells))), default=[]
    )
    is_plain = above == [header] and (table.headed or any(map(has_heading_word, header)))
    if above and not is_plain:
        where = table.at(table.head[start - 1][0])
        context.warnings.append(f"No wallet was read up to {where}, which was taken for a heading.")
    return start, header


def _amounts_among(names: list[str]) -> list[str]:
    return [*filter(_VERDICT.fullmatch, names), *filter(_AMOUNT.fullmatch, names)]


def _is_attempt(cell: str) -> bool:
    return " " not in cell.strip() and _ATTEMPT.fullmatch(trimmed(cell)) is not None


def _only_column(header: list[str], rows: list[list[str]], *known: int) -> int:
    found = {
        at for cells in rows for at, cell in enumerate(cells) if len(cell) > 41 and is_address(trimmed(cell))
    }
    if len(found := found.union(known)) > 1:
        labels = [cell_at(header, at) or str(at + 1) for at in sorted(found)]
        raise InputError(f"the columns {listed(labels)} all hold addresses. {_CHOOSE}")
    attempts = (at for cells in rows for at, cell in enumerate(cells) if _is_attempt(cell))
    return next(chain(found, attempts), 0)


def _named_column(header: list[str], name: str, rows: list[list[str]]) -> int:
    size = max(map(len, rows), default=0)
    if (column := column_named(header, name, size)) is not None:
        return column
    others = f"only {listed(header)}" if header else f"nor a header. Give a number from 1 to {size:,}"
    raise InputError(f"it has no column {quoted(name)}, {others}.")


def _in_json(fields: Fields, context: Context) -> Iterator[Entry]:
    if not fields:
        return
    holding = [path for path, values in fields.items() if any(is_address(cell_text(each)) for each in values)]
    if (name := context.options.item_column) is not None:
        if (path := field_named(fields, name)) is None:
            raise InputError(f"it has no column {quoted(name)}. Those with addresses are {listed(holding)}.")
    elif len(holding) > 1:
        raise InputError(f"the columns {listed(holding)} all hold addresses. {_CHOOSE}")
    else:
        path = next(chain(holding, fields))
    values = fields[path]
    beside = [path.removesuffix(KEY) + VALUE] if path.endswith(KEY) else []
    beside += _amounts_among(list(fields))
    amounts = next((fields[each] for each in beside if len(fields.get(each, ())) == len(values)), None)
    parent = path.rpartition(".")[0]
    rows = max(len(fields[each]) for each in fields if each.rpartition(".")[0] == parent)
    if rows > len(values) and len(holding) == 1 and not path.endswith(KEY):
        context.warnings.append(f"Only {len(values):,} of {rows:,} entries have {quoted(path)}.")
    for at, value in enumerate(values):
        yield f"entry {at + 1:,}", cell_text(value), None if amounts is None else cell_text(amounts[at])
