"""Tables with one column an item, and a yes or a no in each cell."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind
from fedweb.records.context import Context, quoted
from fedweb.records.rows.table import MAX_ROWS_ABOVE, Row, Table, cell_at, width
from fedweb.records.shapes.columns import Columns
from fedweb.records.shapes.events import is_totals_row, with_owners
from fedweb.records.shapes.header import (
    ROW_NUMBERS,
    has_heading_word,
    is_figure,
    names_an_owner,
    numbered_from,
)
from fedweb.records.shapes.items import is_held, names_a_field
from fedweb.records.shapes.read_rows import ReadRows

# How spreadsheets, pandas and numpy.savetxt end the numbers 0 and 1.
_ENDINGS = ("", ".0", ",0", ".00", ",00", ".000000", "e+00", ".00e+00", ".000000000000000000e+00")
_WORDS = {digit + ending: digit == "1" for digit in "01" for ending in _ENDINGS}
_WORDS |= {"true": True, "yes": True, "false": False, "no": False, "": False}
_LETTERS = {"y": True, "t": True, "x": True, "n": False, "f": False, "?": False}
_MEANING = _WORDS | _LETTERS
# Single letters are also the items of small examples, so they count only in these pairs.
_ALPHABETS = (set(_WORDS), {"y", "n", ""}, {"t", "f", "?", ""}, {"x", ""})
_SAMPLE = 20


@dataclass(frozen=True)
class _Answers:
    """The columns of a table's lower rows, by whether they hold only yes and no."""

    plain: list[int]
    other: list[int]


class _Meanings(dict[str, bool]):
    def __init__(self, *, amounts: bool) -> None:
        super().__init__()
        self._amounts = amounts

    def __missing__(self, cell: str) -> bool:
        if self._amounts and cell.strip().lower() not in _MEANING and (held := is_held(cell)) is not None:
            return held
        meaning = self[cell] = _MEANING[cell.strip().lower()]
        return meaning


def holds_amounts(table: Table, columns: Columns) -> bool:
    """Whether each column beside the owners' is named after an item, and says how much of it is held."""
    header, rows = columns.header, table.cells(columns.start)
    places = [at for at, name in enumerate(header) if at != columns.owner and name not in ROW_NUMBERS]
    names = [header[at] for at in places]
    if len(names) < 2 or (columns.owner is None and not table.headed) or numbered_from(names) is not None:
        return False
    if any(has_heading_word(name) or names_a_field(name.lower()) for name in names):
        return False
    held = [{is_held(cell_at(cells, at)) for cells in rows} for at in places]
    return not any(None in each for each in held) and sum(False in each for each in held) * 2 > len(held)


def one_hot_header(table: Table) -> int | None:
    """The position of the header, if the rows below it look one-hot."""
    rows = [cells for cells in table.cells()[: MAX_ROWS_ABOVE + _SAMPLE] if not is_totals_row(cells)]
    for position, header in enumerate(rows[: min(1 if table.headed else MAX_ROWS_ABOVE, len(rows) - 1)]):
        below = rows[position + 1 : position + 1 + _SAMPLE]
        if (table.headed or _could_name_items(header, below)) and _holds_answers(header, below):
            # Below a row with as many names, this one is units or notes, and reading it will say so.
            is_second = position > 0 and len(set(rows[position - 1]) - {""}) >= len(set(header) - {""})
            return table.cells().index(rows[position - is_second])
        filled = [cell for cell in header[1:] if cell] or header
        if all(cell.lower() in _MEANING or is_figure(cell) for cell in filled):
            break  # Neither a title nor a header, so the data has begun.
    return None


