"""Rows of text cells: what delimited text, sheets, frames and JSON objects all become."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from fedweb.errors import InputError
from fedweb.records.context import quoted
from fedweb.records.names import folded

Row = tuple[int, list[str]]
"""A row's number as its user would count it, and its cells."""

MAX_ROWS_ABOVE = 50
"""How far down a header is looked for."""

_BETWEEN = r"[-._/ #\[\]()]"
_NUMBERED = re.compile(r"(.+?)[-._/ #\[(]*(\d{1,6})[\])]?(?:[._/]+(.+))?")
_HEAD_ROWS = 2_000
_HEAD_CELLS = 300_000


class Table:
    def __init__(self, rows: Iterable[Row], unit: str, *, headed: bool = False) -> None:
        self.unit = unit
        """What a row is called in a message."""
        self.headed = headed
        """Whether the first row is known to name the columns."""
        self.head: list[Row] = []
        """The first rows, trimmed: what detection looks at."""
        self._rest = iter(rows)
        cells = 0
        for number, row in self._rest:
            self.head.append((number, [cell.strip() for cell in row]))
            cells += len(row)
            if len(self.head) == _HEAD_ROWS or (cells > _HEAD_CELLS and len(self.head) > 20):
                break

    def rows(self, start: int = 0) -> Iterator[Row]:
        """All rows from position `start` of the head on. They can be read once."""
        return chain(self.head[start:], self._rest)

    def cells(self, start: int = 0) -> list[list[str]]:
        """The cells of the head from position `start` on."""
        return [cells for _, cells in self.head[start:]]

    def at(self, number: int) -> str:
        return f"{self.unit} {number:,}"


def width(cells: list[str]) -> int:
    """How many cells a row has, without the empty ones at its end."""
    size = len(cells)
    while size and not cells[size - 1].strip():
        size -= 1
    return size


def cell_at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def column_named(header: list[str], name: str, size: int = 0) -> int | None:
    """Where `name` stands in `header`, or which of `size` columns it numbers. Case counts only if it must."""
    found = [at for at, cell in enumerate(header) if cell == name]
    found = found or [at for at, cell in enumerate(header) if _loose(cell) == _loose(name)]
    if len(found) > 1:
        raise InputError(
            f"columns {found[0] + 1} and {found[1] + 1} are both called {quoted(name)}. "
            "Give the number of the right one in place of its name."
        )
    is_number = name.isdecimal() and len(name) < 9 and 1 <= int(name) <= size
    return found[0] if found else int(name) - 1 if is_number else None


def has_columns(header: list[str], names: Iterable[str]) -> bool:
    return set(map(_loose, names)) <= set(map(_loose, header))


def family(header: list[str], name: str) -> dict[int, str]:
    """The columns that spread `name` over several, in their order, each with what sets it apart.

    They are numbered, as "choice.1" and "steps_0_page" are, or else keyed, as "balance.FERN" is.
    """
    name = _loose(name)
    words = map(re.escape, re.findall(r"[^-._/ #\[\]()]+", name))
    number = rf"(?:{_BETWEEN}*+(?<!\d)(\d{{1,6}}+))?{_BETWEEN}*+"
    spread = re.compile(number.join(words) + number)
    matches = ((spread.fullmatch(_loose(cell)), at) for at, cell in enumerate(header))
    numbered = [([int(each) for each in match.groups() if each], at) for match, at in matches if match]
    if numbered := sorted(each for each in numbered if each[0]):
        return {at: str(numbers[0]) for numbers, at in numbered}
    return {
        at: cell[len(name) + 1 :] for at, cell in enumerate(header) if _loose(cell).startswith(name + ".")
    }


def numbered_stem(cell: str) -> str | None:
    """ "choice" for "choice.1"."""
    match = _NUMBERED.fullmatch(cell)
    return ".".join(filter(None, match.group(1, 3))) if match else None


def offers(header: list[str], names: Iterable[str]) -> bool:
    """Whether each name is a column, a family of columns, or a path that begins at a column."""
    cells = set(map(_loose, header))
    return all(
        _loose(name) in cells or _loose(name.partition(".")[0]) in cells or family(header, name)
        for name in names
    )


def _loose(name: str) -> str:
    # Some programs write the header as a comment.
    return re.sub(r"^# ?(?=.)", "", folded(name))
