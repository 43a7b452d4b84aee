"""A site's server that lists whatever a test says, in front of real tasks on a real chain."""

import json
import os
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from html import escape
from http.server import ThreadingHTTPServer

from fedweb.chain.encoding.contract import Contract
from fedweb.chain.model.history import DropInOpening, Window
from fedweb.chain.model.terms import DropInTerms, Site
from fedweb.chain.reading.events import Events
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import TaskWriter, create_task
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.keys import Key
from fedweb.patterns.kinds import Kind
from fedweb.planning.direct.queries import direct_query
from fedweb.planning.planner import Plan
from fedweb.planning.rules import DropInRules
from fedweb.planning.settings import DirectSettings
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.messages import Report
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import decode
from tests.server.parties import until
from tests.web.make_vectors import card
from tests.web.stage import acknowledgement, handler, opened_answer

DAY = 86_400
STARTS = (int(time.time()) // DAY + 2) * DAY
"""The pages' clocks are set to this, so no test depends on how long it takes."""
GRACE = 3600
FEATURES = ("swap", "stake", "vote")
STEPS = ("land", "connect", "swap")
QUESTIONS = {"features": (Kind.ITEMSET, FEATURES), "onboarding": (Kind.FUNNEL, STEPS)}
TITLES = {"features": "Which features are used together?", "onboarding": "How far do newcomers get?"}


@dataclass
class SiteTask:
    site: Site
    binding: RoundBinding
    reader: TaskReader
    writer: TaskWriter

    @property
    def number(self):
        return self.reader.ref.task

    def answer(self, report):
        """The names that the trustees find in a report, once they have accepted its proof."""
        terms = self.binding.task.task.terms
        cell = list(opened_answer(self.reader.node, self.binding, report)).index(1)
        if terms.rules.kind is Kind.FUNNEL:
            return list(terms.catalogue[:cell])
        return [name for at, name in enumerate(terms.catalogue) if cell >> at & 1]


class Analyst:
    """Makes each task once, however many tests ask for it."""

    def __init__(self, node, contract):
        self.sender = Sender(node, secret := os.urandom(32))
        self.key, self.contract = Key(secret), contract
        node.fund(self.sender.address)
        self._made = {}

    def period(self, period=0, **changes):
        return [self.task(question, period, **changes) for question in QUESTIONS]

    def task(self, question="features", period=0, *, catalogue=None, trustees=(0, 1), cost=1, **site):
        """`site` changes the fields of `Site`. Its δ is also the task's."""
        kind, usual = QUESTIONS.get(question, QUESTIONS["features"])
        usual_site = Site(
            "Example dApp", "https://app.example", question, STARTS, DAY, period, 2, None, "pseudonym"
        )
        place = replace(usual_site, **site)
        support = Fraction(0) if kind is Kind.FUNNEL else Fraction(1, 20)
        drop_in = {"trustees": len(trustees), "expected_owners": 100, "delta": place.delta, "paced": True}
        rules = DropInRules(kind, support, None, Fraction(cost), planner=DirectSettings(), **drop_in)
        ends = place.period_ends + min(GRACE, place.every)
        terms = DropInTerms(
            rules,
            catalogue or usual,
            title=TITLES.get(question, ""),
            trustees=tuple(card(number, ends) for number in trustees),
            ends=ends,
            site=replace(place, epsilon=Fraction(place.epsilon)),
        )
        if terms not in self._made:
            self._made[terms] = self._create(terms)
        return self._made[terms]

    def _create(self, terms):
        ref = create_task(self.sender, self.contract, terms, self.sender.address)
        writer, reader = TaskWriter(self.sender, ref), TaskReader(self.sender.node, ref)
        query = direct_query(terms.rules, len(terms.catalogue))
        writer.open_round(1, DropInOpening({0: 100}, Plan(query.candidates, (query,)), Window(0, terms.ends)))
        return SiteTask(terms.site, RoundBinding(TaskBinding(reader.task()), reader.round(1)), reader, writer)


class StandIn:
    def __init__(self, analyst, script):
        self.analyst, self.script = analyst, script
        self.tasks = analyst.period()
        self.claims_period = None
        """The period under which every task is listed, whatever its terms say."""
        self.forgeries = {}
        """By a task's number, another task whose documents are served in place of its own."""
        self.away = False
        self.paths = []
        self.received = []
        """Each report that came: its task and its bytes."""
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), handler(self))
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        node = analyst.sender.node
        self.attributes = {"server": self.url, "rpc": node.url, "chain": node.chain_id}
        self.attributes |= {"contract": analyst.contract, "analyst": analyst.sender.address}
        self.slots = ""

    @contextmanager
    def serving(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        with self._server:
            yield self
            self._server.shutdown()

    def awaits(self, reports):
        until(lambda: len(self.received) >= reports)

    def reports(self, task):
        return [decode(body, Report) for each, body in self.received if each is task]

    def answer(self, task):
        """What the latest report says, which is the one that counts. None if none came."""
        reports = self.reports(task)
        return task.answer(reports[-1]) if reports else None

    def signers(self, task):
        return {report.enrolment.wallet for report in self.reports(task)}

    def respond(self, path, body):
        self.paths.append(path)
        match path.partition("?")[0].strip("/").split("/"):
            case [""]:
                return 200, self._page(), "text/html"
            case ["bare"]:
                return (
                    200,
                    b'<!doctype html><link rel="icon" href="data:,"><script src="fedweb.js"></script>',
                    "text/html",
                )
            case ["fedweb.js"]:
                return 200, self.script.encode(), "text/javascript"
            case _ if self.away:
                return 503, b"", "text/plain"
            case ["v1", "site"]:
                return _json(self._listing())
            case ["v1", "site", "periods"]:
                return _json({"format": 1, "periods": self._periods()})
            case ["tasks", number, "v1", *route]:
                [task] = (each for each in self.tasks if each.number == int(number))
                if route[0] == "documents":
                    return _json(document(self.forgeries.get(task.number, task).reader, route[-1]))
                return self._take(task, body)
        return 404, b"", "text/plain"

    def _take(self, task, body):
        self.received.append((task, body))
        given = acknowledgement(self.analyst.key, task.binding, decode(body, Report))
        return 200, encode(given), "application/msgpack"

    def _listed_under(self, task):
        return task.site.period if self.claims_period is None else self.claims_period

    def _listing(self):
        grid = self.tasks[0].site
        tasks = [
            {"task": task.number, "question": task.site.question, "period": self._listed_under(task)}
            for task in self.tasks
        ]
        return {
            "format": 1,
            "starts": grid.starts,
            "every": grid.every,
            "own_trustees": False,
            "tasks": tasks,
        }

    def _periods(self):
        listed = self._listing()["tasks"]
        periods = list(reversed(dict.fromkeys(each["period"] for each in listed)))
        if periods == sorted(periods, reverse=True):
            periods = range(periods[0], periods[-1] - 1, -1)
        return [{"period": at, "tasks": [each for each in listed if each["period"] == at]} for at in periods]

    def _page(self):
        attributes = " ".join(f'{name}="{escape(str(value))}"' for name, value in self.attributes.items())
        return (
            '<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
            '<link rel="icon" href="data:,"><script src="fedweb.js"></script>'
            '<button data-fedweb="swap"><b>Swap</b></button>'
            f"<fedweb-site {attributes}>{self.slots}</fedweb-site>"
        ).encode()


@cache
def document(reader, name):
    event, find, *place = {
        "terms": ("TaskCreated", reader.task),
        "opening": ("RoundOpened", lambda: reader.round(1), 1),
        "conclusion": ("TaskFinalized", reader.finalized),
    }[name]
    events = Events(Contract(reader.node, reader.ref.contract))
    hashes, tail = events.find(event, find().anchor.block, reader.ref.task, *place).arguments[-1]
    return {
        "parts": ["0x" + events.part(each).arguments[0].hex() for each in hashes],
        "tail": "0x" + tail.hex(),
    }


def _json(value):
    return 200, json.dumps(value).encode(), "application/json"
