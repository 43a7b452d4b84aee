"""Frequent pattern mining over private data, auditable on chain.

The names in `__all__` are the public API. Everything else in this package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fedweb.errors import FedWebError, InputError, RunError

if TYPE_CHECKING:
    from fedweb.api.audit import audit
    from fedweb.api.create_task import create_task
    from fedweb.api.exact import exact
    from fedweb.api.history import history
    from fedweb.api.join import join
    from fedweb.api.mine import mine
    from fedweb.api.results import results
    from fedweb.api.serve import serve
    from fedweb.api.simulate import simulate
    from fedweb.api.site import run_site
    from fedweb.api.task_history import TaskHistory
    from fedweb.api.trustee import init_trustee, run_trustee, serve_as_trustee
    from fedweb.auditing.report import AuditReport
    from fedweb.chain.artifacts import abi, bytecode
    from fedweb.chain.model.history import TaskRef
    from fedweb.owner.receipt import Participation, UploadReceipt
    from fedweb.protocol.site.results import PeriodResult, SiteResults
    from fedweb.result import Caveat, FrequentPattern, Result, Rule

__version__ = "0.3.0"

__all__ = [
    "AuditReport",
    "Caveat",
    "FedWebError",
    "FrequentPattern",
    "InputError",
    "Participation",
    "PeriodResult",
    "Result",
    "Rule",
    "RunError",
    "SiteResults",
    "TaskHistory",
    "TaskRef",
    "UploadReceipt",
    "abi",
    "audit",
    "bytecode",
    "create_task",
    "exact",
    "history",
    "init_trustee",
    "join",
    "mine",
    "results",
    "run_site",
    "run_trustee",
    "serve",
    "serve_as_trustee",
    "simulate",
]

# Loaded on first use, so that the command line and worker processes start at once.
_HOMES = {
    "AuditReport": "fedweb.auditing.report",
    "Caveat": "fedweb.result",
    "FrequentPattern": "fedweb.result",
    "Participation": "fedweb.owner.receipt",
    "PeriodResult": "fedweb.protocol.site.results",
    "Result": "fedweb.result",
    "Rule": "fedweb.result",
    "SiteResults": "fedweb.protocol.site.results",
    "TaskHistory": "fedweb.api.task_history",
    "TaskRef": "fedweb.chain.model.history",
    "UploadReceipt": "fedweb.owner.receipt",
    "abi": "fedweb.chain.artifacts",
    "audit": "fedweb.api.audit",
    "bytecode": "fedweb.chain.artifacts",
    "create_task": "fedweb.api.create_task",
    "exact": "fedweb.api.exact",
    "history": "fedweb.api.history",
    "init_trustee": "fedweb.api.trustee",
    "join": "fedweb.api.join",
    "mine": "fedweb.api.mine",
    "results": "fedweb.api.results",
    "run_site": "fedweb.api.site",
    "run_trustee": "fedweb.api.trustee",
    "serve": "fedweb.api.serve",
    "serve_as_trustee": "fedweb.api.trustee",
    "simulate": "fedweb.api.simulate",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'fedweb' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
