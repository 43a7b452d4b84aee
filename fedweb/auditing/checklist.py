"""Every check by name, and what no check can show. Each kind of task adds its own to the shared ones."""

from dataclasses import dataclass, replace

from fedweb.auditing.notes import Notes
from fedweb.auditing.report import Check
from fedweb.chain.model.history import NO_ROOT, Task

_SHARED = {
    "contract": "The contract's code is FedWeb's.",
    "documents": "Every document on chain is well formed, and a root of the patterns is theirs.",
    "supply": "No group is said to have owners that it cannot have, and the task did not lose its owners.",
    "pools": "Every pool is the planner's.",
    "queries": "Every query is the planner's.",
    "releases": "Every release and abort agrees with the committed counts.",
    "decisions": "Every decision follows from the published sums.",
    "result": "The task ended when the planner did, with the planner's result.",
    "plausibility": "Honest answers and noise could have given every sum.",
    "transcripts": "Every transcript is whole, is this task's and has the hash on chain.",
    "eligibility": "Every member is on the task's allowlist, if it has one.",
    "totals": "The final numbers of owners and of ε spent are those of the transcripts.",
}

_ON_REQUEST = {
    "result-file": "The folder's result.json is the chain's result.",
    "proofs": "The contract confirms each of the wallet's receipts.",
    "acknowledgement": "The report that the aggregator acknowledged is in its round's batch.",
}

_CAUSES = {"result-file": "Either another version of FedWeb worded the reason, or somebody changed it."}


def shared(*names: str) -> dict[str, str]:
    return {name: _SHARED[name] for name in names}


@dataclass(frozen=True)
class Checklist:
    of_chain: dict[str, str]
    """Each check's name and claim."""
    of_transcripts: dict[str, str]
    causes: dict[str, str]
    """For each check that flags, what it cannot tell apart."""
    limits: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        """Of the checks that every audit makes."""
        return [*self.of_chain, *self.of_transcripts]

    def check(self, name: str, notes: Notes) -> Check:
        found = notes.check(name)
        causes = (_CAUSES | self.causes)[name] if found.status == "flagged" else ""
        return replace(found, claim=(self.of_chain | self.of_transcripts | _ON_REQUEST)[name], causes=causes)

    def limits_of(self, task: Task | None) -> tuple[str, ...]:
        others = [
            "The audit believes the node. Whoever runs a devnet controls its history and its block hashes."
        ]
        if task and task.eligibility_root == NO_ROOT:
            others.append("This task is open to all, so one party may hold many of its wallets.")
        if task and task.terms.catalogue_from_records:
            others.append("This task's catalogue was derived from private records, which ε does not cover.")
        return (*self.limits, *others)
