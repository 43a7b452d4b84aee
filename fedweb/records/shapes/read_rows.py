"""Rows as they are read, before they are gathered by owner and matched with a catalogue."""

from array import array
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from fedweb.errors import InputError
from fedweb.patterns.population import Population
from fedweb.records.context import Context, listed, quoted
from fedweb.records.names import BLANK, INVISIBLE, Vocabulary, case_variants
from fedweb.records.shapes.cell_lists import cell_reader
from fedweb.records.shapes.items import items_of

ONLY_OWNER = "the owner"
"""Names the owner of rows that are known to be one person's."""


class ReadRows:
    def __init__(self, shape: str, context: Context) -> None:
        self.shape = shape
        """The layout, in words for the summary."""
        self.ranks: NDArray[np.int64] | None = None
        """Each row's place in time, if a column gives it."""
        self.number = 0
        """The number of the row that is being added, for messages."""
        self._context = context
        self._vocabulary = Vocabulary(becomes_catalogue=context.known is None)
        self._code: Callable[[str], int] = self._vocabulary.__getitem__
        self._items = array("i")
        self._ends = array("q", [0])
        self._owner_names = Vocabulary(becomes_catalogue=False)
        self._owners = array("i")

    def __len__(self) -> int:
        return len(self._ends) - 1

    @property
    def has_owners_of_several_rows(self) -> bool:
        return len(self._owners) > len(self._owner_names.names)

    def add(self, items: Iterable[str], owner: str | None = None) -> None:
        """Add a row. Either all rows name their owner, or each is an owner of its own."""
        self._items.extend(map(self._code, items))
        self._ends.append(len(self._items))
        if owner is not None:
            self._owners.append(self._owner_names[owner])

    def population(self) -> Population:
        """One record an owner, in the order of their first rows, under the names as they were met."""
        rows = without(self._rows(), BLANK)
        if not self._owners:
            return rows
        owners = self._owner_of_rows()
        order = self._row_order(rows, owners)
        gathered = rows.select(order)
        firsts = np.flatnonzero(np.diff(owners[order], prepend=-1, append=-1))
        return Population(rows.catalogue, gathered.items, gathered.offsets[firsts])

    def _rows(self) -> Population:
        return self._named(self._items, self._ends)

    def _named(self, items: "array[int]", ends: "array[int]") -> Population:
        names = tuple(self._vocabulary.names)
        return Population(names, np.frombuffer(items, np.int32), np.frombuffer(ends, np.int64))

    def _owner_of_rows(self) -> NDArray[np.int64]:
        owners = np.frombuffer(self._owners, np.int32).astype(np.int64)
        variants = case_variants(self._owner_names.names)
        if variants and self._context.options.merge_case:
            merged = np.arange(len(self._owner_names.names), dtype=np.int64)
            for group in variants:
                merged[group] = group[0]
            owners = merged[owners]
        elif variants:
            self._context.warnings.append(
                "Some owners' names differ only in letter case. "
                "They count as different owners; --merge-case makes them one."
            )
        return owners

    def _row_order(self, rows: Population, owners: NDArray[np.int64]) -> NDArray[np.int64]:
        if self.ranks is None:
            return np.argsort(owners, kind="stable")
        alphabetical = np.argsort(sorted(range(len(rows.catalogue)), key=rows.catalogue.__getitem__))
        filled = np.diff(rows.offsets) > 0
        first_items = np.full(len(rows), -1)
        first_items[filled] = alphabetical[rows.items[rows.offsets[:-1][filled]]]
        simultaneous = self._context.options.simultaneous
        keys = (first_items, self.ranks, owners) if simultaneous == "sorted" else (self.ranks, owners)
        order: NDArray[np.int64] = np.lexsort(keys)
        if simultaneous is None:
            tied = (np.diff(owners[order]) == 0) & (np.diff(self.ranks[order]) == 0)
            if ties := int(np.count_nonzero(tied & (np.diff(first_items[order]) != 0))):
                self._context.warnings.append(
                    f"Events of one owner at the same moment ({ties:,} in all) keep the order of the file. "
                    "--simultaneous listed confirms that, and --simultaneous sorted orders them by name. "
                    "A further order column, such as a log index, would settle them."
                )
        return order


class CellDraft(ReadRows):
    """Takes cells, each of which may turn out to be a list once its whole column is known."""

    def __init__(self, shape: str, context: Context, at: Callable[[int], str], column: str = "") -> None:
        super().__init__(shape, context)
        self._at = at
        self._column = column
        self._cells: dict[str, int] = {}
        self._first_rows = array("q")
        self._code = self._cell_code

    def _cell_code(self, cell: str) -> int:
        code = self._cells.setdefault(cell.strip().strip(INVISIBLE), len(self._cells))
        if code == len(self._first_rows):
            self._first_rows.append(self.number)
        return code

    def _rows(self) -> Population:
        cells = list(self._cells)
        read = cell_reader(cells, self._context)
        items, ends = array("i"), array("q", [0])
        maps = 0
        for cell, number in zip(cells, self._first_rows, strict=True):
            where = self._at(number)
            try:
                value = read(cell)
            except InputError as error:
                raise InputError(f"on {where}, {error}") from None
            names = [value] if isinstance(value, str) else items_of(value, where, self._context, self._column)
            items.extend(map(self._vocabulary.__getitem__, names))
            ends.append(len(items))
            maps += isinstance(value, dict)
        if maps > 1 and 0 < len(items) == maps * len(self._vocabulary.names):
            self._context.warnings.append(
                f"Every object has the keys {listed(self._vocabulary.names)}, read as its items. "
                f"If they are fields, name one of them, as in {quoted(f'{self._column}.FIELD')}."
            )
        rows = super()._rows()
        spread = self._named(items, ends).select(rows.items.astype(np.int64))
        return Population(spread.catalogue, spread.items, spread.offsets[rows.offsets])


def without(population: Population, code: int) -> Population:
    """The same owners, with `code` taken out of their records."""
    dropped = np.flatnonzero(population.items == code)
    if not len(dropped):
        return population
    offsets = population.offsets - np.searchsorted(dropped, population.offsets)
    return Population(population.catalogue, np.delete(population.items, dropped), offsets)
