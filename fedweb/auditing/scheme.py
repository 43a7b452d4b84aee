"""The seam between the audit and the two kinds of task. `T` is the kind's transcript."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

from fedweb.auditing.checklist import Checklist
from fedweb.auditing.notes import Notes
from fedweb.chain.model.history import Finalized, Round
from fedweb.chain.rpc.node import Node
from fedweb.planning.query import Query, Release
from fedweb.workers import Workers

T = TypeVar("T")
T_contra = TypeVar("T_contra", contravariant=True)


class Part(NamedTuple):
    """What became of one seat."""

    receipt_hash: bytes | None = None
    """None unless it is under the participation root."""
    proof: Sequence[bytes] = ()
    accepted: bool | None = None
    """Of a drop-in report on which all trustees gave a verdict."""


Prover = Callable[[int, int], Part]
"""Is given a query and a seat."""


class TranscriptChecks(Protocol[T_contra]):
    """Keeps what must hold of a wallet from one round to the next."""

    def check_round(self, onchain: Round, transcript: T_contra, notes: Notes) -> bool:
        """Returns whether the transcript shows who took part."""

    def totals(self) -> tuple[int, Fraction]:
        """The owners who took part so far, and the most ε that one spent."""


class Scheme(Protocol[T]):
    """All that differs between the audits of a live and a drop-in task."""

    checklist: Checklist

    def check_roster(self, onchain: Round, notes: Notes) -> None:
        """What a round asks, and of how many. It need not have come far."""

    def check_status(self, onchain: Round, release: Release, notes: Notes) -> None:
        """Whether a release with the committed counts may have its status."""

    def noise_reach(self, query: Query, release: Release, numbers: int, chance: float) -> int:
        """The honest noise in that many of the sums together passes this with less than `chance`."""

    def check_end(self, rounds: Sequence[Round], finalized: Finalized, notes: Notes) -> None:
        """Flag an end that the aggregator may have chosen."""

    def read(self, folder: Path, onchain: Round, notes: Notes) -> T | None:
        """A closed round's transcript, if it is the anchored one and has an entry for each seat."""

    def transcript_checks(self, node: Node, workers: Workers) -> TranscriptChecks[T]: ...

    def seats(self, transcript: T) -> Iterator[tuple[bytes, int, int]]:
        """Each entry's wallet, query and seat."""

    def prover(self, onchain: Round, transcript: T) -> Prover:
        """Slow to make, and quick to ask."""
