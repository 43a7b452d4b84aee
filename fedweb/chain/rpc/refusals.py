"""The ways in which a request to a node fails."""

from typing import Any

from fedweb.errors import InputError, RunError


class NodeUnreachable(InputError):
    """No Ethereum node answered, or it stayed busy."""


class NodeRefused(RunError):
    """The node answered a request with an error."""

    def __init__(self, message: str, reason: str = "", data: object = None) -> None:
        super().__init__(message)
        self.reason = reason
        """The node's own words."""
        self.data = data

    @property
    def is_revert(self) -> bool:
        """Whether the words are a contract's, which may imitate any of a node's."""
        return "revert" in self.reason.lower()


def as_number(answer: Any, node_name: str, method: str) -> int:
    try:
        return int(answer, 16)
    except (TypeError, ValueError):
        raise NodeRefused(f"The node at {node_name} gave no number for {method}.") from None
