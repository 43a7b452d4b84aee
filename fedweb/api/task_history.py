"""What `fedweb.history` returns: a task as the chain has it, with items by name."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from fedweb.chain.encoding import documents
from fedweb.chain.encoding.flat import FlatTerms
from fedweb.chain.encoding.pattern_tree import PatternTree, pattern_id
from fedweb.chain.model.history import Conclusion, Finalized, Round
from fedweb.chain.model.terms import Terms
from fedweb.chain.signing.keys import keccak
from fedweb.errors import InputError
from fedweb.patterns.kinds import Pattern, item_names
from fedweb.result import Result

Names = tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class QueryRelease:
    """One query of a closed round, and what it gave."""

    candidates: tuple[Names, ...]
    form: str
    """"counts", with one sum a candidate, or "histogram", with one for each bin."""
    edges: tuple[int, ...]
    """A histogram counts owners by how many candidates they hold. Each bin but the first starts at one."""
    epsilon: float
    status: str
    """"released", "aborted" or "failed"."""
    roster: int
    uploads: int
    sums: tuple[int, ...]
    """With their noise. Empty unless released."""


@dataclass(frozen=True, kw_only=True)
class RoundHistory:
    number: int
    closed: bool
    """Until it is, a round has no decisions and no releases."""
    pool: tuple[Names, ...]
    accepted: tuple[Names, ...]
    """The result can have more, for a task that ends calls what is still in doubt."""
    rejected: tuple[Names, ...]
    releases: tuple[QueryRelease, ...]
    transactions: tuple[str, ...]
    """The hashes of openRound, commitRoster, commitParticipation and closeRound, as far as it has come."""


class PatternProof(NamedTuple):
    """FedWebPatterns.Proof, as web3 and Ape take it. Shares are in millionths of the owners."""

    support: int
    low: int
    high: int
    root: bytes
    path: tuple[bytes, ...]
    parts: tuple[bytes, ...]


@dataclass(frozen=True, kw_only=True)
class TaskHistory:
    chain_id: int
    contract: str
    task: int
    analyst: str
    aggregator: str
    terms: "FlatTerms"
    """The document of `createTask`. Its fields are public as that format's, and its methods are not."""
    rounds: tuple[RoundHistory, ...]
    result: Result | None
    """None until the task has ended."""
    _finalized: Finalized | None = field(repr=False)

    def pattern_proof(self, items: str | Sequence[str]) -> PatternProof:
        """What shows a contract that the pattern of these `items` is in the result, with its support."""
        names = [items] if isinstance(items, str) else list(items)
        if self._finalized is None:
            raise InputError(f"Task {self.task} has not ended, so it has no patterns to prove.")
        if not documents.tail_bytes(Conclusion, self.terms.typed()):
            raise InputError(f"Task {self.task} has format 1, whose result has no root for a contract.")
        hashes = (keccak(str(name).encode(errors="surrogatepass")) for name in names)
        if (pattern := pattern_id(self.terms.rules.kind, hashes)) not in self._tree.shares:
            raise InputError(f"The result of task {self.task} does not have the pattern {names}.")
        tree = self._tree
        return PatternProof(*tree.shares[pattern], tree.root, tree.path(pattern), self._finalized.parts)

    @cached_property
    def _tree(self) -> PatternTree:
        assert self._finalized
        return PatternTree(self.terms.typed(), self._finalized.conclusion.outcome.findings)


def named_round(onchain: Round, terms: Terms) -> RoundHistory:
    def named(patterns: Iterable[Pattern]) -> tuple[Names, ...]:
        return tuple(item_names(terms.rules.kind, pattern, terms.catalogue) for pattern in patterns)

    plan, closing = onchain.opening.plan, onchain.closed.closing if onchain.closed else None
    releases = tuple(
        QueryRelease(
            candidates=named(query.candidates),
            form=query.form.value,
            edges=query.edges,
            epsilon=float(query.epsilon),
            status=release.status.value,
            roster=release.roster,
            uploads=release.uploads,
            sums=release.sums,
        )
        # Whether there is one release for each query is the audit's question.
        for query, release in zip(plan.queries, closing.releases if closing else (), strict=False)
    )
    steps = onchain, onchain.roster, onchain.participation, onchain.closed
    return RoundHistory(
        number=onchain.number,
        closed=closing is not None,
        pool=named(plan.pool),
        accepted=named(closing.decisions.accepted if closing else ()),
        rejected=named(closing.decisions.rejected if closing else ()),
        releases=releases,
        transactions=tuple("0x" + step.anchor.transaction.hex() for step in steps if step),
    )
