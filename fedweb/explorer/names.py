"""Shortening the words that a task's author chose."""

_LONGEST_NAME = 120


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
