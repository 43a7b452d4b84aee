"""Copies of a task's documents, for readers whose node refuses old logs."""

from pathlib import Path
from typing import Literal

import msgspec

from fedweb.aggregator.anchoring import Anchoring
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.model.history import Anchor, Closing, Conclusion, Opening, Round
from fedweb.chain.reading.events import Events
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import TaskWriter
from fedweb.files import write_atomically
from fedweb.protocol.wire import DocumentText
from fedweb.run_folder import RunFolder

Name = Literal["terms", "opening", "closing", "conclusion"]

_EVENTS = {
    "terms": "TaskCreated",
    "opening": "RoundOpened",
    "closing": "RoundClosed",
    "conclusion": "TaskFinalized",
}


def document_path(folder: RunFolder, name: Name, number: int | None = None) -> Path:
    return folder.path / "documents" / f"{'' if number is None else f'round-{number:04}-'}{name}.json"


def copy_document(
    reader: TaskReader, folder: RunFolder, name: Name, anchor: Anchor, number: int | None = None
) -> None:
    events = Events(Contract(reader.node, reader.ref.contract))
    place = (reader.ref.task,) if number is None else (reader.ref.task, number)
    hashes, tail = events.find(_EVENTS[name], anchor.block, *place).arguments[-1]
    parts = tuple("0x" + events.part(each).arguments[0].hex() for each in hashes)
    text = msgspec.json.encode(DocumentText(parts, "0x" + tail.hex()))
    path = document_path(folder, name, number)
    if not path.is_file() or path.read_bytes() != text:
        write_atomically(path, text)


class CopyingAnchoring(Anchoring):
    """Copies each document as soon as the chain has it."""

    def __init__(self, reader: TaskReader, writer: TaskWriter, folder: RunFolder) -> None:
        super().__init__(reader.node, reader, writer)
        self._folder = folder

    def open_round(self, number: int, opening: Opening) -> Round:
        found = super().open_round(number, opening)
        copy_document(self.reader, self._folder, "opening", found.anchor, number)
        self._copy_closing(found)
        return found

    def close_round(self, number: int, closing: Closing, transcript_hash: bytes) -> None:
        super().close_round(number, closing, transcript_hash)
        self._copy_closing(self._round(number))

    def finalize(self, conclusion: Conclusion) -> None:
        super().finalize(conclusion)
        if found := self.reader.finalized():
            copy_document(self.reader, self._folder, "conclusion", found.anchor)

    def _copy_closing(self, found: Round) -> None:
        if found.closed:
            copy_document(self.reader, self._folder, "closing", found.closed.anchor, found.number)
