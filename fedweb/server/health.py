"""Whether a server can go on: its node, its wallet, its disk and its trustees."""

import shutil
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

from fedweb.chain.rpc.node import Node
from fedweb.errors import FedWebError

ROUND_GAS = 2_000_000
"""Enough for the steps of one round and a task's end, unless its documents are long."""
LEAST_FREE_BYTES = 64 * 2**20
PROBE_SECONDS = 5
SILENT_SECONDS = 20
"""A node that has not answered a probe for this long is silent."""
NODE_IS_AWAY = "the Ethereum node is away"


class Monitor:
    """Asks the node on a thread of its own, so that a node that hangs delays no answer about it.

    `gas` tells how much gas the wallet should still be able to pay for.
    """

    def __init__(
        self, node: Node, wallet: str, folder: Path, gas: Callable[[], int] = lambda: ROUND_GAS
    ) -> None:
        self.balance: int | None = None
        """In wei, as last seen."""
        self._node, self._wallet, self._folder, self._gas = node, wallet, folder, gas
        self._price = 0
        self._answered = node.clock.monotonic()
        self._failed = False
        self._ended = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()

    @property
    def node_is_up(self) -> bool:
        return not self._failed and self._node.clock.monotonic() - self._answered < SILENT_SECONDS

    def probe(self) -> None:
        try:
            self._price = self._node.quantity("eth_gasPrice")
            self.balance = self._node.quantity("eth_getBalance", self._wallet, "latest")
        except FedWebError:
            self._failed = True
        else:
            self._failed, self._answered = False, self._node.clock.monotonic()

    def problems(self) -> list[str]:
        """Each names its cause, and none holds a path or the node's address: anyone may read them."""
        found = [] if self.node_is_up else [NODE_IS_AWAY]
        if self.balance is not None and self.balance < (needed := self._gas() * self._price):
            found.append(
                f"the wallet {self._wallet} is nearly empty: it has {self.balance / 10**18:.3g} ether, "
                f"and should have {needed / 10**18:.3g}"
            )
        try:
            if (free := shutil.disk_usage(self._folder).free) < LEAST_FREE_BYTES:
                found.append(f"the disk is full: {free // 2**20} MB are left")
        except OSError as error:
            found.append(f"the server's folder cannot be used: {error.strerror}")
        return found

    def _watch(self) -> None:
        while not self._ended.is_set():
            self.probe()
            self._ended.wait(PROBE_SECONDS)


def missing_trustees(wallets: Iterable[str]) -> list[str]:
    return [f"the trustee {wallet} is missing" for wallet in wallets]
