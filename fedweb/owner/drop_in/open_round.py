"""Which round of a task takes reports, as the chain has it. The server has no say in what is asked."""

from math import inf

from fedweb.chain.encoding.contract import Contract
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding

_GLANCES = 12
"""Between two full readings. A glance misses a reverted block, and a chain whose clock is ahead."""


class Ended(Exception):
    """The task takes no more reports."""


class OpenRound:
    def __init__(self, reader: TaskReader, task: TaskBinding, fresh_for: float = 0) -> None:
        """Owners who share this also share a reading of the chain, for `fresh_for` seconds."""
        self.task = task
        self.is_local = reader.node.is_loopback
        self._reader = reader
        self._fresh_for = fresh_for
        self._read_at = -inf
        self._binding: RoundBinding | None = None
        self._is_open = self._has_ended = False

    def find(self) -> RoundBinding | None:
        """None between rounds. Raises `Ended`."""
        if self._reader.node.clock.monotonic() - self._read_at >= self._fresh_for:
            self._read()
            self._read_at = self._reader.node.clock.monotonic()
        if self._has_ended:
            raise Ended
        return self._binding if self._is_open else None

    def _read(self) -> None:
        reader = self._reader
        last = reader.round(count) if (count := reader.round_count()) else None
        self._is_open = last is not None and last.roster is None
        if last and self._is_open and not (self._binding and self._binding.is_of(last)):
            self._binding = RoundBinding(self.task, last)
        out_of_time = next_block_time(reader.node) >= self.task.ends
        self._has_ended = out_of_time or (not self._is_open and reader.finalized() is not None)


class WatchedRound(OpenRound):
    """For one owner, who may wait for days on a public node: one request, unless that shows a change."""

    def __init__(self, reader: TaskReader, task: TaskBinding) -> None:
        super().__init__(reader, task)
        self._contract = Contract(reader.node, reader.ref.contract)
        self._seen: object = None
        self._glances = 0

    def _read(self) -> None:
        seen, in_time = self._glance(), self._reader.node.clock.now() < self.task.ends
        if self._glances and in_time and seen == self._seen:
            self._glances -= 1
            return
        self._glances = 0
        super()._read()
        self._seen, self._glances = seen, _GLANCES

    def _glance(self) -> object:
        """What changes when the open round closes, or else when the next opens or the task ends."""
        if self._is_open and self._binding:
            return self._contract.round(self.task.ref.task, self._binding.number)
        return self._contract.task(self.task.ref.task)
