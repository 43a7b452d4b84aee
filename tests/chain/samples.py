"""Documents for tests, and a task that runs through them."""

import random
from fractions import Fraction

from fedweb.chain.model.history import Closing, Conclusion, LiveOpening
from fedweb.chain.model.terms import LiveTerms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import TaskWriter, create_task
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Decisions, Estimate, Finding, Outcome, Plan
from fedweb.planning.query import Draw, Query, Release, Status
from fedweb.planning.rules import LiveRules

ROSTER, PARTICIPATION, TRANSCRIPT = b"r" * 32, b"p" * 32, b"t" * 32


def terms(items=50):
    return LiveTerms(
        LiveRules(Kind.ITEM, Fraction(1, 20)), tuple(f"item {number}" for number in range(items))
    )


def opening(candidates=3, owners=100):
    pool = tuple((item,) for item in range(candidates))
    return LiveOpening({0: owners}, Plan(pool, (Query(pool, (Draw(0, 0, owners),), Fraction(1, 2)),)))


def closing(candidates=3, owners=100):
    """Supports from a tenth to nine tenths."""
    draw = random.Random(1)
    sums = tuple(int(owners * draw.uniform(0.1, 0.9)) for _ in range(candidates))
    pool = tuple((item,) for item in range(candidates))
    return Closing((Release(Status.RELEASED, owners, owners, sums),), Decisions(pool[:1], pool[1:]))


CONCLUSION = Conclusion(
    {1: 100},
    Outcome((Finding((0,), Estimate(Fraction(1, 5), Fraction(1, 10), Fraction(3, 10))),), ((2,),)),
    100,
    Fraction(1, 2),
)


def new_task(sender, contract, items=50, **settings):
    ref = create_task(sender, contract, terms(items), sender.address, **settings)
    return TaskWriter(sender, ref), TaskReader(sender.node, ref)


def run_round(writer, number, candidates=3, owners=100):
    writer.open_round(number, opening(candidates, owners))
    writer.commit_roster(number, ROSTER, [owners])
    writer.commit_participation(number, PARTICIPATION, [owners])
    writer.close_round(number, closing(candidates, owners), TRANSCRIPT)


def concluded(catalogue, supports):
    """The patterns that `supports` names, each with an interval of a tenth on either side."""
    tenth = Fraction(1, 10)
    findings = tuple(
        Finding(
            tuple(map(catalogue.index, names)), Estimate(share, max(share - tenth, 0), min(share + tenth, 1))
        )
        for names, share in supports.items()
    )
    return Conclusion({}, Outcome(findings, ()), 0, Fraction(0))


def finished_task(sender, contract, kind, supports, **changes):
    """A task without rounds, whose aggregator has published `supports` as its result."""
    catalogue = tuple(dict.fromkeys(name for names in supports for name in names))
    given = LiveTerms(LiveRules(kind, Fraction(1, 20)), catalogue, **changes)
    ref = create_task(sender, contract, given, sender.address)
    TaskWriter(sender, ref).finalize(concluded(catalogue, supports))
    return {"rpc": sender.node.url, "contract": ref.contract, "task": ref.task}
