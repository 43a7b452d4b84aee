"""What a pattern is, and when a record holds one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import StrEnum

Pattern = tuple[int, ...]
"""Catalogue indices: rising for an itemset, in their own order for a sequence or a funnel."""

GAP = -1
"""Stands in a record for an item outside the catalogue, so that it still interrupts a sequence."""


class Kind(StrEnum):
    ITEM = "item"
    ITEMSET = "itemset"
    SEQUENCE = "sequence"
    FUNNEL = "funnel"
    """The catalogue's first items in their order, with anything between them."""

    @property
    def ordered(self) -> bool:
        """Whether the order of items matters, in a pattern and in a record."""
        return self in (Kind.SEQUENCE, Kind.FUNNEL)


def beginnings(steps: int) -> tuple[Pattern, ...]:
    """The patterns of a funnel: its first step, its first two, and so on."""
    return tuple(tuple(range(reached + 1)) for reached in range(steps))


def in_canonical_order(patterns: Iterable[Pattern]) -> tuple[Pattern, ...]:
    """Shorter patterns first, then by their indices."""
    return tuple(sorted(patterns, key=lambda pattern: (len(pattern), pattern)))


def item_names(kind: Kind, pattern: Pattern, catalogue: Sequence[str]) -> tuple[str, ...]:
    """A pattern as users see it. An itemset's names are sorted, whatever the catalogue's order."""
    names = [catalogue[item] for item in pattern]
    return tuple(names if kind.ordered else sorted(names))


class Matcher:
    """Finds which of some candidates one record holds.

    A stranger picks the candidates, and can watch how long an answer takes. So the work is at most in
    proportion to the record's length plus the candidates' total length, never to their product.
    """

    def __init__(self, kind: Kind, candidates: Sequence[Pattern]) -> None:
        finder = _Runs if kind is Kind.SEQUENCE else _Steps if kind is Kind.FUNNEL else _Subsets
        self._finder = finder(candidates)

    def held(self, record: Sequence[int]) -> list[int]:
        """The rising positions of the candidates that `record` holds, each once."""
        return sorted(self._finder.held(record))


class _Subsets:
    def __init__(self, candidates: Sequence[Pattern]) -> None:
        self._starting_with: dict[int, list[tuple[int, Pattern]]] = defaultdict(list)
        for position, candidate in enumerate(candidates):
            self._starting_with[candidate[0]].append((position, candidate))

    def held(self, record: Sequence[int]) -> list[int]:
        items = set(record)
        return [
            position
            for item in items
            for position, candidate in self._starting_with.get(item, ())
            if items.issuperset(candidate)
        ]


class _Steps:
    """Each candidate waits for its next item, and moves on when the record brings it."""

    def __init__(self, candidates: Sequence[Pattern]) -> None:
        self._candidates = candidates

    def held(self, record: Sequence[int]) -> list[int]:
        waiting: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for position, candidate in enumerate(self._candidates):
            waiting[candidate[0]].append((position, 1))
        found = []
        for item in record:
            for position, reached in waiting.pop(item, ()):
                if reached == len(candidate := self._candidates[position]):
                    found.append(position)
                else:
                    waiting[candidate[reached]].append((position, reached + 1))
        return found


class _Runs:
    """Aho and Corasick's automaton. A state is a prefix of a candidate, and 0 is the empty one."""

    def __init__(self, candidates: Sequence[Pattern]) -> None:
        self._next: list[dict[int, int]] = [{}]
        self._positions: dict[int, list[int]] = defaultdict(list)
        for position, candidate in enumerate(candidates):
            state = 0
            for item in candidate:
                state = self._next[state].setdefault(item, len(self._next))
                if state == len(self._next):
                    self._next.append({})
            self._positions[state].append(position)
        self._shorter = [0] * len(self._next)
        """For each state, the longest other one with which it ends."""
        queue = list(self._next[0].values())
        for state in queue:
            for item, longer in self._next[state].items():
                self._shorter[longer] = self._after(self._shorter[state], item)
                queue.append(longer)

    def held(self, record: Sequence[int]) -> list[int]:
        state, seen = 0, {0}
        for item in record:
            ending = state = self._after(state, item)
            while ending not in seen:
                seen.add(ending)
                ending = self._shorter[ending]
        return [position for each in seen for position in self._positions.get(each, ())]

    def _after(self, state: int, item: int) -> int:
        while state and item not in self._next[state]:
            state = self._shorter[state]
        return self._next[state].get(item, 0)
