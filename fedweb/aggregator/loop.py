"""The loop over a task's rounds, which both kinds of task share."""

import logging
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import Protocol

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.watcher import Watcher
from fedweb.chain.model.history import NO_ROOT, Closed, Closing, Conclusion, Opening, Round, Task
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.errors import InputError, RunError
from fedweb.files import write_atomically
from fedweb.patterns.growth import PoolTooLarge
from fedweb.planning.course import Course
from fedweb.planning.planner import Plan
from fedweb.planning.query import Form, Release, Status
from fedweb.protocol.transcript import transcript_hash, transcript_path

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Gathered:
    releases: tuple[Release, ...]
    transcript: bytes
    silent: tuple[int, ...] | None = None
    turned_away: int | None = None


class Rounds(Protocol):
    """Where live and drop-in tasks differ: who can be asked, and how queries become releases."""

    course: Course

    def supply(self, number: int) -> dict[int, int]: ...

    def opening(self, number: int, supply: dict[int, int], plan: Plan) -> Opening: ...

    def gather(self, opened: Round) -> Gathered:
        """Commits the round's roster and participation on the way."""

    def account(self, opened: Round, closing: Closing, transcript: bytes) -> None:
        """Take note of a closed round, whether it was run just now or before a restart."""

    def spending(self) -> tuple[int, Fraction]:
        """How many wallets have answered, and the most that this cost any one."""


def aggregate(chain: Anchoring, rounds: Rounds, transcripts: Path, watcher: Watcher) -> Conclusion:
    """Run a task to its end. Rounds that the chain has closed are replayed, not run again."""
    course = rounds.course
    for number in count(1):
        supply = rounds.supply(number)
        if (plan := course.open(supply)) is None:
            break
        _see_through(
            chain,
            rounds,
            chain.open_round(number, rounds.opening(number, supply, plan)),
            transcripts,
            watcher,
        )

    conclusion = Conclusion(supply, course.finish(), *rounds.spending())
    if course.overflowed:
        _log.warning("The task ends here, incomplete. %s", PoolTooLarge())
    chain.finalize(conclusion)
    return conclusion


def _see_through(
    chain: Anchoring, rounds: Rounds, opened: Round, transcripts: Path, watcher: Watcher
) -> None:
    number, plan = opened.number, opened.opening.plan
    if opened.closed is None:
        watcher.round_opened(number, plan)
        gathered = rounds.gather(opened)
        decisions = rounds.course.close(gathered.releases)
        closing = Closing(gathered.releases, decisions, gathered.silent, gathered.turned_away)
        write_atomically(transcript_path(transcripts, number), transcript := gathered.transcript)
        chain.close_round(number, closing, transcript_hash(transcript))
        watcher.round_closed(number, closing)
        _log.info("Round %d: %s", number, _summary(plan, closing))
    else:
        rounds.course.close((closing := opened.closed.closing).releases)
        transcript = _stored_transcript(transcripts, number, opened.closed)
    rounds.account(opened, closing, transcript)


def check_allowlist(task: Task, allowlist: MerkleTree | None) -> None:
    if task.eligibility_root != (allowlist.root if allowlist else NO_ROOT):
        raise InputError("The allowlist is not the one whose root the task has on chain.")


def _summary(plan: Plan, closing: Closing) -> str:
    releases, decisions = closing.releases, closing.decisions
    lost = [
        f"; {cohorts} of {len(releases)} cohorts {status}"
        for status in (Status.ABORTED, Status.FAILED)
        if (cohorts := sum(release.status is status for release in releases))
    ]
    if not decisions.accepted and all(query.form is Form.HISTOGRAM for query in plan.queries):
        outcome = "to learn how many candidates an owner holds"
    else:
        outcome = f"{len(decisions.accepted):,} accepted, {len(decisions.rejected):,} rejected"
    return f"{sum(each.uploads for each in releases):,} uploads, {outcome}{''.join(lost)}."


def _stored_transcript(folder: Path, number: int, closed: Closed) -> bytes:
    path = transcript_path(folder, number)
    if not path.is_file() or transcript_hash(data := path.read_bytes()) != closed.transcript_hash:
        raise RunError(f"{path} is missing, or is not the transcript that closed round {number}. Restore it.")
    return data
