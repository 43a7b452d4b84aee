"""A run folder: its files, and the way from it to its task's chain."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import msgspec

from fedweb.chain.encoding.references import task_ref
from fedweb.chain.model.history import TaskRef
from fedweb.chain.rpc.node import Node, Rpc
from fedweb.devnet.process import Devnet
from fedweb.errors import InputError
from fedweb.files import write_atomically
from fedweb.result import Result, json_text

FORMAT = 1


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def manifest(self) -> Path:
        """Says which task this is. It is written first, so that an unfinished run can be audited."""
        return self.path / "run.json"

    @property
    def result(self) -> Path:
        return self.path / "result.json"

    @property
    def transcripts(self) -> Path:
        return self.path / "transcript"

    @property
    def devnet_state(self) -> Path:
        """Absent if the task is on a chain of the user's own."""
        return self.path / "devnet.json"

    def check_unused(self, but_for_devnet: bool = False) -> None:
        """`but_for_devnet` allows for a devnet that is already running, with its chain kept here."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. Give --out a folder.")
        parts = [self.manifest, self.result, self.transcripts] + (
            [] if but_for_devnet else [self.devnet_state]
        )
        if any(part.exists() for part in parts):
            raise InputError(f"{self.path} already holds a run. Move it away, or give --out another folder.")

    def create(self) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot create {self.path}: {error.strerror}.") from None

    def begin(self, ref: TaskRef) -> None:
        write_atomically(self.manifest, json.dumps({"format": FORMAT, **asdict(ref)}).encode() + b"\n")

    def clear_unless_begun(self) -> None:
        """A run that stopped before it had a task must not stand in the way of the next try."""
        if not self.manifest.exists():
            self.devnet_state.unlink(missing_ok=True)

    def write_result(self, result: Result) -> None:
        write_atomically(self.result, json_text(result).encode() + b"\n")

    def task(self) -> TaskRef:
        try:
            manifest = msgspec.json.decode(self.manifest.read_bytes(), type=dict[str, object])
            if (version := msgspec.convert(manifest.get("format"), int)) != FORMAT:
                raise InputError(f"{self.path} has format {version!r}, not {FORMAT}. Upgrade FedWeb.")
            ref = msgspec.convert(manifest, TaskRef)
        except OSError as error:
            raise InputError(f"{self.path} is not a run folder: run.json: {error.strerror}.") from None
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise InputError(f"{self.manifest} is damaged: {error}.") from None
        return task_ref(ref.chain_id, ref.contract, ref.task)


def transcript_folder(path: Path) -> Path:
    """What `--transcript` names. A whole run folder will do as well."""
    if not path.is_dir():
        raise InputError(f"{path} is not a folder. Give --transcript the one with the round-….msgpack files.")
    inner = RunFolder(path).transcripts
    return inner if inner.is_dir() else path


@contextmanager
def open_run(folder: RunFolder, rpc: "Rpc | None" = None) -> Iterator[tuple[Node, TaskRef]]:
    """Reach a run's chain: the node at `rpc`, or else a devnet on the saved state, which stays as it is."""
    ref = folder.task()
    with ExitStack() as stack:
        if rpc is None:
            if not folder.devnet_state.exists():
                raise InputError(
                    f"{folder.path} holds no devnet. Name a node of chain {ref.chain_id} with --rpc."
                )
            rpc = stack.enter_context(Devnet(folder.devnet_state, read_only=True)).url
        node = Node(rpc)
        if node.chain_id != ref.chain_id:
            raise InputError(f"The run is on chain {ref.chain_id}, but the node is on chain {node.chain_id}.")
        yield node, ref
