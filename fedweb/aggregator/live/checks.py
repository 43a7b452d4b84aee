"""What the aggregator checks of each message before it may count."""

from fedweb.chain.model.history import Task, TaskRef
from fedweb.chain.signing.keys import keccak, signer
from fedweb.protocol.live.commitments import QueryRef, enrolment_digest
from fedweb.protocol.live.messages import (
    Advertise,
    Boxes,
    Enrolment,
    Keys,
    Masked,
    Reply,
    Request,
    Revealed,
    Share,
    Unmask,
    Upload,
)
from fedweb.secagg.masks import KEY_BYTES, WORD, is_usable
from fedweb.secagg.member import BOX_BYTES
from fedweb.secagg.shamir import SHARE_BYTES


class BadMessage(ValueError):
    """An owner sent something that cannot count."""


class WrongSigner(BadMessage):
    pass


def check_enrolment(task: Task, enrolment: Enrolment) -> None:
    _signed_by(enrolment.wallet, enrolment_digest(task.ref, enrolment), enrolment.signature, "enrolment")
    if enrolment.epsilon != str(task.terms.rules.epsilon):
        raise BadMessage(f"the enrolment is not for the task's ε of {task.terms.rules.epsilon}")


def check_reply(ref: TaskRef, enrolment: Enrolment, request: Request, reply: Reply) -> None:
    query = QueryRef(ref, request.round, request.query)
    match request, reply:
        case Advertise(), Keys() as keys:
            _signed_by(
                enrolment.session_key, query.keys_digest(enrolment.wallet, keys), keys.signature, "keys"
            )
            if keys.share_key == keys.mask_key or not (
                is_usable(keys.share_key) and is_usable(keys.mask_key)
            ):
                raise BadMessage("the two keys must differ, and neither may have small order")
        case Share(), Boxes(boxes=boxes):
            _has_length(boxes, payload_bytes(request), "boxes")
        case Upload() as asked, Masked(upload=upload, receipt=receipt):
            _has_length(upload, payload_bytes(request), "upload")
            if receipt.neighbours != asked.senders or receipt.upload_hash != keccak(upload):
                raise BadMessage("the receipt is for another upload, or for other neighbours")
            signed = query.receipt_digest(
                asked.seat, enrolment.wallet, asked.roster_root, asked.graph_seed, receipt
            )
            _signed_by(enrolment.session_key, signed, receipt.signature, "receipt")
        case Unmask(), Revealed(shares=shares):
            _has_length(shares, payload_bytes(request), "shares")
        case _:
            raise BadMessage(f"{type(reply).__name__} does not answer {type(request).__name__}")


def payload_bytes(request: Request) -> int:
    """The length of the one part of its reply that has no fixed length."""
    match request:
        case Advertise():
            return 0
        case Share():
            return len(request.neighbour_keys) // (2 * KEY_BYTES) * BOX_BYTES
        case Upload():
            return request.width * WORD.itemsize
        case Unmask():
            return len(request.uploaded) * SHARE_BYTES


def _signed_by(address: bytes, digest: bytes, signature: bytes, what: str) -> None:
    if signer(digest, signature) != address:
        raise WrongSigner(f"the signature on the {what} is by another key, or for another task or query")


def _has_length(data: bytes, length: int, what: str) -> None:
    if len(data) != length:
        raise BadMessage(f"expected {length} bytes of {what}, found {len(data)}")
