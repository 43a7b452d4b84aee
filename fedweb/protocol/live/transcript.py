"""A live round's transcript: what an auditor needs, beside the chain, to redo the sums.

It holds only what the aggregator may see, so it is safe to publish. Shares and boxes are left out:
a rebuilt secret is checked against its commitment instead.
"""

from fedweb.protocol.live.messages import Enrolment, Keys, Receipt
from fedweb.protocol.messages import Address, Hash, Message, Number, Proof
from fedweb.protocol.transcript import decode_as

FORMAT = 1


class Entry(Message, frozen=True):
    """One member of a roster. Its seat is its place in the cohort."""

    enrolment: Enrolment
    eligibility: Proof
    """Empty when the task is open to all."""
    keys: Keys
    receipt: Receipt | None
    """None if the member did not upload."""
    upload: bytes | None
    """Only where the cohort's sums were released."""
    secret: Hash | None
    """Only where the sums were released: the self-mask seed of a member who uploaded, or the mask
    key of one who dropped out after sharing. There is no room for both."""


class Transcript(Message, frozen=True):
    format: int
    chain_id: int
    contract: Address
    task: int
    round: Number
    cohorts: tuple[tuple[Entry, ...], ...]
    """One for each query."""


def decode_transcript(data: bytes) -> Transcript:
    return decode_as(data, Transcript, FORMAT)
