"""Holds a round's releases against the counts that were committed before any sum was known."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fedweb.auditing.notes import Notes
from fedweb.auditing.scheme import Scheme
from fedweb.chain.model.history import Conclusion, Round
from fedweb.planning.query import Status


def check_releases(scheme: Scheme[Any], onchain: Round, notes: Notes) -> bool:
    """Returns whether a closed round's releases are fit to be read at all."""
    assert onchain.roster
    assert onchain.participation
    assert onchain.closed
    queries, releases, faults = onchain.opening.plan.queries, onchain.closed.closing.releases, notes.faults
    if notes.expect("releases", "releases", len(queries), len(releases)):
        cohorts = zip(queries, releases, onchain.roster.counts, onchain.participation.counts, strict=True)
        for at, (query, release, size, uploads) in enumerate(cohorts):
            here, width = (
                notes.at(onchain.number, at),
                query.width if release.status is Status.RELEASED else 0,
            )
            here.expect("releases", "members", size, release.roster)
            here.expect("releases", "uploads", uploads, release.uploads)
            here.expect("releases", "sums", width, len(release.sums))
            scheme.check_status(onchain, replace(release, roster=size, uploads=uploads), here)
    return notes.faults == faults


def check_owner_count(rounds: Sequence[Round], conclusion: Conclusion, notes: Notes) -> None:
    """As far as the chain alone can tell. The transcripts give the exact number."""
    uploads = [count for each in rounds if each.participation for count in each.participation.counts]
    least, most = max(uploads, default=0), sum(uploads)
    if not least <= conclusion.owners <= most:
        notes.fault("result", "owners", f"{least} to {most}", conclusion.owners)
