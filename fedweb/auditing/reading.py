"""Gets a task's history and transcripts, and notes what is unreadable through the task's own fault."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from fedweb.auditing.notes import Notes
from fedweb.chain.artifacts import DEPLOYED_BYTECODE, is_fedweb
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.encoding.documents import BadDocument
from fedweb.chain.model.history import History, Round, TaskRef
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.keys import checksummed, keccak
from fedweb.errors import InputError
from fedweb.protocol.drop_in.transcript import Transcript as DropInTranscript
from fedweb.protocol.live.transcript import Transcript
from fedweb.protocol.transcript import UnreadableTranscript, transcript_hash, transcript_path

T = TypeVar("T", Transcript, DropInTranscript)


def read_history(reader: TaskReader, notes: Notes) -> tuple[History | None, str | None]:
    """As much as precedes the first bad document, and why there is no more.

    A node that fails raises: the task is not to blame.
    """
    if not _code_is_ours(reader, notes):
        return None, "other code could claim anything"
    try:
        return reader.history(), None
    except BadDocument as error:
        first_bad = error
    task = None
    rounds: list[Round] = []
    try:
        task = reader.task()
        while (each := reader.round(len(rounds) + 1)) and each.closed:
            rounds.append(each)
    except BadDocument as error:
        first_bad = error
    notes.at(first_bad.round).fault(
        "documents", f"the document of {first_bad.step}", "a valid one", first_bad.reason
    )
    history = History(task, tuple(rounds), None) if task else None
    return history, "nothing from the invalid document on can be read"


def read_transcript(
    folder: Path, ref: TaskRef, onchain: Round, decode: Callable[[bytes], T], most_bytes: int, notes: Notes
) -> T | None:
    """A closed round's transcript, if it is the anchored one and names this round."""
    assert onchain.closed
    path = transcript_path(folder, onchain.number)
    if (data := _read_file(path, most_bytes, notes)) is None:
        return None
    if not notes.expect(
        "transcripts", f"the hash of {path.name}", onchain.closed.transcript_hash, transcript_hash(data)
    ):
        return None
    try:
        transcript = decode(data)
    except UnreadableTranscript as error:
        notes.fault("transcripts", path.name, "a transcript that decodes", error)
        return None
    claimed = TaskRef(transcript.chain_id, checksummed(transcript.contract), transcript.task)
    identities = _identity(ref, onchain.number), _identity(claimed, transcript.round)
    return transcript if notes.expect("transcripts", "whose it is", *identities) else None


def _code_is_ours(reader: TaskReader, notes: Notes) -> bool:
    try:
        Contract(reader.node, reader.ref.contract).check()
    except InputError as error:
        code = reader.node.request("eth_getCode", reader.ref.contract, "latest")
        if code in (None, "0x") or is_fedweb(code):
            raise  # A mistyped address, or a node that was away.
        notes.fault("contract", "the code", f"code with hash 0x{keccak(DEPLOYED_BYTECODE).hex()}", error)
        return False
    return True


def _read_file(path: Path, most_bytes: int, notes: Notes) -> bytes | None:
    try:
        # Reading a pipe or a device might never end.
        if not path.is_file():
            notes.fault("transcripts", path.name, "a file", "none")
        elif (size := path.stat().st_size) > most_bytes:
            notes.fault("transcripts", f"the size of {path.name}", f"at most {most_bytes} bytes", size)
        else:
            return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return None


def _identity(ref: TaskRef, round_number: int) -> str:
    return f"round {round_number} of task {ref.task} of {ref.contract} on chain {ref.chain_id}"
