"""Flags a round or a task that the aggregator ended before its time.

Times are the aggregator's claims, and ε rests on none of them, so nothing here is a fault.
"""

from collections.abc import Sequence

from fedweb.auditing.notes import Notes
from fedweb.chain.model.history import DropInOpening, Finalized, Round
from fedweb.planning.drop_in.arrivals import paced_deadline
from fedweb.protocol.drop_in.binding import TaskBinding

_SKEW = 120
"""Seconds by which a block's time may lag behind an honest aggregator's clock."""


def check_closing_time(task: TaskBinding, onchain: Round, notes: Notes) -> None:
    """A batch that fills no quota closes at the deadline if it has the least batch, else at the end."""
    assert onchain.roster
    size, least = onchain.roster.counts[0], task.rules.min_cohort
    due = _deadline(task, onchain) if size >= least else task.ends
    early = due - onchain.roster.anchor.timestamp
    if early > _SKEW and _waits(task, onchain):
        until = "the round's deadline" if size >= least else f"the task's end, or its least batch of {least}"
        batch = f"a batch of {size}" + ("" if task.rules.paced else ", below its quota")
        notes.flag("batches", batch, f"to stay open until {until}", _early(early))


def check_ending_time(task: TaskBinding, rounds: Sequence[Round], finalized: Finalized, notes: Notes) -> None:
    """An empty supply says that the task's time is up."""
    early = task.ends - finalized.anchor.timestamp
    waited = not rounds or any(_waits(task, each) for each in rounds)
    if not finalized.conclusion.supply and early > _SKEW and waited:
        notes.flag("supply", "the claim that no more owners can come", "at the task's end", _early(early))


def _deadline(task: TaskBinding, onchain: Round) -> int:
    """A paced round is held to its share of the time, whatever deadline it claims."""
    opening = DropInOpening.of(onchain.opening)
    due, wanted = opening.window.deadline, opening.plan.queries[0].size
    if task.rules.paced:
        due = max(due, paced_deadline(opening.window.opens, task.ends, wanted, sum(opening.supply.values())))
    return task.ends if task.rules.direct else min(due, task.ends)


def _waits(task: TaskBinding, onchain: Round) -> bool:
    """False where all owners are at hand, as in a task on one machine: its windows have no length."""
    window = DropInOpening.of(onchain.opening).window
    return task.rules.paced or window.opens < window.deadline


def _early(seconds: int) -> str:
    return f"{seconds:,} s before it"
