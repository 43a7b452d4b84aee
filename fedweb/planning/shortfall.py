"""Why a task fell short of a result to rely on, and what would have helped, from its public history."""

from collections.abc import Sequence

from fedweb.errors import InputError
from fedweb.patterns.growth import MAX_CANDIDATES, Lattice, PoolTooLarge
from fedweb.planning.groups import Supply
from fedweb.planning.live.shortfall import losses_shaped_the_end
from fedweb.planning.planner import Outcome, PastRound
from fedweb.planning.rules import Rules
from fedweb.planning.versions import planner_of


def shortfall(rules: Rules, rounds: Sequence[PastRound], outcome: Outcome, supply: Supply) -> str | None:
    """A result's `reason`, or None if the result is complete. It replays nothing, so it is always quick.

    `supply` is the last one. That of a drop-in task is empty once its time is up.
    """
    if outcome.complete and not calls_are_forced(rules, rounds):
        return None
    if _pool_overflowed(rules, rounds, outcome, supply):
        return (
            f"The task would have had more than {MAX_CANDIDATES:,} candidates. "
            "A higher --min-support, or a --max-length, would have helped."
        )
    try:
        return planner_of(rules).why_short(rules, rounds, supply)
    except InputError as later_version:
        return f"Some candidates were left undecided. {later_version}"


def calls_are_forced(rules: Rules, rounds: Sequence[PastRound]) -> bool:
    """Whether lost cohorts ended the task, and its planner then called candidates that it barely knew."""
    try:
        return planner_of(rules).forces_calls and losses_shaped_the_end(rounds)
    except InputError:
        return False  # A later version's result can be read, though not replayed.


def _pool_overflowed(rules: Rules, rounds: Sequence[PastRound], outcome: Outcome, supply: Supply) -> bool:
    """The last round's sums decided nothing though owners were left, and its pool could grow too large."""
    if not rounds or sum(supply.values()) < rules.least_owners:
        return False
    plan, releases, decisions, _ = rounds[-1]
    if decisions.accepted or outcome.undecided != plan.pool or not any(each.sums for each in releases):
        return False
    patterns = [*(finding.pattern for finding in outcome.findings), *plan.pool]
    try:
        Lattice(rules.kind, len(rounds[0].plan.pool), rules.max_length).accept(patterns)
    except PoolTooLarge:
        return True
    return False
