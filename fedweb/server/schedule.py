"""How long a server waits, and for what."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Schedule:
    """In seconds, but for `owners`. A live task begins on `owners` or `window`, whichever is first."""

    owners: int | None
    window: float | None
    """Counted from the first enrolment."""
    deadline: float
    """The longest that a stage stays open. In a drop-in task, how long trustees have after its end."""
    grace: float
    """A stage that has enough replies closes once none has come for this long."""
    silence: float | None = None
    """Trustees that are late but at work are given up after this long without a message, or `deadline`."""
