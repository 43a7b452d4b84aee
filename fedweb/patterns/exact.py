"""True supports, with no privacy: for `fedweb exact` and for scoring simulations."""

from fractions import Fraction
from functools import lru_cache, reduce
from operator import and_

import numpy as np
from numpy.typing import NDArray

from fedweb.patterns.growth import Lattice
from fedweb.patterns.kinds import Kind, Pattern, beginnings
from fedweb.patterns.population import Population

_CACHED_BITS = 2**31  # 256 MiB of items' bit sets
_CACHED_STEM = 5


class Index:
    """Answers "who holds this pattern?" for a whole population at once."""

    def __init__(self, kind: Kind, population: Population) -> None:
        self.kind = kind
        self.population = population
        self._owner_at = np.repeat(np.arange(len(population)), np.diff(population.offsets))
        self._by_item = np.argsort(population.items, kind="stable")
        self._item_starts = np.searchsorted(
            population.items[self._by_item], np.arange(len(population.catalogue) + 1)
        )
        self._bits = lru_cache(max(64, _CACHED_BITS // max(len(population), 1)))(self._item_bits)
        # Candidates come in canonical order, so those with one prefix follow one another.
        self._continuations = lru_cache(64)(self._positions_after)

    def holders(self, pattern: Pattern) -> NDArray[np.int64]:
        """The owners who hold `pattern`, rising."""
        if self.kind is Kind.ITEMSET and len(pattern) > 1:
            packed = self._itemset_bits(pattern).to_bytes((len(self.population) + 7) // 8, "little")
            return np.flatnonzero(np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little"))
        ends = self._last_steps(pattern) if self.kind is Kind.FUNNEL else self._ends(pattern)
        owners = self._owner_at[ends]
        distinct: NDArray[np.int64] = owners[np.diff(owners, prepend=-1) != 0]
        return distinct

    def count(self, pattern: Pattern) -> int:
        if self.kind is Kind.ITEMSET and len(pattern) > 1:
            return self._itemset_bits(pattern).bit_count()
        return len(self.holders(pattern))

    def _itemset_bits(self, pattern: Pattern) -> int:
        return reduce(and_, map(self._bits, pattern))

    def _item_bits(self, item: int) -> int:
        held = np.zeros(len(self.population), bool)
        held[self.holders((item,))] = True
        return int.from_bytes(np.packbits(held, bitorder="little").tobytes(), "little")

    def _last_steps(self, steps: Pattern) -> NDArray[np.int64]:
        """The rising positions of the last of `steps` that have all the others before them, in order."""
        positions = self._ends(steps[:1])
        for step in steps[1:]:
            earliest = np.full(len(self.population), len(self.population.items))
            owners, first = np.unique(self._owner_at[positions], return_index=True)
            earliest[owners] = positions[first]
            positions = self._ends((step,))
            positions = positions[positions > earliest[self._owner_at[positions]]]
        return positions

    def _ends(self, run: Pattern) -> NDArray[np.int64]:
        """The rising positions at which `run` ends."""
        if len(run) == 1:
            return self._by_item[self._item_starts[run[0]] : self._item_starts[run[0] + 1]]
        positions = self._continuations(run[:-1])
        ends: NDArray[np.int64] = positions[self.population.items[positions] == run[-1]]
        return ends

    def _positions_after(self, run: Pattern) -> NDArray[np.int64]:
        # The first items match the most positions, so they come from the cache. Only a few do, which
        # keeps the recursion shallow however long the run.
        cached = min(len(run), _CACHED_STEM)
        positions = self._step(self._ends(run[:cached]))
        for item in run[cached:]:
            positions = self._step(positions[self.population.items[positions] == item])
        return positions

    def _step(self, positions: NDArray[np.int64]) -> NDArray[np.int64]:
        """Move one item on, dropping the positions that leave their record."""
        after: NDArray[np.int64] = positions + 1
        within: NDArray[np.int64] = after[after < self.population.offsets[self._owner_at[positions] + 1]]
        return within


def frequent_patterns(
    index: Index, min_support: Fraction, max_length: int | None = None
) -> dict[Pattern, Fraction]:
    """Every pattern that at least `min_support` of the owners hold, with its support.

    Of a funnel, every beginning.
    """
    owners = len(index.population)
    if index.kind is Kind.FUNNEL:
        steps = beginnings(len(index.population.catalogue))
        return {pattern: Fraction(index.count(pattern), max(owners, 1)) for pattern in steps}
    least = max(1, -(-min_support.numerator * owners // min_support.denominator))
    lattice = Lattice(index.kind, len(index.population.catalogue), max_length)
    supports: dict[Pattern, Fraction] = {}
    pool = lattice.roots()
    while pool:
        counts = ((candidate, index.count(candidate)) for candidate in pool)
        level = {candidate: Fraction(count, owners) for candidate, count in counts if count >= least}
        supports.update(level)
        pool = lattice.accept(level)
    return supports
