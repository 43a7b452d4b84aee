"""Hooks for showing a run's progress. They are told only what is public."""

from contextvars import ContextVar

from fedweb.chain.model.history import Closing
from fedweb.planning.planner import Plan


class Watcher:
    """Does nothing. Subclasses override what they want to show."""

    def round_opened(self, number: int, plan: Plan) -> None:
        pass

    def stage_opened(self, name: str, asked: int) -> None:
        pass

    def replied(self) -> None:
        pass

    def round_closed(self, number: int, closing: Closing) -> None:
        pass


WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
"""How the command line watches `mine`, without a progress argument in the public API."""
