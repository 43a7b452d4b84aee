"""The analyst's side: putting a task on chain, and describing those that are there."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import msgspec

from fedweb.api.settings import Ratio, wei, whole
from fedweb.chain.encoding import documents
from fedweb.chain.encoding.documents import BadDocument, NewerFormat
from fedweb.chain.encoding.references import contract_address, task_ref
from fedweb.chain.model.history import NO_ROOT, Task, TaskRef
from fedweb.chain.model.terms import Terms
from fedweb.chain.reading.reader import TaskReader, task_count
from fedweb.chain.rpc.node import Node, Rpc
from fedweb.chain.sending.client import create_task, deploy
from fedweb.chain.sending.keystore import open_sender
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.keys import checksummed, parse_address
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.errors import InputError
from fedweb.planning.rules import Rules
from fedweb.planning.settings import PaperSettings
from fedweb.run_folder import RunFolder, open_run
from fedweb.secagg.parameters import MAX_COHORT, Unworkable, degree_and_threshold

PUBLIC_CONFIRMATIONS = 12
"""Far deeper than the reverts of a healthy chain. A deeper one costs a query, and never privacy."""


_log = logging.getLogger(__name__)


def open_wallet(
    node: Node, keystore: str | PathLike[str] | None, password: str | None, max_fee: Ratio | None
) -> Sender:
    """The wallet that sends a caller's transactions. `max_fee` is in gwei."""
    return open_sender(node, None if keystore is None else Path(keystore), password, wei(max_fee))


def check_summable(rules: Rules, most_owners: int | None) -> None:
    """Refuse a live task that could stop half way, at a cohort too large for its threat.

    `Rules` does not check this, for tasks that are on chain must stay readable.
    """
    asked = rules.planner.responders if isinstance(rules.planner, PaperSettings) else MAX_COHORT
    try:
        for size in (rules.min_cohort, max(rules.min_cohort, min(asked, most_owners or asked))):
            rules.check_cohort(degree_and_threshold, size)
    except Unworkable as error:
        raise InputError(f"This task could reach a cohort that stops it half way. {error}") from None


def confirmations_on(node: Node, asked: int | None) -> int:
    if asked is None:
        return 0 if node.is_local_devnet else PUBLIC_CONFIRMATIONS
    if not 0 <= (blocks := whole(asked, "confirmations")) < 2**32:
        raise InputError("--confirmations is a number of blocks, from 0 up.")
    return blocks


def publish_task(
    sender: Sender,
    contract: str | None,
    terms: Terms,
    aggregator: str | None = None,
    allowlist: MerkleTree | None = None,
    confirmations: int | None = None,
) -> TaskRef:
    """Without `contract`, deploy one. Nothing on chain can be mended, so all is checked first."""
    documents.encode(terms)
    address = parse_address(sender.address if aggregator is None else aggregator, "--aggregator")
    if not any(address):
        raise InputError("--aggregator is the zero address, from which nobody can run the task.")
    confirmations = confirmations_on(sender.node, confirmations)
    if contract is None:
        contract = deploy(sender)
        _log.info("Deployed the contract at %s.", contract)
    root = allowlist.root if allowlist else NO_ROOT
    return create_task(sender, contract_address(contract), terms, checksummed(address), root, confirmations)


def open_task(node: Node, contract: str, task: int) -> TaskReader:
    return TaskReader(node, task_ref(node.chain_id, contract, whole(task, "task")))


@contextmanager
def named_task(
    run: str | PathLike[str] | None, rpc: "Rpc | None", contract: str | None, task: int | None
) -> Iterator[tuple[Node, TaskRef]]:
    """For reading: the task of the folder `run`, or the one that `rpc`, `contract` and `task` name."""
    with ExitStack() as stack:
        if run is not None:
            if contract is not None or task is not None:
                raise InputError("A run folder names its own task. Leave out --contract and --task.")
            node, ref = stack.enter_context(open_run(RunFolder(Path(run)), rpc))
        elif rpc is None or contract is None or task is None:
            raise InputError("Name a task: give a run folder, or all of --rpc, --contract and --task.")
        else:
            node = Node(rpc)
            ref = task_ref(node.chain_id, contract, whole(task, "task"))
        yield node, ref


def list_tasks(node: Node, contract: str) -> list[dict[str, Any]]:
    """Anyone can create a task, so one that cannot be read must not hide the others."""
    listed = []
    for number in range(1, task_count(node, contract_address(contract)) + 1):
        reader = open_task(node, contract, number)
        try:
            described = describe_task(reader)
            del described["catalogue"]
        except (BadDocument, NewerFormat) as error:
            described = {"format": 1, **asdict(reader.ref), "state": "unreadable", "reason": str(error)}
        listed.append(described)
    return listed


def describe_task(reader: TaskReader) -> dict[str, Any]:
    """As JSON. Fractions are strings such as "1/3", as on chain."""
    task, rounds = reader.task(), reader.round_count()
    state = "finished" if reader.finalized() else "running" if rounds else "waiting"
    terms = msgspec.json.decode(documents.encode(task.terms))
    return {**terms, "format": 1, **asdict(task.ref), "state": state, "rounds": rounds, **_parties(task)}


def _parties(task: Task) -> dict[str, Any]:
    return {
        "analyst": task.analyst,
        "aggregator": task.aggregator,
        "allowlist_root": None if task.eligibility_root == NO_ROOT else "0x" + task.eligibility_root.hex(),
        "confirmations": task.confirmations,
    }
