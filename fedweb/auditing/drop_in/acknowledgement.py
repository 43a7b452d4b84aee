"""Holds the aggregator to its promise to put a report into a round's batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec

from fedweb.auditing.drop_in.scheme import DropInScheme
from fedweb.auditing.notes import Notes
from fedweb.chain.model.history import History, Task
from fedweb.chain.model.terms import DropInTerms
from fedweb.chain.signing.cards import unhex
from fedweb.chain.signing.keys import checksummed, parse_address, signer
from fedweb.errors import InputError
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.messages import Acknowledgement, Entry

_FORMAT = 1
_CHECK = "acknowledgement"


@dataclass(frozen=True)
class Promise:
    wallet: bytes
    acknowledgement: Acknowledgement


class _Acknowledged(msgspec.Struct):
    round: int
    opening_hash: str
    report_hash: str
    signature: str


class _Receipt(msgspec.Struct):
    """As much as the audit needs of what `join --json` prints and the browser client keeps."""

    wallet: str
    format: int = _FORMAT
    acknowledgement: _Acknowledged | None = None


def read_receipt(path: Path) -> Promise:
    try:
        receipt = msgspec.json.decode(path.read_bytes(), type=_Receipt)
        if receipt.format > _FORMAT:
            raise InputError(f"{path} has format {receipt.format}, not {_FORMAT}. Upgrade FedWeb.")
        if (given := receipt.acknowledgement) is None:
            raise InputError(f"{path} holds no acknowledgement. Only a report to a drop-in task gets one.")
        hashes = {name: unhex(getattr(given, name)) for name in ("opening_hash", "report_hash", "signature")}
        acknowledgement = msgspec.convert({"round": given.round, **hashes}, Acknowledgement)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (msgspec.DecodeError, ValueError, RecursionError):
        raise InputError(f"{path} is not a receipt as `fedweb join --json` prints it.") from None
    return Promise(parse_address(receipt.wallet, "The receipt's wallet"), acknowledgement)


def require_signed(promise: Promise, task: Task) -> None:
    """Anyone can write a receipt, so one that the aggregator did not sign is no fault of the task."""
    given = promise.acknowledgement
    digest = isinstance(task.terms, DropInTerms) and TaskBinding(task).acknowledgement_digest(
        promise.wallet, given
    )
    if not digest or signer(digest, given.signature) != unhex(task.aggregator):
        raise InputError(
            "This task's aggregator did not sign the receipt's acknowledgement, so it proves nothing. "
            "Check that --receipt is for this task."
        )


def check_promise(promise: Promise, history: History, folder: Path, notes: Notes) -> None:
    given, notes = promise.acknowledgement, notes.at(promise.acknowledgement.round)
    onchain = next((each for each in history.rounds if each.number == given.round), None)
    if onchain is None or onchain.opening_hash != given.opening_hash:
        found = onchain.opening_hash if onchain else "no such round"
        notes.flag(_CHECK, "the opening that was acknowledged", given.opening_hash, found)
    elif onchain.closed is None:
        notes.skip([_CHECK], "the round is still open")
    elif (transcript := DropInScheme(history.task).read(folder, onchain, Notes())) is None:
        notes.skip([_CHECK], "there is no usable transcript")
    elif not _is_kept(promise, RoundBinding(TaskBinding(history.task), onchain), transcript.batch):
        subject = f"report 0x{given.report_hash.hex()} of {checksummed(promise.wallet)}"
        notes.fault(_CHECK, subject, "in the batch, as the aggregator signed", "left out")


def _is_kept(promise: Promise, binding: RoundBinding, batch: Sequence[Entry]) -> bool:
    """In a site's task the signer may have replaced that report, and nothing shows which was its last."""
    if binding.task.terms.site:
        return any(entry.enrolment.wallet == promise.wallet for entry in batch)
    return promise.acknowledgement.report_hash in map(binding.entry_hash, batch)
