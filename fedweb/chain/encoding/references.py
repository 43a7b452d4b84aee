"""A contract or a task, as a user names it."""

from fedweb.chain.model.history import TaskRef
from fedweb.chain.signing.keys import checksummed, parse_address
from fedweb.errors import InputError


def contract_address(typed: str) -> str:
    return checksummed(parse_address(typed, "The contract"))


def task_ref(chain_id: int, contract: str, task: int) -> TaskRef:
    if not 1 <= task < 2**64:
        raise InputError(f"There is no task {task}: tasks count from 1.")
    return TaskRef(chain_id, contract_address(contract), task)
