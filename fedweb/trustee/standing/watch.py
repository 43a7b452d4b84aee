"""Finds an analyst's tasks in the contract's storage, in their order. It needs no logs and no server."""

from bisect import bisect_left
from collections.abc import Iterator

from fedweb.chain.encoding.contract import Contract, StoredTask
from fedweb.chain.reading.bulk import PinnedContract
from fedweb.chain.reading.events import Events

_DEEPEST_REVERT = 10_000
"""In blocks. After a revert, a card can be in a block with a lower number than the one it was made at."""


class Watch:
    def __init__(self, contract: Contract, analyst: str, since: int) -> None:
        """`since` is the block at which the oldest card was made. No task before it can hold one."""
        self._contract = contract
        self._analyst = analyst
        self._last: tuple[int, bytes | None] | None = None
        """The block of the last task that was seen, and its hash."""
        pinned = PinnedContract(contract)
        tasks = range(1, pinned.view("taskCount") + 1)
        self._seen = bisect_left(
            tasks, since - _DEEPEST_REVERT, key=lambda each: pinned.task(each).created_at
        )

    def was_reverted(self) -> bool:
        """Whether a task that was seen is gone from its block. Then a new watch must start."""
        return self._last is not None and self._block_hash(self._last[0]) != self._last[1]

    def new_tasks(self) -> Iterator[tuple[int, StoredTask]]:
        """Those whose blocks are confirmed. One on which the caller fails comes again."""
        pinned = PinnedContract(self._contract)
        if (count := pinned.view("taskCount")) <= self._seen:
            return
        # Before any task is read, so that a revert in between shows at the next look.
        block = pinned.task(count).created_at
        self._last = block, self._block_hash(block)
        for number in range(self._seen + 1, count + 1):
            if (stored := pinned.task(number)).analyst == self._analyst:
                if stored.created_at + stored.confirmations > pinned.block:
                    return
                yield number, stored
            self._seen = number

    def _block_hash(self, block: int) -> bytes | None:
        return Events(self._contract).block_hash(block)
