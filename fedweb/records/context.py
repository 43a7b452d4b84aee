"""What one reading is for, and what it has to tell the user."""

from dataclasses import dataclass, field

from fedweb.patterns.kinds import Kind
from fedweb.records.options import ReadOptions

MAX_LISTED = 12


@dataclass(frozen=True)
class Context:
    kind: Kind
    options: ReadOptions
    known: frozenset[str] | None = None
    """The folded names of the catalogue, if one is given. They help to tell a name from a list of names."""
    one_owner: bool = False
    """Whether the source is one owner's own record."""
    details: list[str] = field(default_factory=list)
    """What was detected, in a few words each, for the summary."""
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        """A funnel's records are read as a sequence's are: in order."""
        if self.kind.ordered:
            object.__setattr__(self, "kind", Kind.SEQUENCE)

    def or_pass(self, *names: str) -> str:
        """The end of a sentence that advises those of these options that were not given, if there are any."""
        flags = self.options.not_given(*names)
        return f", or pass {' or '.join(flags)}." if flags else "."


def quoted(text: str) -> str:
    """One value of the user's, short enough for a message."""
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= 48 else f'"{text[:45]}..."'


def listed(texts: list[str]) -> str:
    return ", ".join(map(quoted, texts[:MAX_LISTED])) + (", ..." if len(texts) > MAX_LISTED else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
