"""What the dashboard needs to know of a site, wherever that comes from."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from msgspec import Struct

from fedweb.auditing.report import AuditReport
from fedweb.chain.model.terms import DropInTerms
from fedweb.result import Result


class About(Struct, frozen=True, kw_only=True):
    """All of it reaches the page, so it has no node's address."""

    name: str
    url: str
    chain_id: int
    contract: str
    analyst: str
    own_trustees: bool
    """Whether the server runs the trustees itself, and so could read every report."""


class Asked(Struct, frozen=True):
    task: int
    question: str


class Period(Struct, frozen=True):
    """As `/v1/site/periods` lists it."""

    period: int
    starts: int
    ends: int
    state: str
    waiting_for: tuple[str, ...]
    tasks: tuple[Asked, ...]

    @property
    def is_over(self) -> bool:
        """Whether all its tasks have ended on chain."""
        return self.state in ("done", "empty")


class Answer(NamedTuple):
    terms: DropInTerms
    result: Result | None
    """None until the period is over."""


class SiteSource(Protocol):
    """Any thread may call it. Only `answer` and `audit` may take long."""

    def about(self) -> About: ...

    def periods(self, before: int | None, limit: int) -> Sequence[Period]:
        """Newest first."""

    def answer(self, period: Period, asked: Asked) -> Answer: ...

    def audit(self, period: Period, asked: Asked) -> AuditReport: ...
