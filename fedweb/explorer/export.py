"""A page as static files, and beside it every answer that its server would give."""

import html
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from fedweb.errors import InputError, RunError
from fedweb.explorer.assets import Page, page_files
from fedweb.explorer.audits import Audits
from fedweb.explorer.following import FollowedTask
from fedweb.explorer.guard import PAGE_POLICY
from fedweb.explorer.names import shortened
from fedweb.explorer.overview import PAGE_SIZE, Overview
from fedweb.explorer.pages import json_bytes
from fedweb.explorer.subject import Subject
from fedweb.files import write_atomically
from fedweb.workers import Workers

FORMAT = 2

_DATA = "fedweb-data"
_ATTEMPTS = 3


def export(subject: Subject, workers: Workers, folder: Path, auditor: str | None = None) -> None:
    """The subject's task, or without one all of the contract's. An earlier export in `folder` is replaced."""
    write_export("explorer", _answers(subject, workers, auditor), folder)


def describe_copy(auditor: str | None) -> dict[str, Any]:
    return {"format": FORMAT, "time": int(time.time()), "auditor": auditor and shortened(auditor)}


def write_export(page: Page, answers: Iterable[tuple[str, bytes]], folder: Path) -> None:
    """`answers` are the JSON of each route. They become scripts, which a page can also read from the disk."""
    try:
        if folder.exists() and any(folder.iterdir()) and not (folder / _DATA).is_dir():
            raise InputError(f"{folder} is not empty, and is no earlier export. Give --export a new folder.")
    except OSError as error:
        raise InputError(f"Cannot export to {folder}: {error.strerror}.") from None
    # All is read before anything is written, so a node that fails leaves an earlier export whole.
    files = page_files(page) | {
        f"{_DATA}/{route}.js": b'fedwebData("%s",%s);\n' % (route.encode(), data) for route, data in answers
    }
    files["index.html"] = files["index.html"].replace(b"<title>", _head().encode() + b"<title>", 1)
    try:
        shutil.rmtree(folder / _DATA, ignore_errors=True)
        for name, data in files.items():
            write_atomically(folder / name, data)
    except OSError as error:
        raise InputError(f"Cannot export to {folder}: {error.strerror}.") from None


def _head() -> str:
    """A static host sets no headers, so the policy goes into the page."""
    return (
        f'<meta http-equiv="Content-Security-Policy" content="{html.escape(PAGE_POLICY)}">\n'
        '  <meta name="referrer" content="no-referrer">\n'
        f'  <meta name="fedweb-data" content="{_DATA}">\n  '
    )


def _answers(subject: Subject, workers: Workers, auditor: str | None) -> Iterator[tuple[str, bytes]]:
    contract, overview = subject.contract, Overview(subject)
    numbers = [subject.task] if subject.task else range(contract.view("taskCount"), 0, -1)
    with closing(Audits(subject, workers)) as audits:
        for number in numbers:
            yield from _task(number, overview, audits, FollowedTask(contract, subject.ref(number)))
    for start in range(0, max(1, len(numbers)), PAGE_SIZE):
        rows = list(map(overview.row, numbers[start : start + PAGE_SIZE]))
        page = {"start": start, "size": PAGE_SIZE, "total": len(numbers), "rows": rows}
        yield f"list/{start}", json_bytes(page)
    yield "contract", json_bytes(overview.contract() | {"exported": describe_copy(auditor)})


def _task(number: int, overview: Overview, audits: Audits, followed: FollowedTask) -> list[tuple[str, bytes]]:
    """A verdict stands only beside the state that was audited, so a task that moves on is read again."""
    for _ in range(_ATTEMPTS):
        task = overview.task(number, followed)
        answers = [(f"tasks/{number}", json_bytes(task))]
        if "figures" in task:
            answers.append((f"tasks/{number}/candidates", followed.candidates()))
        if (progress := audits.finished(number)) and progress["revision"] == task["revision"]:
            return [*answers, (f"tasks/{number}/progress", json_bytes(progress))]
    raise RunError(f"Task {number} moves on faster than it can be audited. Export it once it has ended.")
