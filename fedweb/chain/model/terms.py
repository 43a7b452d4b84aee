"""What an analyst publishes: a task's terms, and the trustees' cards in them."""

from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import Literal, Self

from fedweb.errors import InputError
from fedweb.planning.rules import DropInRules, LiveRules, Rules


@dataclass(frozen=True)
class Card:
    """A trustee's public keys for one task. Addresses are checksummed, and other bytes are 0x and hex."""

    name: str
    wallet: str
    """The wallet that the trustee's operator is known by."""
    signer: str
    """The address whose key signs all that the trustee says."""
    hpke_key: str
    verify_key_hash: str
    expiry: int
    """The time at which the trustee erases its keys."""
    signature: str
    """By `wallet`."""


@dataclass(frozen=True)
class Site:
    """The place of a task in a site, which asks its questions anew in every period."""

    name: str
    url: str
    question: str
    starts: int
    every: int
    period: int
    """Period k, counted from 0, runs for `every` seconds from `starts` + k × `every`."""
    epsilon: Fraction
    """What all the site's questions together may cost an owner in one period. So is `delta`."""
    delta: Fraction | None
    identity: Literal["pseudonym", "wallet"]

    @property
    def period_starts(self) -> int:
        return self.starts + self.period * self.every

    @property
    def period_ends(self) -> int:
        return self.period_starts + self.every


@dataclass(frozen=True)
class Terms:
    """The document that `createTask` publishes, as far as both kinds of task have it."""

    rules: Rules
    catalogue: tuple[str, ...]
    catalogue_from_records: bool = False
    """True if the catalogue was derived from private records, which ε does not cover."""
    title: str = ""
    format: int = 2
    """The version of this document and of all others of the task."""

    @property
    def cards(self) -> tuple[Card, ...]:
        """The trustees', if the task has any."""
        return ()


@dataclass(frozen=True)
class LiveTerms(Terms):
    rules: LiveRules


@dataclass(frozen=True)
class DropInTerms(Terms):
    rules: DropInRules
    _: KW_ONLY
    trustees: tuple[Card, ...]
    """The first card's verify key is the task's."""
    ends: int
    """The time from which no report is taken."""
    site: Site | None = None

    def __post_init__(self) -> None:
        """A paced task has format 3, so that released readers, which would misread it, refuse it."""
        if self.rules.paced and self.format == Terms.format:
            object.__setattr__(self, "format", 3)

    @classmethod
    def of(cls, terms: Terms) -> Self:
        """`terms`, for code that serves drop-in tasks alone."""
        if not isinstance(terms, cls):
            raise InputError(f"This is a {terms.rules.name} task, which has no trustees. Check --task.")
        return terms

    @property
    def cards(self) -> tuple[Card, ...]:
        return self.trustees
