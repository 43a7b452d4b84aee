"""All that one server knows, shared by its routes and its aggregator. Each kind of task has its own."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from fastapi import APIRouter

from fedweb.aggregator.anchoring import Anchoring
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.keys import Key
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.errors import InputError
from fedweb.protocol.wire import TaskProgress
from fedweb.server.admission import Admission
from fedweb.server.metrics import Metrics
from fedweb.server.schedule import Schedule
from fedweb.server.status import Status, WaitingPolls
from fedweb.server.store import Store
from fedweb.workers import Workers


class State(Protocol):
    reader: TaskReader
    transcript_type: type

    @property
    def store(self) -> Store: ...

    @property
    def status(self) -> Status: ...

    @property
    def metrics(self) -> Metrics: ...

    def progress(self) -> TaskProgress: ...

    def add_routes(self, router: APIRouter, admission: Admission, polls: WaitingPolls) -> None: ...

    def aggregate(self, chain: Anchoring, workers: Workers, transcripts: Path, schedule: Schedule) -> None:
        """Run the task to its end, from wherever the chain stands."""

    def steps_taken(self) -> int:
        """Grows as the task goes on, which tells a failure in a new place from one that repeats."""

    def tidy(self, transcripts: Path) -> None:
        """Drop what a finished task no longer needs."""


OpenState = Callable[[TaskReader, Path, MerkleTree | None, Key], AbstractContextManager[State]]
"""Is given the task, the path of its database, its allowlist and the aggregator's key."""


def bind(store: Store, reader: TaskReader, ran_first_round: bool) -> None:
    """Refuse a store that is not this task's."""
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
