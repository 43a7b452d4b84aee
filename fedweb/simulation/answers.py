"""The sum of a cohort's answers before noise, computed for the whole cohort at once."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fedweb.patterns.exact import Index
from fedweb.patterns.kinds import Pattern
from fedweb.planning.query import Form, Query
from fedweb.privacy.cap import within_cap

Integers = NDArray[np.int64]

_CACHED_BITS = 2**32  # 512 MiB of candidates' holders
_BATCH = 50_000  # members whose ones are listed at a time, which bounds the memory of a capped query


class _Holders(NamedTuple):
    """Who holds a candidate, in the smaller of two forms."""

    listed: Integers
    """The records that hold it; empty when `bits` has them."""
    bits: NDArray[np.uint8] | None


class Answers:
    """Answers queries for members, each given as the number of its record. Members may share a record."""

    def __init__(self, index: Index, rng: np.random.Generator) -> None:
        self._index = index
        self.rng = rng
        self.records = len(index.population)
        self._holders = lru_cache(max(64, _CACHED_BITS // max(self.records, 1)))(self._find_holders)
        # For each record, its place among the distinct records of the cohort in hand; otherwise −1.
        self._place = np.full(self.records, -1, np.int64)

    def total(self, query: Query, members: Integers) -> Integers:
        if query.cap is not None:
            total = np.zeros(query.width, np.int64)
            for start in range(0, len(members), _BATCH):
                _, positions = self.ones(query, members[start : start + _BATCH])
                total += np.bincount(positions, minlength=query.width)
            return total
        records, copies = np.unique(members, return_counts=True)
        if query.form is Form.TABLE:
            cells = np.zeros(len(records), np.int64)
            for places, positions in self._holdings(query.candidates, records):
                np.add.at(cells, places, 1 << positions)
            return np.bincount(cells, copies, query.width).astype(np.int64)
        if query.form is Form.HISTOGRAM:
            held = np.zeros(len(records), np.int64)
            for places, _ in self._holdings(query.candidates, records):
                held += np.bincount(places, minlength=len(records))
            bins = np.searchsorted(query.edges, held, side="right")
            return np.bincount(bins, copies, query.width).astype(np.int64)
        total = np.zeros(query.width, np.int64)
        for places, positions in self._holdings(query.candidates, records):
            total += np.bincount(positions, copies[places], query.width).astype(np.int64)
        return total

    def ones(self, query: Query, members: Integers) -> tuple[Integers, Integers]:
        """For each 1 in the answers to a counts query: which member sends it, and for which candidate."""
        records, copies = np.unique(members, return_counts=True)
        places, positions = map(np.concatenate, zip(*self._holdings(query.candidates, records), strict=True))
        repeats = copies[places]
        copy = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        senders = np.argsort(members)[np.repeat((np.cumsum(copies) - copies)[places], repeats) + copy]
        positions = np.repeat(positions, repeats)
        if query.cap is None:
            return senders, positions
        kept = within_cap(senders, query.cap, self.rng.bytes)
        return senders[kept], positions[kept]

    def _holdings(
        self, candidates: Sequence[Pattern], records: Integers
    ) -> Iterator[tuple[Integers, Integers]]:
        """Pairs of a place in `records` and the position of a candidate held there, some at a time."""
        holders = [self._holders(candidate) for candidate in candidates]
        self._place[records] = np.arange(len(records))
        places = self._place[np.concatenate([each.listed for each in holders])]
        self._place[records] = -1
        positions = np.repeat(np.arange(len(holders)), [len(each.listed) for each in holders])
        present = places >= 0
        yield places[present], positions[present]

        byte, mask = records >> 3, (1 << (records & 7)).astype(np.uint8)
        common = [(position, each.bits) for position, each in enumerate(holders) if each.bits is not None]
        step = max(1, 2**22 // len(records))
        for start in range(0, len(common), step):
            batch = common[start : start + step]
            held = np.array([bits[byte] for _, bits in batch]) & mask
            rows, places = np.divmod(np.flatnonzero(held != 0), len(records))
            yield places, np.array([position for position, _ in batch])[rows]

    def _find_holders(self, candidate: Pattern) -> _Holders:
        holders = self._index.holders(candidate)
        if 64 * len(holders) <= self.records:
            return _Holders(holders, None)
        held = np.zeros(self.records, bool)
        held[holders] = True
        return _Holders(np.empty(0, np.int64), np.packbits(held, bitorder="little"))
