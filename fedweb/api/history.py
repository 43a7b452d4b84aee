"""`fedweb.history`."""

from dataclasses import asdict
from os import PathLike

from fedweb.api.task_history import TaskHistory, named_round
from fedweb.api.tasks import named_task
from fedweb.chain.encoding.flat import FlatTerms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Rpc
from fedweb.protocol.published_result import chain_result


def history(
    run: str | PathLike[str] | None = None,
    *,
    rpc: "Rpc | None" = None,
    contract: str | None = None,
    task: int | None = None,
) -> TaskHistory:
    """Read the task of the folder `run`, or the one that `rpc`, `contract` and `task` name, from its chain.

    Every event is checked against the contract's storage. Whether the rounds and the result follow from
    the owners' answers is for `audit` to say.
    """
    with named_task(run, rpc, contract, task) as (node, ref):
        reader = TaskReader(node, ref)
        found = reader.history()
        result = chain_result(found, found.finalized, reader.gas()) if found.finalized else None
    return TaskHistory(
        **asdict(ref),
        analyst=found.task.analyst,
        aggregator=found.task.aggregator,
        terms=FlatTerms.of(found.task.terms),
        rounds=tuple(named_round(each, found.task.terms) for each in found.rounds),
        result=result,
        _finalized=found.finalized,
    )
