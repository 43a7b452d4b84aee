"""What the explorer was started on: a contract, and perhaps one task's files."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from fedweb.auditing.served import ServedTranscripts, open_transcripts, transcript_source
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.encoding.references import task_ref
from fedweb.chain.model.history import TaskRef
from fedweb.chain.rpc.node import Node
from fedweb.errors import InputError
from fedweb.run_folder import RunFolder, open_run


@dataclass(frozen=True)
class Evidence:
    """The files that an audit can hold against a task."""

    transcripts: Path | None = None
    result_file: Path | None = None
    served: ServedTranscripts | None = None
    """What fills `transcripts`, if they come from a server."""

    def state(self) -> list[tuple[str, int, int]]:
        """Changes when one of them does."""
        # Those from a server change only with the chain.
        paths = sorted(self.transcripts.glob("[!.]*")) if self.transcripts and not self.served else []
        found = []
        for path in filter(None, (*paths, self.result_file)):
            with suppress(OSError):
                status = path.stat()
                found.append((path.name, status.st_size, status.st_ctime_ns))
        return found


@dataclass(frozen=True)
class Subject:
    contract: Contract
    task: int | None = None
    """The task that the page opens on."""
    evidence: Evidence = Evidence()
    """Of that task alone."""

    def ref(self, task: int) -> TaskRef:
        return task_ref(self.contract.node.chain_id, self.contract.address, task)

    def evidence_for(self, task: int) -> Evidence:
        return self.evidence if task == self.task else Evidence()

    def explain(self, error: Exception) -> str:
        """For the page. Even a node's host name can identify the user's account with its provider."""
        name = self.contract.node.name
        return str(error).replace(f" at {name}", "").replace(name, "the node")


@contextmanager
def open_subject(
    run: Path | None, rpc: str | None, contract: str | None, task: int | None, transcript: str | Path | None
) -> Iterator[Subject]:
    """From the command's arguments. Whatever is wrong with them is raised here, before there is a page."""
    source = transcript_source(transcript)
    if run is not None:
        if contract is not None or task is not None:
            raise InputError("A run folder names its own task. Leave out --contract and --task.")
        folder = RunFolder(run)
        with open_run(folder, rpc) as (node, ref), open_transcripts(source, ref) as (transcripts, served):
            evidence = Evidence(transcripts or folder.transcripts, folder.result, served)
            yield _checked(Subject(Contract(node, ref.contract), ref.task, evidence))
    elif rpc is None or contract is None:
        raise InputError("Give a run folder, or both --rpc and --contract.")
    elif transcript and task is None:
        raise InputError("Transcripts belong to one task. Name it with --task.")
    else:
        node = Node(rpc)
        ref = task_ref(node.chain_id, contract, 1 if task is None else task)
        with open_transcripts(source, ref) as (transcripts, served):
            yield _checked(Subject(Contract(node, ref.contract), task, Evidence(transcripts, None, served)))


def _checked(subject: Subject) -> Subject:
    # The page asks again by itself, and says meanwhile that the node is away.
    subject.contract.node.patience = 1
    subject.contract.check()
    if subject.task is not None:
        subject.contract.task(subject.task)
    return subject
