"""Shortening and searching the names that a task's author chose."""

import unicodedata
from collections.abc import Callable, Sequence

from fedweb.chain.model.terms import Terms
from fedweb.patterns.kinds import Pattern, item_names

_LONGEST_NAME = 120
_MOST_ITEMS = 30


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def shown_names(terms: Terms, pattern: Pattern) -> list[str]:
    names = item_names(terms.rules.kind, pattern, terms.catalogue)
    return [*map(shortened, names[:_MOST_ITEMS]), *(["…"] if len(names) > _MOST_ITEMS else [])]


class NameSearch:
    def __init__(self, catalogue: Sequence[str]) -> None:
        self._names = [_folded(name) for name in catalogue]

    def matcher(self, search: str) -> Callable[[Pattern], bool]:
        """A pattern matches if each word is in one of its names, whatever the case and the accents."""
        words = set(_folded(search).split())
        holders = [{item for item, name in enumerate(self._names) if word in name} for word in words]
        return lambda pattern: not any(items.isdisjoint(pattern) for items in holders)


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold()
    return letters if letters.isascii() else "".join(c for c in letters if not unicodedata.combining(c))
