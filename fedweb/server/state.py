"""All that one server knows, shared by its routes and its aggregator. Each kind of task has its own."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from fastapi import APIRouter

from fedweb.aggregator.anchoring import Anchoring
from fedweb.chain.model.history import NO_ROOT, Task
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.keys import Key
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.errors import InputError
from fedweb.run_folder import RunFolder
from fedweb.server.admission import Admission
from fedweb.server.documents import copy_document
from fedweb.server.metrics import Metrics
from fedweb.server.public_routes import Published
from fedweb.server.schedule import Schedule
from fedweb.server.status import Status, WaitingPolls
from fedweb.server.store import Store, database_path
from fedweb.workers import Workers


class State(Published, Protocol):
    reader: TaskReader
    transcript_type: type

    @property
    def status(self) -> Status: ...

    @property
    def metrics(self) -> Metrics: ...

    def problems(self) -> list[str]:
        """What holds this task up, beside node, wallet and disk."""

    def add_routes(self, router: APIRouter, admission: Admission, polls: WaitingPolls) -> None: ...

    def aggregate(self, chain: Anchoring, workers: Workers, schedule: Schedule) -> None:
        """Run the task to its end, from wherever the chain stands."""

    def steps_taken(self) -> int:
        """Grows as the task goes on, which tells a failure in a new place from one that repeats."""

    def tidy(self) -> None:
        """Drop what a finished task no longer needs."""


OpenState = Callable[[TaskReader, RunFolder, MerkleTree | None, Key], AbstractContextManager[State]]
"""Is given the task, its folder, its allowlist and the aggregator's key."""


def check_role(task: Task, sender: Sender, allowlist: MerkleTree | None) -> None:
    if sender.address != task.aggregator:
        raise InputError(
            f"The task's aggregator is {task.aggregator}, and this wallet is {sender.address}. "
            "Name the right one with --keystore."
        )
    if allowlist is None and task.eligibility_root != NO_ROOT:
        raise InputError("The task is limited to an allowlist. Give its file with --allowlist.")
    if allowlist is not None and allowlist.root != task.eligibility_root:
        raise InputError("--allowlist is not the list whose root the task has on chain.")


def prepare(folder: RunFolder) -> Path:
    """The path of the database, in a folder that is this server's or unused."""
    if not (database := database_path(folder)).exists():
        folder.check_unused(but_for_devnet=True)
        folder.create()
    return database


def bind(store: Store, folder: RunFolder, reader: TaskReader, ran_first_round: bool) -> None:
    """Make the folder this task's, unless it is another's."""
    task, begun = reader.task(), reader.round_count() > 0
    if begun and not ran_first_round:
        raise InputError(
            f"Task {task.ref.task} has rounds on chain, and {store.path.parent} is not the folder that ran "
            "them. Give --out that folder."
        )
    # Every new devnet repeats chain id, contract and task. Only the block tells it from the last one.
    if (bound := store.task()) and (
        bound[0] != task.ref or (bound[1] != task.anchor.block_hash and not begun)
    ):
        raise InputError(
            f"{store.path.parent} holds another task, or one of an earlier chain. Give --out another folder."
        )
    store.bind(task.ref, task.anchor.block_hash)
    folder.begin(task.ref)
    copy_document(reader, folder, "terms", task.anchor)
