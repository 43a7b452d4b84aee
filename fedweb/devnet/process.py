"""A local chain that lives as long as a `with` block."""

import re
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from types import FrameType
from typing import IO, Self

from fedweb.chain.rpc.node import Node, NodeUnreachable
from fedweb.clock import SYSTEM_CLOCK, Clock
from fedweb.devnet.anvil import find_anvil
from fedweb.devnet.state import read_state, sole_writer, write_state
from fedweb.errors import InputError, RunError
from fedweb.signals import handling

_LISTENING = re.compile(r"Listening on 127\.0\.0\.1:(\d+)")
# Without --prune-history Anvil leaves old states in the user's home folder.
_FLAGS = ("--host", "127.0.0.1", "--prune-history", "64", "--color", "never")


class Devnet:
    """Anvil on a loopback port: `port`, or a free one.

    It continues the chain in `state` if that file exists, and saves it there on leaving unless
    `read_only`. Ctrl-C and SIGTERM leave the block like any error.
    """

    url: str

    def __init__(
        self,
        state: Path | None = None,
        port: int | None = None,
        read_only: bool = False,
        clock: Clock = SYSTEM_CLOCK,
    ) -> None:
        if port is not None and not 0 <= port < 2**16:
            raise InputError("--port is a number from 1 to 65535, or 0 for any free port.")
        self.state = state
        self.clock = clock
        self.read_only = read_only
        self._port = port or 0
        self._cleanup = ExitStack()
        self._saving = threading.Lock()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            if signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
                cleanup.enter_context(handling(signal.SIGTERM, _exit))
            if self.state is not None and not self.read_only:
                cleanup.enter_context(sole_writer(self.state))
            self._start(cleanup)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        # An impatient second Ctrl-C must not cost the chain.
        with self._cleanup, handling(signal.SIGINT, _ignore), handling(signal.SIGTERM, _ignore):
            self.save()

    def save(self) -> None:
        """Write the chain to `state`. Does nothing without one, or if `read_only`."""
        if self.state is None or self.read_only:
            return
        try:
            with self._saving:
                write_state(Node(self.url, patience=0), self.state)
        except NodeUnreachable:
            raise RunError(f"Anvil has stopped, so {self.state} holds the chain as last saved.") from None

    def _start(self, cleanup: ExitStack) -> None:
        with tempfile.TemporaryDirectory(prefix="fedweb-") as folder:
            command = [str(find_anvil()), *_FLAGS, "--port", str(self._port), *self._restoring(Path(folder))]
            watchdog = subprocess.Popen(
                [sys.executable, "-I", "-S", str(Path(__file__).with_name("watchdog.py")), *command],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                # Ctrl-C reaches the terminal's whole group, and Anvil must outlive it until it is saved.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            cleanup.callback(_release, watchdog)
            assert watchdog.stdout
            self.url = f"http://127.0.0.1:{self._await_port(watchdog.stdout)}"
        threading.Thread(target=_drain, args=(watchdog.stdout,), daemon=True).start()
        node = Node(self.url, patience=0)
        node.request("anvil_setLoggingEnabled", False)
        # A restored chain's clock would start again from its first block.
        node.request("evm_setTime", max(int(self.clock.now()), node.now()))

    def _restoring(self, folder: Path) -> list[str]:
        if self.state is None or not self.state.exists():
            return ["--timestamp", str(int(self.clock.now()))]
        dump, genesis_time = read_state(self.state)
        (folder / "state.json").write_bytes(dump)
        # Anvil makes a block 0 even when it loads one. With another time the chain would have two.
        return ["--load-state", str(folder / "state.json"), "--timestamp", str(genesis_time)]

    def _await_port(self, output: IO[bytes]) -> int:
        said = ""
        for line in output:
            said += line.decode(errors="replace")
            if found := _LISTENING.search(said):
                return int(found[1])
        output.close()
        if "in use" in said:
            raise InputError(f"Port {self._port} is in use. Choose another with --port.")
        if self.state and "state" in said:
            raise InputError(f"Anvil cannot load {self.state}: it is damaged, or another version wrote it.")
        raise RunError(f"Anvil did not start: {' '.join(said.split())[-300:]}")


def _release(watchdog: "subprocess.Popen[bytes]") -> None:
    assert watchdog.stdin
    with suppress(OSError), watchdog.stdin:
        watchdog.stdin.write(b"\n")
    watchdog.wait()


def _drain(output: IO[bytes]) -> None:
    """Anvil would block on a full pipe."""
    with output:
        for _ in output:
            pass


def _exit(number: int, _: FrameType | None) -> None:
    raise SystemExit(128 + number)


def _ignore(number: int, _: FrameType | None) -> None:
    pass
