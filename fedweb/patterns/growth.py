"""Apriori growth: a pattern becomes a candidate once all its parents are accepted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeVar

from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind, Pattern, in_canonical_order

Item = TypeVar("Item")

MAX_CANDIDATES = 1_000_000
"""The most candidates that one task may ever consider."""


class PoolTooLarge(InputError):
    def __init__(self) -> None:
        super().__init__(
            f"This threshold leads to more than {MAX_CANDIDATES:,} candidates. "
            "Raise --min-support, or bound the patterns with --max-length."
        )


def parents(kind: Kind, pattern: tuple[Item, ...]) -> tuple[tuple[Item, ...], ...]:
    """The patterns that must all be accepted before this one is a candidate."""
    if len(pattern) == 1:
        return ()
    if kind is Kind.FUNNEL:
        return (pattern[:-1],)
    if kind is Kind.SEQUENCE:
        return (pattern[:-1], pattern[1:])
    return tuple(pattern[:left_out] + pattern[left_out + 1 :] for left_out in range(len(pattern)))


class Lattice:
    """The accepted patterns, and the candidates that each new acceptance creates."""

    def __init__(self, kind: Kind, catalogue_size: int, max_length: int | None = None) -> None:
        self.kind = kind
        self.accepted: set[Pattern] = set()
        self._catalogue_size = catalogue_size
        self._max_length = 1 if kind is Kind.ITEM else max_length
        self._created = catalogue_size
        # For a stem, the items that make it an accepted pattern when put after it, or before it.
        # An itemset has no order, so it files each of its items under `_after`.
        self._after: dict[Pattern, set[int]] = defaultdict(set)
        self._before: dict[Pattern, set[int]] = defaultdict(set)

    def roots(self) -> tuple[Pattern, ...]:
        """The first pool: every item of the catalogue."""
        return tuple((item,) for item in range(self._catalogue_size))

    def accept(self, patterns: Iterable[Pattern]) -> tuple[Pattern, ...]:
        """Accept `patterns` and return the candidates that this creates. None is ever returned twice."""
        created: list[Pattern] = []
        for pattern in patterns:
            if pattern in self.accepted:
                continue
            self.accepted.add(pattern)
            if self._max_length is None or len(pattern) < self._max_length:
                grow = self._grow_sequence if self.kind is Kind.SEQUENCE else self._grow_itemset
                created.extend(set(grow(pattern)))
            if self._created + len(created) > MAX_CANDIDATES:
                raise PoolTooLarge
        self._created += len(created)
        return in_canonical_order(created)

    def copy(self) -> "Lattice":
        """An independent lattice, to see what accepting would create."""
        twin = Lattice(self.kind, self._catalogue_size, self._max_length)
        twin.accepted = set(self.accepted)
        twin._created = self._created
        twin._after.update((stem, set(items)) for stem, items in self._after.items())
        twin._before.update((stem, set(items)) for stem, items in self._before.items())
        return twin

    def _grow_sequence(self, pattern: Pattern) -> Iterator[Pattern]:
        self._after[pattern[:-1]].add(pattern[-1])
        self._before[pattern[1:]].add(pattern[0])
        yield from ((*pattern, item) for item in self._after.get(pattern[1:], ()))
        yield from ((item, *pattern) for item in self._before.get(pattern[:-1], ()))

    def _grow_itemset(self, pattern: Pattern) -> Iterator[Pattern]:
        completions = [self._after[pattern[:at] + pattern[at + 1 :]] for at in range(len(pattern))]
        yield from (tuple(sorted((*pattern, item))) for item in set.intersection(*completions))
        for items, item in zip(completions, pattern, strict=True):
            items.add(item)
