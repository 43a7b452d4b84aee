"""A tiny real task on the test devnet, for tests of everything that reads or joins one."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.live.rounds import aggregate_live
from fedweb.chain.model.history import TaskRef
from fedweb.chain.model.terms import LiveTerms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import TaskWriter, create_task
from fedweb.fleet.live.local import LocalFleet
from fedweb.patterns.kinds import Kind
from fedweb.patterns.population import Population
from fedweb.planning.rules import LiveRules
from fedweb.planning.settings import PaperSettings
from fedweb.workers import open_workers

CATALOGUE = ("swap", "stake", "vote", "mint")


def tiny_rules(kind=Kind.ITEMSET, **changes):
    """Cohorts of 20, and an ε so large that the noise is almost always zero."""
    planner = PaperSettings(responders=20, max_answers=4, max_responses=20)
    settings = {"epsilon": Fraction(120), "min_cohort": 10, "planner": planner} | changes
    return LiveRules(kind, Fraction(1, 2), **settings)


def tiny_population(owners=100):
    """Everyone swaps and stakes, a tenth vote, and nobody mints."""
    return Population.from_records(CATALOGUE, [(0, 1, 2) if n % 10 == 0 else (0, 1) for n in range(owners)])


@dataclass
class Ran:
    ref: TaskRef
    reader: TaskReader
    transcripts: Path


def new_task(sender, contract, rules=None, catalogue=CATALOGUE, **chain_settings):
    """The chain as the aggregator of a new task sees it."""
    terms = LiveTerms(rules or tiny_rules(), tuple(catalogue))
    ref = create_task(sender, contract, terms, sender.address, **chain_settings)
    return Anchoring(sender.node, TaskReader(sender.node, ref), TaskWriter(sender, ref))


def run_task(sender, contract, transcripts, rules=None, population=None, is_silent=None, **chain_settings):
    """Run a whole task in this process. `is_silent(stage, place)` picks the dropouts."""
    population = population or tiny_population()
    chain = new_task(sender, contract, rules, population.catalogue, **chain_settings)
    ref = chain.reader.ref
    with (
        open_workers(0) as workers,
        LocalFleet(population, sender.node.url, ref, workers, is_silent) as fleet,
    ):
        aggregate_live(chain, fleet, workers, transcripts)
    return Ran(ref, chain.reader, transcripts)
