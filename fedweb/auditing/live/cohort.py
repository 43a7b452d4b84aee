"""One cohort as the chain and the transcript show it together."""

from dataclasses import dataclass

from fedweb.chain.model.history import Commitment, Round, TaskRef
from fedweb.chain.signing.keys import checksummed
from fedweb.planning.query import Query, Release, Status
from fedweb.protocol.live.commitments import QueryRef
from fedweb.protocol.live.transcript import Entry, Transcript


@dataclass(frozen=True)
class RecordedCohort:
    ref: QueryRef
    query: Query
    roster: Commitment
    uploads: int
    """As committed before unmasking."""
    release: Release
    entries: tuple[Entry, ...]

    @property
    def released(self) -> bool:
        return self.release.status is Status.RELEASED


def recorded_cohorts(task: TaskRef, onchain: Round, transcript: Transcript) -> list[RecordedCohort]:
    """Of a closed round with one release for each query."""
    assert onchain.roster
    assert onchain.participation
    assert onchain.closed
    parts = zip(
        onchain.opening.plan.queries,
        onchain.participation.counts,
        onchain.closed.closing.releases,
        transcript.cohorts,
        strict=True,
    )
    return [
        RecordedCohort(QueryRef(task, onchain.number, at), query, onchain.roster, uploads, release, entries)
        for at, (query, uploads, release, entries) in enumerate(parts)
    ]


def member_name(seat: int, entry: Entry) -> str:
    return f"seat {seat} ({checksummed(entry.enrolment.wallet)})"
