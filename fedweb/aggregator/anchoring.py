"""Putting a task's steps on chain so that doing it twice does no harm."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from fedweb.chain.model.history import Closing, Commitment, Conclusion, Opening, Round
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import TaskWriter
from fedweb.chain.sending.sender import Reverted
from fedweb.errors import RunError

Step = TypeVar("Step")


class ChainMoved(RunError):
    """A block that the aggregator had built on was reverted. Running it again takes the task up anew."""


class Diverged(RunError):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"The chain's {what} is not the one that this aggregator's state leads to. "
            "Is it the state that began the task, and is no other aggregator running it?"
        )


class Anchoring:
    """Each method sends its step unless the chain has it, and checks that the chain's is the same."""

    def __init__(self, node: Node, reader: TaskReader, writer: TaskWriter) -> None:
        self.reader = reader
        self._node = node
        self._writer = writer

    def open_round(self, number: int, opening: Opening) -> Round:
        found = self._ensure(
            lambda: self.reader.round(number), lambda: self._writer.open_round(number, opening)
        )
        if found.opening != opening:
            raise Diverged(f"opening of round {number}")
        return found

    def commit_roster(self, number: int, root: bytes, counts: Sequence[int]) -> Commitment:
        found = self._confirmed(
            lambda: self._round(number).roster, lambda: self._writer.commit_roster(number, root, counts)
        )
        return _matching(found, root, counts, f"roster of round {number}")

    def commit_batch(self, number: int, root: bytes, size: int) -> Commitment:
        """A drop-in round's roster. Trustees verify it at once, and wait only for the participation's depth.

        Those of version 0.2.0 wait for both, so where blocks come only when asked for, they are asked for.
        """
        if not self.reader.task().confirmations or not self._node.block_seconds():
            return self.commit_roster(number, root, [size])
        found = self._ensure(
            lambda: self._round(number).roster, lambda: self._writer.commit_roster(number, root, [size])
        )
        return _matching(found, root, [size], f"roster of round {number}")

    def commit_participation(
        self, number: int, roster: Commitment, root: bytes, counts: Sequence[int]
    ) -> Commitment:
        # The receipts sign the roster's block hash, so they are void if that block is gone.
        if self._round(number).roster != roster:
            raise ChainMoved(f"The block with the roster of round {number} was reverted.")
        found = self._confirmed(
            lambda: self._round(number).participation,
            lambda: self._writer.commit_participation(number, root, counts),
        )
        return _matching(found, root, counts, f"participation of round {number}")

    def close_round(self, number: int, closing: Closing, transcript_hash: bytes) -> None:
        found = self._ensure(
            lambda: self._round(number).closed,
            lambda: self._writer.close_round(number, closing, transcript_hash),
        )
        if (found.closing, found.transcript_hash) != (closing, transcript_hash):
            raise Diverged(f"close of round {number}")

    def finalize(self, conclusion: Conclusion) -> None:
        found = self._ensure(self.reader.finalized, lambda: self._writer.finalize(conclusion))
        if found.conclusion != conclusion:
            raise Diverged("final result")

    def _round(self, number: int) -> Round:
        if (found := self._node.eventually(lambda: self.reader.round(number))) is None:
            raise ChainMoved(f"The block that opened round {number} was reverted.")
        return found

    def _ensure(self, read: Callable[[], Step | None], send: Callable[[], object]) -> Step:
        if (found := read()) is not None:
            return found
        try:
            send()
        except Reverted:
            # After a restart, the first read may have reached a node that lacked the step.
            if (found := read()) is None:
                raise
            return found
        if (found := self._node.eventually(read)) is None:
            raise ChainMoved("A transaction of the aggregator was mined and then reverted.")
        return found

    def _confirmed(self, read: Callable[[], Commitment | None], send: Callable[[], object]) -> Commitment:
        """Until it has the task's depth, a step may move to another block, or drop off the chain."""
        while True:
            found = self._ensure(read, send)
            self._node.wait_for_depth(found.anchor.block, self.reader.task().confirmations)
            if (again := self._node.eventually(read)) is None:
                raise ChainMoved("A transaction of the aggregator was reverted before it was confirmed.")
            if again == found:
                return found


def _matching(found: Commitment, root: bytes, counts: Sequence[int], what: str) -> Commitment:
    if (found.root, found.counts) != (root, tuple(counts)):
        raise Diverged(what)
    return found
