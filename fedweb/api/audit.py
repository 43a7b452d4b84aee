"""`fedweb.audit`."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path

from fedweb.api.tasks import named_task
from fedweb.auditing.drop_in.acknowledgement import read_receipt
from fedweb.auditing.report import AuditReport
from fedweb.auditing.run import audit_task
from fedweb.auditing.served import open_transcripts, transcript_source
from fedweb.chain.rpc.node import NodeRefused, Rpc
from fedweb.chain.signing.keys import checksummed, parse_address
from fedweb.errors import InputError
from fedweb.run_folder import RunFolder
from fedweb.workers import open_workers


def audit(
    run: str | PathLike[str] | None = None,
    *,
    rpc: "Rpc | None" = None,
    contract: str | None = None,
    task: int | None = None,
    transcript: str | PathLike[str] | None = None,
    owner: str | None = None,
    receipt: str | PathLike[str] | None = None,
    processes: int | None = None,
    dask: str | None = None,
) -> AuditReport:
    """Check a task's history: that of the folder `run`, or the one that `rpc`, `contract` and `task` name.

    `transcript` is the folder of its transcripts, or its server's URL. Without it only the chain is checked.
    `owner` is a wallet whose rounds and spending to add. `receipt` is the file with an owner's receipt for a
    drop-in task, whose acknowledged report must be in its batch.
    A fault does not raise: see the report's `passed`.
    """
    wallet = None if owner is None else parse_address(owner, "--owner")
    promise = None if receipt is None else read_receipt(Path(receipt))
    if promise and wallet not in (None, promise.wallet):
        raise InputError(f"The receipt is that of {checksummed(promise.wallet)}, and not of --owner.")
    wallet = promise.wallet if promise else wallet
    source = transcript_source(transcript)
    with _blaming_the_node(), ExitStack() as stack:
        node, ref = stack.enter_context(named_task(run, rpc, contract, task))
        transcripts, served = stack.enter_context(open_transcripts(source, ref))
        result_file = None
        if run is not None:
            folder = RunFolder(Path(run))
            transcripts, result_file = transcripts or folder.transcripts, folder.result
        workers = stack.enter_context(open_workers(processes, dask))
        return audit_task(
            node,
            ref,
            transcripts,
            workers,
            result_file=result_file,
            wallet=wallet,
            promise=promise,
            served=served,
        )


@contextmanager
def _blaming_the_node() -> Iterator[None]:
    """Exit status 1 would read as a fault of the task."""
    try:
        yield
    except NodeRefused as refusal:
        raise InputError(f"{refusal} The audit has no verdict. Try another node with --rpc.") from None
