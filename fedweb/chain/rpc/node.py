"""An Ethereum node, reached through web3's providers."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from fedweb.chain.rpc.endpoint import Endpoint
from fedweb.chain.rpc.endpoint import is_loopback as is_loopback
from fedweb.chain.rpc.patience import WORD_AFTER, NoAnswer, NodeRetries
from fedweb.chain.rpc.patience import pauses as pauses
from fedweb.chain.rpc.refusals import NodeRefused as NodeRefused
from fedweb.chain.rpc.refusals import NodeUnreachable as NodeUnreachable
from fedweb.chain.rpc.refusals import as_number
from fedweb.chain.rpc.trailing import Trailing
from fedweb.clock import SYSTEM_CLOCK, Clock
from fedweb.errors import InputError

if TYPE_CHECKING:
    from web3 import Web3

T = TypeVar("T")

Rpc: TypeAlias = "str | os.PathLike[str] | Web3"
"""An HTTP or WebSocket URL, the path of an IPC socket, or the caller's own Web3."""

_SET_BALANCE = {
    "anvil": "anvil_setBalance",
    "hardhat": "hardhat_setBalance",
    "ganache": "evm_setAccountBalance",
}
"""The development clients, each with its own way to make ether."""

_DEV_BALANCE = 10_000 * 10**18
_TIMED_BLOCKS = 16

_log = logging.getLogger(__name__)


class Node:
    """Safe to share between threads, and to pickle.

    A request is repeated while the node is busy, or away after it has once answered. `patience` sets
    other seconds for a node that is away; with 0 no request is ever repeated. What it shows of the chain
    never steps back, unless blocks were reverted.
    """

    def __init__(
        self, rpc: "Rpc | Endpoint", patience: float | None = None, clock: Clock = SYSTEM_CLOCK
    ) -> None:
        from fedweb.chain.rpc import providers

        self._provider = None
        if isinstance(rpc, Endpoint):
            self._endpoint = rpc
        elif isinstance(rpc, str | os.PathLike):
            self._endpoint = Endpoint.parse(rpc)
        else:
            self._provider = providers.provider_of(rpc)
            self._endpoint = Endpoint.behind(self._provider)
        self._connection = providers.Connection(self._endpoint, self._provider)
        self.patience = patience
        self.clock = clock
        """That of the party whose node this is."""
        self.url = self._endpoint.url
        self.name = self._endpoint.name
        """For messages. The rest of a URL often holds an API key."""
        self.is_loopback = self._endpoint.is_loopback
        self._retries = NodeRetries(self.name, clock)
        self._trailing = Trailing(self.name, self._ask, self._automines, clock)

    def __reduce__(self) -> tuple[type["Node"], tuple[Endpoint, float | None]]:
        return type(self), (self.endpoint, self.patience)

    @cached_property
    def endpoint(self) -> Endpoint:
        """What a worker process makes its own Node from. Raises InputError if it could not."""
        if self._provider is not None:
            chain_id = self.chain_id
            with suppress(NodeUnreachable, NodeRefused):
                if self.url and Node(self._endpoint).chain_id == chain_id:
                    return self._endpoint
            raise InputError(
                "Worker processes cannot share your Web3, and its provider's address and request_kwargs "
                "do not lead them to the same chain. Give rpc as a URL or the path of an IPC socket."
            )
        return self._endpoint

    @cached_property
    def web3(self) -> "Web3":
        """For contract calls and transactions. It asks through `request`, and so raises our errors."""
        from fedweb.chain.rpc.providers import web3_over

        return web3_over(self.request)

    @cached_property
    def chain_id(self) -> int:
        return self.quantity("eth_chainId")

    @property
    def is_local_devnet(self) -> bool:
        """Whether this is Anvil, Ganache or Hardhat on this machine."""
        return self._dev_client is not None

    def head(self) -> int:
        """The latest block's number."""
        return self._trailing.head()

    def now(self) -> int:
        """The latest block's time. On an idle devnet that can be long ago."""
        return self._time_of("latest")

    def block_seconds(self) -> float:
        """The time between recent blocks. 0 on a devnet that mines with each transaction."""
        if self._automines():
            return 0
        head = self.head()
        # The first block's time is often made up.
        blocks = min(head - 1, _TIMED_BLOCKS)
        return (self._time_of(hex(head)) - self._time_of(hex(head - blocks))) / blocks if blocks > 0 else 0

    def fund(self, address: str) -> None:
        """Give `address` ample ether on a local devnet."""
        if self._dev_client is None:
            raise InputError(f"{self.name} is not a local devnet. Send ether to {address} yourself.")
        self.request(_SET_BALANCE[self._dev_client], address, hex(_DEV_BALANCE))

    def wait_for_depth(self, block: int, confirmations: int) -> None:
        """Return once `confirmations` blocks follow `block`."""
        started, waits, is_told = self.clock.monotonic(), pauses(), False
        while (missing := block + confirmations - self.head()) > 0:
            if self._automines():
                # Such a chain grows only with transactions, and none may come.
                for _ in range(missing):
                    self.request("evm_mine")
            elif not is_told and (confirmations or self.clock.monotonic() - started > WORD_AFTER):
                _log.info(
                    "Waiting for block %s, %d from now: about %.0f s.",
                    f"{block + confirmations:,}",
                    missing,
                    missing * self.block_seconds(),
                )
                is_told = True
            self.clock.sleep(next(waits))

    def doubts(self) -> Iterator[None]:
        """Yields for each try at a read that may have reached a node that is behind."""
        return self._trailing.doubts()

    def eventually(self, read: Callable[[], T]) -> T:
        """For what should be on chain by now: a result that is false is believed only if it stays so."""
        for _ in self.doubts():
            if found := read():
                break
        return found

    def may_trail(self, block: int) -> bool:
        return self._trailing.may_trail(block)

    def quantity(self, method: str, *params: object) -> int:
        """Make a request whose answer is a number."""
        return as_number(self.request(method, *params), self.name, method)

    def request(self, method: str, *params: object) -> Any:
        return self._trailing.request(method, *params)

    def request_all(self, method: str, batch: Sequence[list[object]]) -> list[Any] | None:
        """A short cut that is tried once. None means that the caller must ask one by one."""
        return self._connection.exchange_all(method, batch) if batch else None

    def _time_of(self, block: str) -> int:
        header = self.request("eth_getBlockByNumber", block, False) or {}
        return as_number(header.get("timestamp"), self.name, "a block's time")

    @cached_property
    def _dev_client(self) -> str | None:
        if not self.is_loopback:
            return None
        try:
            version = str(self.request("web3_clientVersion")).lower()
        except NodeRefused:
            return None
        return next((client for client in _SET_BALANCE if version.startswith(client)), None)

    def _automines(self) -> bool:
        if self._dev_client in ("anvil", "hardhat"):
            with suppress(NodeRefused):
                return bool(self.request(f"{self._dev_client}_getAutomine"))
        # Ganache cannot be asked, and mines with each transaction unless told otherwise.
        return self._dev_client == "ganache"

    def _ask(self, method: str, *params: object) -> Any:
        try:
            return self._retries.repeat_until_answered(
                lambda: self._connection.exchange(method, list(params)), self.patience
            )
        except NoAnswer as failure:
            raise NodeUnreachable(
                f"Cannot reach an Ethereum node at {self.name}: {failure}. "
                "Check --rpc, and that it is running."
            ) from None
