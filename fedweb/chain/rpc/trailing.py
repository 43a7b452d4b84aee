"""One chain that never steps back, out of a provider's nodes that trail one another.

Behind a load balancer any request may reach a node that lacks the newest block, and some chains give a
receipt before their state shows its effect. So state is read at a block's number and never at "latest",
where a node that is behind would answer with the past instead of refusing.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from fedweb.chain.rpc.patience import tries
from fedweb.chain.rpc.refusals import NodeRefused, as_number
from fedweb.clock import Clock

LAG = 15.0
"""Seconds to wait for a block that one of the nodes has shown."""
DOUBT = 5.0
"""Seconds to ask again before believing that something is not there, or that the head went back."""
DOUBT_ON_DEVNET = 0.25
"""The same on a devnet that mines with each transaction, where no block is on its way."""

_FIRST_LOOKS = 4
_RECENT_BLOCKS = 32
_STATE = ("eth_call", "eth_estimateGas", "eth_getBalance", "eth_getCode", "eth_getTransactionCount")
_LACKS_BLOCK = re.compile(
    r"(header|block).*(not (be )?found|out ?of ?range|future)"
    r"|(unknown|invalid|future|find|head) block|unfinalized",
    re.IGNORECASE,
)


class Trailing:
    """Threads share it without a lock: a lost update only forgets a block that the next look shows again."""

    def __init__(
        self, name: str, ask: Callable[..., Any], automines: Callable[[], bool], clock: Clock
    ) -> None:
        self._clock = clock
        self._name = name
        self._ask = ask
        self._automines = automines
        self._highest: int | None = None

    def doubts(self) -> Iterator[None]:
        return tries(lambda: DOUBT_ON_DEVNET if self._automines() else DOUBT, self._clock)

    def head(self) -> int:
        """A head below the highest yet seen is believed only if it stays there: blocks were reverted."""
        if (highest := self._highest) is None:
            head = max(self._look() for _ in range(_FIRST_LOOKS))
        else:
            for _ in self.doubts():
                if (head := self._look()) >= highest:
                    break
            else:
                self._highest = head
        self._highest = max(head, self._highest or 0)
        return head

    def may_trail(self, block: int) -> bool:
        """Whether `block` is so new that one of the nodes may lack it."""
        return block > self.head() - _RECENT_BLOCKS

    def request(self, method: str, *params: object) -> Any:
        if method in _STATE and len(params) > 1 and params[-1] == "latest":
            return self._latest_state(method, params[:-1])
        if method in _STATE and len(params) > 1 and (block := _block(params[-1])) is not None:
            return self._state(method, params[:-1], block)
        if method == "eth_getBlockByNumber":
            return self._header(*params)
        return self._ask(method, *params)

    def _look(self) -> int:
        return as_number(self._ask("eth_blockNumber"), self._name, "eth_blockNumber")

    def _latest_state(self, method: str, params: tuple[object, ...]) -> Any:
        for _ in tries(lambda: LAG, self._clock):
            try:
                return self._ask(method, *params, hex(self.head()))
            except NodeRefused as refusal:
                if refusal.is_revert:
                    raise
                if not _LACKS_BLOCK.search(refusal.reason):
                    break
        # Some nodes serve no state by number. If the cause is another, this meets it again.
        return self._ask(method, *params, "latest")

    def _state(self, method: str, params: tuple[object, ...], block: int) -> Any:
        for _ in self.doubts():
            try:
                return self._ask(method, *params, hex(block))
            except NodeRefused as refusal:
                if refusal.is_revert or not (_LACKS_BLOCK.search(refusal.reason) and self.may_trail(block)):
                    raise
                last = refusal
        raise last

    def _header(self, tag: object = "latest", *rest: object) -> Any:
        """None only for a block beyond the head."""
        block = _block(tag)
        for _ in self.doubts():
            try:
                header = self._ask("eth_getBlockByNumber", tag, *rest)
            except NodeRefused as refusal:
                if not _LACKS_BLOCK.search(refusal.reason):
                    raise
                header = None
            if header:
                return header
        if block is not None and block > self.head():
            return None
        reason = f"it has no block {tag if block is None else block}"
        raise NodeRefused(f"The node at {self._name} refused eth_getBlockByNumber: {reason}", reason)


def _block(tag: object) -> int | None:
    return int(tag, 16) if isinstance(tag, str) and tag.startswith("0x") else None
