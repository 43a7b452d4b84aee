"""What a reader should know before relying on a result, from what its task has made public.

The texts name no flag, since the same task may have come from any command, or from a site's file.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

from fedweb.patterns.kinds import Kind
from fedweb.planning.groups import Supply
from fedweb.planning.planner import Outcome, PastRound
from fedweb.planning.query import Form, Status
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
    least, expected = task.rules.min_cohort, getattr(task.rules, "expected_owners", 0)
    more = "Invite more people, or give them longer."
    if not task.owners:
        yield f"Nobody was counted. {more}"
    elif task.owners < least:
        yield f"Only {_people(task.owners)} took part, which is too few to say what is common. {more}"
    elif 2 * (task.owners + sum(task.supply.values())) < expected:
        yield (
            f"Only {task.owners:,} of the {expected:,} people who were expected took part, so the figures "
            f"are rougher than planned and may not speak for the others. {more} If so few are usual, "
            "lower the number that you expect."
        )
    elif 2 * (answers := _fewest_answers(task)) < least:
        yield f"Part of this result rests on the answers of only {_people(answers)}. {more}"


def _fewest_answers(task: Ended) -> int:
    """Behind any one of the patterns that were found."""
    answers = dict.fromkeys((each.pattern for each in task.outcome.findings), 0)
    for plan, releases, *_ in task.rounds:
        for query, release in zip(plan.queries, releases, strict=False):
            if query.form is Form.COUNTS and release.status is Status.RELEASED:
                for pattern in answers.keys() & query.candidates:
                    answers[pattern] += release.uploads
    return min(filter(None, answers.values()), default=task.owners)


def _noisy(task: Ended) -> Iterator[str]:
    if not is_noisy(task.rules, task.rounds, task.outcome):
        return
    if task.rules.kind is Kind.FUNNEL:
        yield "Noise is large beside these steps, so read each as its interval. Ask more people, or raise ε."
    else:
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
        yield "The task ended before everything was measured, so what is not listed may still be common."
        if task.rounds and task.rounds[-1].silent:
            yield "A trustee did not answer: see that all of them are running, and ask again."
        elif task.rounds and not any(each.sums for each in task.rounds[-1].releases):
            yield "Its last round gave no figures: check that people's answers get through, and ask again."
        else:
            yield "Ask again with more people, or with a higher threshold."
    elif task.time_used < _EARLY:
        yield (
            f"The task ended within the first {ceil(100 * task.time_used) or 1}% of its time, so it "
            "describes only those who came first. If later visitors may differ, ask again with the direct "
            "planner, which listens to the end, or expect more people."
        )


def _people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"
