"""Flags a round or a task that the aggregator ended before its time.

Times are the aggregator's claims, and ε rests on none of them, so nothing here is a fault.
"""

from collections.abc import Sequence

from fedweb.auditing.notes import Notes
from fedweb.chain.model.history import DropInOpening, Finalized, Round
from fedweb.protocol.drop_in.binding import TaskBinding

_SKEW = 120
"""Seconds by which a block's time may lag behind an honest aggregator's clock."""


def check_closing_time(task: TaskBinding, onchain: Round, notes: Notes) -> None:
    """A batch below its quota closes at the deadline if it is the least batch or more, else at the end."""
    assert onchain.roster
    size, least = onchain.roster.counts[0], task.rules.min_cohort
    due = min(DropInOpening.of(onchain.opening).window.deadline, task.ends) if size >= least else task.ends
    early = due - onchain.roster.anchor.timestamp
    if early > _SKEW and _waits(onchain):
        until = "the round's deadline" if size >= least else f"the task's end, or its least batch of {least}"
        notes.flag(
            "batches", f"a batch of {size}, below its quota", f"to stay open until {until}", _early(early)
        )


def check_ending_time(task: TaskBinding, rounds: Sequence[Round], finalized: Finalized, notes: Notes) -> None:
    """An empty supply says that the task's time is up."""
    early = task.ends - finalized.anchor.timestamp
    if not finalized.conclusion.supply and early > _SKEW and (not rounds or any(map(_waits, rounds))):
        notes.flag("supply", "the claim that no more owners can come", "at the task's end", _early(early))


def _waits(onchain: Round) -> bool:
    """False where all owners are at hand, as in a task on one machine: its windows have no length."""
    window = DropInOpening.of(onchain.opening).window
    return window.opens < window.deadline


def _early(seconds: int) -> str:
    return f"{seconds:,} s before it"
