"""When two spellings are one name."""

import re
import unicodedata
from collections.abc import Iterable

from fedweb.errors import InputError
from fedweb.records import limits
from fedweb.records.context import quoted

BLANK = -2
"""The code of a cell that holds no name."""

NEVER_A_NAME = frozenset(("\\N", "<nil>", "<NA>"))
NO_VALUE = NEVER_A_NAME.union(("NA", "N/A", "#N/A", "NaN", "nan", "None", "NULL", "null"))
"""What databases, R and pandas write in a cell that has no value."""
_NOBODY = re.compile(r"(?i)[(<\[]?(null|none|nil|undefined|not set|n/a|object object|-+|0{8}-[0-]+)[)>\]]?")

# Postgres writes bytes after \x, and doubles the backslash in a dump.
_ADDRESS = re.compile(r"(?:0|\\{1,2})[xX]([0-9a-fA-F]{40,})")
ODD_SPACE = re.compile(r"[^\S ]")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
INVISIBLE = " \0\ufeff\u200b\u200e\u200f\u2060"


def is_nobody(owner: str) -> bool:
    """Whether it is what a program writes for a visitor who has no id."""
    return owner in NO_VALUE or _NOBODY.fullmatch(owner) is not None


def trimmed(spelling: str) -> str:
    if spelling.isascii() and spelling.isalnum():
        return spelling
    return ODD_SPACE.sub(" ", unicodedata.normalize("NFC", spelling)).strip(INVISIBLE)


def tidy(spelling: str) -> str:
    """A name as it is shown: trimmed, with composed accents and plain spaces, an address in lower case."""
    name = trimmed(spelling)
    return "0x" + match[1].lower() if (match := _ADDRESS.fullmatch(name)) else name


def is_address(text: str) -> bool:
    """Whether `text` is 20 bytes in hex, and so not a hash."""
    return (match := _ADDRESS.fullmatch(text)) is not None and len(match[1]) == 40


def identity(spelling: str) -> str:
    """Equal for two spellings of one name."""
    return " ".join(tidy(spelling).split())


def folded(spelling: str) -> str:
    """Equal also for names that differ only in their letters' case or width."""
    return _plain_letters(identity(spelling))


def _plain_letters(name: str) -> str:
    return (name if name.isascii() else name.translate(_FULL_WIDTH)).casefold()


def check_name(name: str) -> None:
    """Refuse a name that cannot stand in a catalogue."""
    if len(name) > limits.MAX_NAME:
        raise InputError(
            f"an item's name has {len(name):,} characters, and the limit is {limits.MAX_NAME:,}. "
            "If it is really several items, check what separates them."
        )
    if any("\ud800" <= character <= "\udfff" for character in ("" if name.isascii() else name)):
        raise InputError("an item's name holds half of a surrogate pair, which is not text. Export it again.")


def check_catalogue_size(size: int) -> None:
    if size > limits.MAX_ITEMS:
        raise InputError(
            f"it has more than {limits.MAX_ITEMS:,} different items, the limit of a catalogue. "
            "Check that the right cells are read as items, or give a shorter catalogue, of those of interest."
        )


class Vocabulary(dict[str, int]):
    """Gives every spelling the code of its name. A dict, so that a spelling seen before costs one look-up."""

    def __init__(self, *, becomes_catalogue: bool) -> None:
        super().__init__()
        self.names: list[str] = []
        self._codes: dict[str, int] = {}
        self._becomes_catalogue = becomes_catalogue

    def __missing__(self, spelling: str) -> int:
        name = tidy(spelling)
        code = self[spelling] = self._code(name) if name else BLANK
        return code

    def _code(self, name: str) -> int:
        code = self._codes.setdefault(" ".join(name.split()), len(self.names))
        if code == len(self.names):
            self.names.append(name)
            if self._becomes_catalogue:
                check_name(name)
                check_catalogue_size(len(self.names))
        elif (len(name), name) < (len(self.names[code]), self.names[code]):
            # The shortest spelling is shown, so that the order of the rows does not matter.
            self.names[code] = name
        return code


def case_variants(names: Iterable[str]) -> list[list[int]]:
    """The positions of names that differ only in their letters' case or width, in groups."""
    groups: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        groups.setdefault(" ".join(_plain_letters(name).split()), []).append(position)
    return [group for group in groups.values() if len(group) > 1]


def case_warning(first: str, second: str) -> str:
    what = "case" if identity(first).casefold() == identity(second).casefold() else "width or case"
    return (
        f"Some names differ only in letter {what}, such as {quoted(first)} and {quoted(second)}. "
        "They count as different items; --merge-case makes them one."
    )
