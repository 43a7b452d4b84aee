"""A served task of two short rounds, with nine owners in it and a seat left for the one under test."""

from contextlib import contextmanager
from fractions import Fraction

from fedweb.chain.model.terms import LiveTerms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import create_task
from fedweb.chain.signing.keys import Key
from fedweb.owner.live.conversation import take_part
from fedweb.owner.live.ledger import MemoryLedger
from fedweb.owner.live.owner import Owner, enrol
from fedweb.planning.settings import PaperSettings
from fedweb.run_folder import RunFolder
from fedweb.server.schedule import Schedule
from fedweb.server.serving import open_server
from fedweb.workers import open_workers
from tests.aggregator.devnet_task import CATALOGUE, tiny_rules
from tests.server.parties import in_background

EPSILON = 320
"""40 for each candidate, so that a sum has noise with chance below 1e-15."""
PLANNER = PaperSettings(responders=10, max_answers=8, max_responses=10)
RULES = tiny_rules(epsilon=Fraction(EPSILON), planner=PLANNER)
LIMITS = {"max_epsilon": EPSILON, "min_cohort": 10, "lifetime_epsilon": 1000}


def new_reader(sender, contract, rules=RULES, aggregator=None):
    ref = create_task(sender, contract, LiveTerms(rules, CATALOGUE), aggregator or sender.address)
    return TaskReader(sender.node, ref)


def where(reader, server=None):
    task = {"rpc": reader.node.url, "contract": reader.ref.contract, "task": reader.ref.task}
    return task | ({"server": server} if server else {})


def as_flags(keywords):
    return [f"--{name.replace('_', '-')}={value}" for name, value in keywords.items()]


def listening(reader, sender, folder):
    """A server that takes enrolments, and opens no round until it is run."""
    return open_server(reader, sender, RunFolder(folder), None, "127.0.0.1", 0)


@contextmanager
def running(reader, sender, folder):
    """The server's address, while it runs the task with the nine others."""
    with listening(reader, sender, folder) as server, open_workers(0) as workers:
        result = in_background(server.run, workers, Schedule(10, None, 60, 60))
        others = start_others(reader, server.url)
        yield server.url
        for each in (result, *others):
            each.result(60)


def start_others(reader, url, before_answering=lambda request: None):
    """Nine owners who swap and stake."""
    task = reader.task()

    class Other(Owner):
        def respond(self, request):
            before_answering(request)
            return super().respond(request)

    def run():
        session = Key.fresh()
        enrolment = enrol(task, Key.fresh(), session, 2**40)
        owner = Other(task, (0, 1), enrolment, session, MemoryLedger(), reader.confirmed_round)
        take_part(url, task, owner, session, patience=5)

    return [in_background(run) for _ in range(9)]
