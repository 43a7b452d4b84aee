"""Holds the neighbours that each receipt names against the cohort's graph."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fedweb.auditing.live.cohort import RecordedCohort, member_name
from fedweb.auditing.notes import Notes
from fedweb.auditing.time_limit import TooSlow, within_limit
from fedweb.privacy.threat import Threat
from fedweb.protocol.live.commitments import neighbour_graph
from fedweb.secagg.graph import Flags, Graph

_ROWS = 1000


def check_neighbours(threat: Threat, cohort: RecordedCohort, notes: Notes) -> tuple[Graph, Flags] | None:
    """The graph and which members shared, or None if the receipts do not agree on that."""
    seed, size, faults = cohort.roster.anchor.block_hash, len(cohort.entries), notes.faults
    try:
        graph = within_limit(lambda: neighbour_graph(cohort.ref, seed, size, threat))
    except (ValueError, TooSlow) as error:
        notes.fault("neighbours", "the graph", "one that can be computed", error)
        return None
    masked_with = _read_flags(graph, cohort, notes)
    if notes.faults > faults:
        return None

    # A member shared if it uploaded or anyone masked with it. All its neighbours must then have done so.
    shared = np.zeros(size, bool)
    shared[list(masked_with)] = True
    for _, neighbours, flags in _rows(graph, masked_with):
        shared[neighbours[flags]] = True
    least = max(graph.threshold, graph.degree - threat.dropouts(size))
    for seats, neighbours, flags in _rows(graph, masked_with):
        missed, counts = shared[neighbours] & ~flags, flags.sum(axis=1)
        for row in np.flatnonzero(missed.any(axis=1) | (counts < least)).tolist():
            subject = f"the masks of {member_name(seats[row], cohort.entries[seats[row]])}"
            if counts[row] < least:
                notes.fault("neighbours", subject, f"at least {least} neighbours", counts[row])
            else:
                other = neighbours[row][missed[row]][0]
                notes.fault("neighbours", subject, f"one with seat {other}, which shared", "none with it")
    return (graph, shared) if notes.faults == faults else None


def _read_flags(graph: Graph, cohort: RecordedCohort, notes: Notes) -> dict[int, Flags]:
    masked_with = {}
    for seat, entry in enumerate(cohort.entries):
        if entry.receipt is not None:
            try:
                masked_with[seat] = graph.read_flags(entry.receipt.neighbours)
            except ValueError:
                subject = f"the neighbours of {member_name(seat, entry)}"
                notes.fault(
                    "neighbours", subject, f"{graph.degree} bytes of 0 or 1", entry.receipt.neighbours
                )
    return masked_with


def _rows(
    graph: Graph, masked_with: dict[int, Flags]
) -> Iterator[tuple[list[int], NDArray[np.int64], Flags]]:
    """A few uploaders at a time, with a row of neighbours and a row of flags for each."""
    uploaders = list(masked_with)
    for first in range(0, len(uploaders), _ROWS):
        seats = uploaders[first : first + _ROWS]
        yield (
            seats,
            np.array([*map(graph.neighbours, seats)]),
            np.array([masked_with[seat] for seat in seats]),
        )
