"""What a reader should know before relying on a result, from what its task has made public.

The texts name no flag, since the same task may have come from any command, or from a site's file.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fedweb.planning.groups import Supply
from fedweb.planning.planner import Outcome, PastRound
from fedweb.planning.query import Status
from fedweb.planning.rules import Rules
from fedweb.result.noisiness import is_noisy
from fedweb.result.parts import Caveat

_MANY_REJECTED = 0.1
_EARLY = 0.5


@dataclass(frozen=True, kw_only=True)
class Ended:
    """How a task went, on chain or in a simulation."""

    rules: Rules
    rounds: Sequence[PastRound]
    outcome: Outcome
    supply: Supply
    """The last one: the owners who were left, or still expected."""
    owners: int
    rejected_reports: int = 0
    turned_away: int = 0
    time_used: float = 1
    """The share of its time for which it took reports."""


def caveats_of(task: Ended, complete: bool) -> tuple[Caveat, ...]:
    texts = {
        "few_owners": _few_owners(task),
        "noisy": _noisy(task),
        "rejected_reports": _rejected_reports(task),
        "turned_away": _turned_away(task),
        "early_end": _early_end(task, complete),
    }
    return tuple(Caveat(code, text) for code, sentences in texts.items() if (text := " ".join(sentences)))


def _few_owners(task: Ended) -> Iterator[str]:
    rules, releases = task.rules, [each for past in task.rounds for each in past.releases]
    smallest = min((each.uploads for each in releases if each.status is Status.RELEASED), default=None)
    expected = getattr(rules, "expected_owners", 0)
    if task.owners < rules.min_cohort:
        yield f"Only {_people(task.owners)} took part, which is too few to say what is common."
    elif 2 * (task.owners + sum(task.supply.values())) < expected:
        yield (
            f"Only {task.owners:,} of the {expected:,} people who were expected took part, so the figures "
            "are rougher than planned and may not speak for the others."
        )
    elif smallest is not None and 2 * smallest < rules.min_cohort and _decided_on(task, smallest):
        yield f"Part of this result rests on the answers of only {_people(smallest)}."
    else:
        return
    yield "Invite more people, or give them longer."


def _decided_on(task: Ended, uploads: int) -> bool:
    """Whether a first look at any candidate had no more answers than that."""
    asked = set()
    for plan, releases, *_ in task.rounds:
        for query, release in zip(plan.queries, releases, strict=False):
            if release.status is Status.RELEASED and release.uploads > uploads and not query.edges:
                asked.update(query.candidates)
    return any(each.pattern not in asked for each in task.outcome.findings)


def _noisy(task: Ended) -> Iterator[str]:
    if is_noisy(task.rules, task.rounds, task.outcome):
        yield (
            "Noise decided much of this result: some of the patterns listed may not be common, and common "
            "ones may be missing. Ask more people, ask about fewer items, or raise the threshold or ε."
        )


def _rejected_reports(task: Ended) -> Iterator[str]:
    rejected = task.rejected_reports
    received = rejected + sum(each.uploads for past in task.rounds for each in past.releases)
    if rejected > _MANY_REJECTED * received:
        yield (
            f"{rejected:,} of {received:,} reports were invalid and are not counted. Either a faulty page "
            "lost real answers, or someone sent junk and may have sent false answers too. Check the page, "
            "and consider admitting only known wallets."
        )


def _turned_away(task: Ended) -> Iterator[str]:
    if task.turned_away:
        yield (
            f"The server was at its limit and turned {_people(task.turned_away)} away, who are not counted. "
            "If that was real traffic, raise the server's limits. If it was a flood, it may have skewed "
            "the figures."
        )


def _early_end(task: Ended, complete: bool) -> Iterator[str]:
    if not complete:
        yield (
            "The task ended before everything was measured, so a pattern that is not listed may still be "
            "common. Ask again, and see that more people can answer."
        )
    elif task.time_used < _EARLY:
        yield (
            f"The task ended after {max(task.time_used, 0.01):.0%} of its time at most, so it describes only "
            "those who came first. If later visitors may differ, ask again with a paced or a direct task."
        )


def _people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"
