"""A task's steps on chain, as the page lists them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from fedweb.chain.model.history import Anchor, Round
from fedweb.explorer.kinds import View
from fedweb.planning.query import Form, Query, Status

_QUERIES_SHOWN = 50


def describe_step(name: str, anchor: Anchor) -> dict[str, Any]:
    transaction = "0x" + anchor.transaction.hex()
    return {"name": name, "block": anchor.block, "time": anchor.timestamp, "transaction": transaction}


def describe_round(view: View, round: Round, gas: int | None) -> dict[str, Any]:
    """A figure that the chain does not hold yet is None."""
    plan, closing = round.opening.plan, round.closed.closing if round.closed else None
    steps = {
        "openRound": round,
        "commitRoster": round.roster,
        "commitParticipation": round.participation,
        "closeRound": round.closed,
    }
    statuses = Counter(release.status for release in closing.releases) if closing else Counter()
    return {
        "number": round.number,
        "pool": len(plan.pool),
        "owners": owners_asked(plan.queries),
        "uploads": sum(round.participation.counts) if round.participation else None,
        "aborted": statuses[Status.ABORTED],
        "failed": statuses[Status.FAILED],
        "only_histograms": all(query.form is Form.HISTOGRAM for query in plan.queries),
        "waiting_for": _waiting_for(view, round),
        "batch": view.batch(round),
        "gas": gas,
        "steps": [describe_step(name, step.anchor) for name, step in steps.items() if step],
        "query_count": len(plan.queries),
        "queries": [_query(round, place) for place in range(min(len(plan.queries), _QUERIES_SHOWN))],
    }


def owners_asked(queries: Sequence[Query]) -> int:
    """An owner whom several queries draw counts once."""
    stretches = sorted(
        (draw.group, draw.start, draw.start + draw.count) for query in queries for draw in query.draws
    )
    total, reached = 0, Counter[int]()
    for group, start, end in stretches:
        total += max(0, end - max(start, reached[group]))
        reached[group] = max(reached[group], end)
    return total


def _waiting_for(view: View, round: Round) -> str | None:
    if round.closed:
        return None
    return view.steps[bool(round.roster) + bool(round.participation)]


def _query(round: Round, place: int) -> dict[str, Any]:
    query = round.opening.plan.queries[place]
    # The contract counts a roster's entries, but a closing may hold any number of releases.
    releases = round.closed.closing.releases if round.closed else ()
    return {
        "form": query.form,
        "candidates": len(query.candidates),
        "cap": query.cap,
        "epsilon": float(query.epsilon),
        "delta": query.delta and float(query.delta),
        "roster": round.roster.counts[place] if round.roster else None,
        "uploads": round.participation.counts[place] if round.participation else None,
        "status": releases[place].status if place < len(releases) else None,
    }
