"""What a live task's aggregator and owners say to each other."""

from typing import Annotated

from msgspec import Meta

from fedweb.protocol.messages import Address, Hash, Message, Number, Proof, Signature, Timestamp


class Enrolment(Message, frozen=True):
    """All that a wallet signs for a task. The session key signs the rest."""

    wallet: Address
    session_key: Address
    epsilon: Annotated[str, Meta(max_length=200)]
    """The task's ε in lowest terms, such as "2" or "1/2"."""
    expiry: Timestamp
    """The latest block time of a roster on which the owner may answer."""
    signature: Signature


class _Request(Message, frozen=True, tag=str.lower):
    round: Number
    query: Number


class Advertise(_Request, frozen=True):
    """Asks for `Keys`."""

    opening_hash: Hash


class Share(_Request, frozen=True):
    """Asks for `Boxes`."""

    seat: Number
    proof: Proof
    """That the roster has this owner in this seat."""
    neighbour_keys: bytes


class Upload(_Request, frozen=True):
    """Asks for a `Masked` answer. The owner holds each claim in it against the chain."""

    seat: Number
    width: Number
    roster_root: Hash
    graph_seed: Hash
    senders: bytes
    """A 0 or 1 for each neighbour: whether it shared."""
    boxes: bytes


class Unmask(_Request, frozen=True):
    """Asks for `Revealed` shares."""

    proof: Proof
    """That the participation root has this owner's receipt."""
    uploaded: bytes
    """A 0 or 1 for each neighbour."""


class Keys(Message, frozen=True, tag="keys"):
    share_key: Hash
    mask_key: Hash
    signature: Signature


class Boxes(Message, frozen=True, tag="boxes"):
    boxes: bytes


class Receipt(Message, frozen=True):
    neighbours: bytes
    """A 0 or 1 for each neighbour: whether the upload is masked with it."""
    upload_hash: Hash
    seed_commitment: Hash
    signature: Signature


class Masked(Message, frozen=True, tag="masked"):
    upload: bytes
    receipt: Receipt


class Revealed(Message, frozen=True, tag="revealed"):
    shares: bytes


Request = Advertise | Share | Upload | Unmask
Reply = Keys | Boxes | Masked | Revealed


class Inbox(Message, frozen=True):
    """What the open stage asks of one owner."""

    stage: Number
    """Names the stage in replies, and in the next poll. 0 while none is open."""
    round: Number
    requests: tuple[Request, ...]
    finished: bool
