"""The one place where the audit asks which kind a task is."""

from collections.abc import Callable
from typing import Any

from fedweb.auditing.checklist import Checklist
from fedweb.auditing.drop_in.scheme import DropInScheme
from fedweb.auditing.live.scheme import LiveScheme
from fedweb.auditing.scheme import Scheme
from fedweb.chain.model.history import Task
from fedweb.chain.model.terms import DropInTerms, LiveTerms, Terms

_SCHEMES: dict[type[Terms], Callable[[Task], Scheme[Any]]] = {
    LiveTerms: LiveScheme,
    DropInTerms: DropInScheme,
}


def scheme_of(task: Task) -> Scheme[Any]:
    return _SCHEMES[type(task.terms)](task)


def checklist_of(task: Task | None) -> Checklist:
    """A task whose terms cannot be read is reported as a live one."""
    return scheme_of(task).checklist if task else LiveScheme.checklist
