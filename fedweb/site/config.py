"""What a site's operator has decided: the contents of fedweb.toml, checked and exact."""

from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Literal

from fedweb.chain.signing.merkle import MerkleTree
from fedweb.planning.rules import DropInRules

Identity = Literal["pseudonym", "wallet"]


@dataclass(frozen=True)
class Question:
    name: str
    title: str
    items: tuple[str, ...]
    rules: DropInRules
    """With this question's part of the site's ε and δ."""


@dataclass(frozen=True, kw_only=True)
class ChainSettings:
    rpc: str = field(repr=False)
    """It may hold an API key."""
    public_rpc: str | None
    contract: str | None
    """None: the site deploys its own, once."""
    keystore: Path | None
    max_fee: Fraction | None
    """In gwei."""
    confirmations: int | None


@dataclass(frozen=True, kw_only=True)
class Config:
    name: str
    every: int
    """A period's length, in seconds."""
    starts: int | None
    """A time at which a period begins. None: the first start of the server."""
    epsilon: Fraction
    delta: Fraction | None
    origins: tuple[str, ...]
    url: str | None
    identity: Identity
    allowlist: MerkleTree | None = field(compare=False)
    trustees: tuple[str, ...]
    """Their wallets. None at all: the server runs two itself."""
    new_owners_per_hour: int
    """From one address, for each task."""
    max_reports: int
    """For each task."""
    chain: ChainSettings | None
    """None: the server keeps a devnet."""
    questions: tuple[Question, ...]
