"""What `--transcript` names: a folder, or a task's server, whose transcripts are fetched into one."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Protocol

from fedweb.chain.model.history import History, TaskRef
from fedweb.chain.reading.copies import ServedCopies
from fedweb.chain.rpc.patience import tries
from fedweb.errors import FedWebError, InputError
from fedweb.files import write_atomically
from fedweb.protocol.calls import Answer, Call, Server, greet, persist
from fedweb.protocol.copies import copies_at
from fedweb.protocol.http_client import drive
from fedweb.protocol.transcript import transcript_hash, transcript_path
from fedweb.run_folder import transcript_folder

_LARGEST = 2**30
"""In bytes: some two million reports."""
_PATIENCE = 10
_PUBLISHING_SECONDS = 2
"""A server offers a transcript a moment after its round has closed."""


class Served(Protocol):
    """What a task's server keeps."""

    def copies(self) -> ServedCopies:
        """Of its documents."""

    def fetch(self, history: History) -> None:
        """Puts the transcripts of the closed rounds into the folder that is audited."""


class ServedTranscripts:
    """The audit holds each against the hash on chain, as it does any file."""

    def __init__(self, url: str, ref: TaskRef, folder: Path) -> None:
        """`url` is the task's, or that of its site."""
        self._folder = folder
        with _without_a_verdict():
            self._server = Server(url)
            if self._get("/v1/task", patience=0).status == 404:
                self._server = Server(f"{self._server.url}/tasks/{ref.task}")
            drive(self._server, greet(self._server, ref, _PATIENCE))
        self._fetched: dict[int, bytes] = {}

    def copies(self) -> ServedCopies:
        return copies_at(self._server, _PATIENCE, task_path="")

    def fetch(self, history: History) -> None:
        """Those of the closed rounds. One that the server withholds stays missing, which is a fault."""
        for onchain in history.rounds:
            if onchain.closed and self._fetched.get(onchain.number) != onchain.closed.transcript_hash:
                with _without_a_verdict():
                    data = self._transcript(onchain.number, is_last=onchain is history.rounds[-1])
                if data is not None:
                    write_atomically(transcript_path(self._folder, onchain.number), data)
                    self._fetched[onchain.number] = transcript_hash(data)

    def _transcript(self, number: int, is_last: bool) -> bytes | None:
        for _ in tries(lambda: _PUBLISHING_SECONDS if is_last else 0, self._server.clock):
            if (answer := self._get(f"/v1/transcripts/{number}")).status == 200:
                return answer.body
            if answer.status != 404:
                raise InputError(f"The server at {self._server.url} refused: {answer.problem.detail}.")
        return None

    def _get(self, path: str, patience: float = _PATIENCE) -> Answer:
        call = Call("GET", path, largest_answer=_LARGEST)
        return drive(self._server, persist(self._server, lambda: call, patience))


def transcript_source(given: str | PathLike[str] | None) -> Path | str | None:
    """A folder that exists, or a URL."""
    if given is None or (isinstance(given, str) and re.match("https?://", given, re.IGNORECASE)):
        return given
    return transcript_folder(Path(given))


@contextmanager
def open_transcripts(
    source: Path | str | None, ref: TaskRef
) -> Iterator[tuple[Path | None, ServedTranscripts | None]]:
    """The folder, and what fills it if the source is a URL."""
    if not isinstance(source, str):
        yield source, None
        return
    with tempfile.TemporaryDirectory(prefix="fedweb-") as folder:
        yield Path(folder), ServedTranscripts(source, ref, Path(folder))


@contextmanager
def _without_a_verdict() -> Iterator[None]:
    """A server that is away says nothing about its task, and exit status 1 would read as a fault."""
    try:
        yield
    except FedWebError as error:
        raise InputError(str(error).replace("--server", "--transcript")) from None
