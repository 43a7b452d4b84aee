"""A standing trustee's one call to a site: it says where it stands, and hears how many cards are wanted."""

from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from fedweb.chain.model.history import TaskRef
from fedweb.chain.model.terms import Card
from fedweb.protocol.messages import Address, Message, Number, Timestamp

PATH = "/v1/site/trustees/standing"
MOST_CARDS = 256
MOST_ANSWERS = 256
LONGEST_REASON = 300
MOST_BYTES = 256 * 1024


@dataclass(frozen=True)
class SiteRef:
    """Names one site in the world. Addresses are checksummed."""

    chain_id: int
    contract: str
    analyst: str

    def task(self, number: int) -> TaskRef:
        return TaskRef(self.chain_id, self.contract, number)

    @property
    def no_task(self) -> TaskRef:
        """What the call is signed for. Tasks count from 1, so it can pass for no call about a task."""
        return self.task(0)


class TaskAnswer(Message, frozen=True):
    task: Number
    signer: Address
    """Of the card that the task holds. After a reverted block the number alone may be another task's."""
    refusal: Annotated[str, Meta(max_length=LONGEST_REASON)]
    """Empty if the trustee serves the task."""


class Standing(Message, frozen=True):
    """It replaces all that the trustee said before. The key of the first card signs the request."""

    analyst: Address
    cards: Annotated[tuple[Card, ...], Meta(min_length=1, max_length=MOST_CARDS)]
    """All those that the trustee has seen in no task."""
    answers: Annotated[tuple[TaskAnswer, ...], Meta(max_length=MOST_ANSWERS)]
    """For the tasks that have not ended."""


class Wanted(Message, frozen=True):
    """A wish, which the trustee meets only within its own bounds."""

    cards: Number
    """How many more."""
    valid_until: Timestamp