def is_bare_matrix(table: Table) -> bool:
    """Whether the table is a rectangle of yes and no, whatever stands in the top rows of a long one."""
    rows = table.cells(len(table.head) // 2 if len(table.head) >= _SAMPLE else 0)
    size = len(rows[0])
    if size < 2 or len(rows) < 2 or any(len(cells) != size for cells in rows):
        return False
    return {cell.lower() for cells in rows for cell in cells} <= _WORDS.keys()


def read_one_hot(table: Table, columns: Columns, context: Context) -> ReadRows:
    if context.kind is Kind.SEQUENCE:
        raise InputError(
            "it is a one-hot table, which has no order, so it holds items and itemsets but no sequences."
            + ("" if context.options.shape else " Pass --shape lines if each row lists its items.")
        )
    names = columns.header or [str(at + 1) for at in range(max(map(len, table.cells())))]
    names = names[: width(names)]
    amounts = context.options.shape == "one-hot" or holds_amounts(table, columns)
    owner = columns.owner if columns.owner is not None else _owner_column(table, columns, names, amounts)
    if owner is not None:
        context.details.append(f"owners in {columns.label(owner)}")
    # A first column without a name is the index that pandas and R write.
    is_item = [at != owner and (bool(name) or at > 0) for at, name in enumerate(names)]
    is_item[0] = is_item[0] and names[0] != "Unnamed: 0"
    item_names = list(compress(names, is_item))
    columns = replace(columns, owner=owner)
    meaning = _Meanings(amounts=amounts or holds_amounts(table, columns)).__getitem__
    draft = ReadRows("a one-hot table", context)
    for number, cells in with_owners(_without_totals(table, columns, context), table, columns, context):
        if len(cells) > len(names) and width(cells) > len(names):
            raise InputError(
                f"{table.at(number)} has more cells than the header has names. Name every column."
            )
        try:
            held = list(compress(item_names, map(meaning, compress(cells, is_item))))
        except KeyError:
            raise _not_an_answer(table.at(number), cells, is_item, columns, context) from None
        if "" in held:
            raise InputError(f"{table.at(number)} has a yes in a column without a name. Name every column.")
        draft.add(held, None if owner is None else cells[owner])
    return draft


def _without_totals(table: Table, columns: Columns, context: Context) -> Iterator[Row]:
    for number, cells in table.rows(columns.start):
        if is_totals_row(cells):
            context.warnings.append(f"The totals on {table.at(number)} were left out.")
        else:
            yield number, cells


def _could_name_items(header: list[str], below: list[list[str]]) -> bool:
    names = [cell for cell in header if cell]
    if len(names) < 2 or all(name.lower() in _WORDS for name in names):
        return False
    in_words = any(cell and cell.lower() in _WORDS for cells in below for cell in cells)
    return len(below) >= 3 or (in_words and not any(map(is_figure, names)))


def _holds_answers(header: list[str], below: list[list[str]]) -> bool:
    """Whether all columns hold yes and no, but for those of ids and at most one that needs a message."""
    if any(not width(cells) <= width(header) <= len(cells) for cells in below):
        return False
    answers = _answers(below, width(header))
    strangers = [at for at in answers.other if header[at] and not names_an_owner(header[at])]
    return (
        len(strangers) <= 1
        and len(answers.plain) > len(strangers)
        and all(header[at] for at in answers.other if at)
    )


def _answers(rows: list[list[str]], size: int) -> _Answers:
    columns = [{cell_at(cells, at).lower() for cells in rows} for at in range(size)]
    best = max(
        ([at for at, values in enumerate(columns) if values <= alphabet] for alphabet in _ALPHABETS), key=len
    )
    # Empty columns are no evidence: padded lists of items have them too.
    plain = [at for at in best if columns[at] != {""}]
    return _Answers(plain, sorted(set(range(size)) - set(best)))


def _owner_column(table: Table, columns: Columns, names: list[str], amounts: bool) -> int | None:
    rows = [cells for cells in table.cells(columns.start) if not is_totals_row(cells)]
    other = _answers(rows, len(names)).other
    for at, name in enumerate(names):
        # With two rows, the ids 0 and 1 look like answers.
        if (
            names_an_owner(name)
            and name != "Unnamed: 0"
            and (at in other or (at == 0 and name.lower() == "id"))
        ):
            return at
    for at in other:
        values = [cell_at(cells, at) for cells in rows]
        mostly_answers = sum(value.lower() in _MEANING for value in values) > max(2, len(values) / 2)
        held = set(map(is_held, values))
        if amounts and None not in held and (at or False in held):
            continue
        if names[at] not in ("", "Unnamed: 0") and len(set(values)) == len(values) and not mostly_answers:
            return at
    return None


def _not_an_answer(
    where: str, cells: list[str], is_item: list[bool], columns: Columns, context: Context
) -> InputError:
    options = context.options
    odd = [at for at, cell in enumerate(cells) if is_item[at] and cell.strip().lower() not in _MEANING]
    at = next((at for at in odd if is_held(cells[at]) is None), odd[0])
    ways = {
        "--shape one-hot if any amount but zero is a yes": not options.shape
        and is_held(cells[at]) is not None,
        "--owner-column if it holds owners": options.owner_column is None,
        "--item-column if one row is one event": options.shape is None,
    }
    advice = ", or ".join(way for way, is_open in ways.items() if is_open)
    return InputError(
        f"{where} has {quoted(cells[at])} under {columns.label(at)}, where a one-hot table has 0 or 1, "
        f"True or False. Correct it or remove the column.{f' Pass {advice}.' if advice else ''}"
    )
