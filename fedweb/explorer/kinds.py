"""What the page shows of one kind of task alone. This is the one place where the explorer asks which."""

from collections.abc import Callable
from typing import Any, NamedTuple

from fedweb.chain.model.history import History, Round
from fedweb.chain.model.terms import DropInTerms, LiveTerms, Terms
from fedweb.explorer.drop_in import describe_batch, describe_drop_in


class View(NamedTuple):
    steps: tuple[str, str, str]
    """What a round waits for before its roster, before its participation, and before its close."""
    batch: Callable[[Round], dict[str, Any] | None] = lambda _: None
    drop_in: Callable[[History], dict[str, Any] | None] = lambda _: None


_VIEWS: dict[type[Terms], View] = {
    LiveTerms: View(("the roster", "uploads", "the sums")),
    DropInTerms: View(
        ("reports", "the trustees' verdicts", "the trustees' totals"), describe_batch, describe_drop_in
    ),
}


def view_of(terms: Terms) -> View:
    return _VIEWS[type(terms)]
