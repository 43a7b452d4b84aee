"""A site that is played by hand, so that it can publish what `fedweb up` never would."""

from contextlib import ExitStack
from fractions import Fraction

from fastapi import APIRouter
from prometheus_client import Counter

from fedweb.api.settings import make_rules
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.model.history import Closing, Conclusion, DropInOpening, Window
from fedweb.chain.model.terms import DropInTerms, Site
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import TaskWriter, create_task, deploy
from fedweb.chain.signing.cards import card_digest
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.planning.course import Course
from fedweb.planning.query import Release, Status
from fedweb.protocol.calls import Server
from fedweb.protocol.site.trustees import SiteRef
from fedweb.server.admission import Admission
from fedweb.server.app import application, listen, serving
from fedweb.site.trustees.desk import TrusteeDesk
from fedweb.trustee.keys import new_keys
from fedweb.trustee.standing.deck import Deck
from fedweb.trustee.standing.limits import Limits
from fedweb.trustee.standing.service import StandingTrustee
from tests.conftest import funded_sender

WEEK = 7 * 86_400
ITEMS = ("swap", "stake")
LIMITS = Limits(Fraction(4), Fraction(0), 86_400, 3)


def anyones_card(wallet=None):
    wallet = wallet or Key.fresh()
    return new_keys("Other", wallet.address, 2**40, lambda card: wallet.sign(card_digest(card)))[0]


class Analyst:
    """It has a contract of its own, and its period 0 has just begun."""

    def __init__(self, node):
        self.node, self.sender = node, funded_sender(node)
        self.site = SiteRef(node.chain_id, deploy(self.sender), self.sender.address)
        self.starts = next_block_time(node)

    def terms(self, card=None, *, part=1, part_delta=None, kind="item", items=ITEMS, **site):
        """`part` is the task's ε, and `site` holds fields of `Site`."""
        given = {"trustees": 2, "planner": "direct", "epsilon": part, "delta": part_delta, "min_cohort": 5}
        grid = {"starts": self.starts, "every": WEEK, "period": 0}
        usual = {"name": "Example", "url": "https://fedweb.example", "question": "features", **grid}
        place = Site(**usual | {"epsilon": Fraction(2), "delta": None, "identity": "pseudonym"} | site)
        rules = make_rules(kind, None if kind == "funnel" else "10%", None, given)
        cards = card or anyones_card(), anyones_card()
        return DropInTerms(rules, items, trustees=cards, ends=place.period_ends + 60, site=place)

    def create(self, terms, sender=None, confirmations=0):
        """Whoever sends it, the analyst is its aggregator."""
        made = create_task(
            sender or self.sender, self.site.contract, terms, self.site.analyst, bytes(32), confirmations
        )
        return made.task

    def conclude(self, task, terms, owners=0, sums=()):
        """With these sums for its one round, or with no round."""
        writer, course = (
            TaskWriter(self.sender, self.site.task(task)),
            Course(terms.rules, len(terms.catalogue)),
        )
        if owners:
            plan = course.open({0: 1000})
            writer.open_round(1, DropInOpening({0: 1000}, plan, Window(terms.ends, terms.ends)))
            writer.commit_roster(1, b"r" * 32, [owners])
            writer.commit_participation(1, b"p" * 32, [owners])
            releases = (Release(status=Status.RELEASED, roster=owners, uploads=owners, sums=tuple(sums)),)
            writer.close_round(1, Closing(releases, course.close(releases)), b"t" * 32)
        writer.finalize(Conclusion({}, course.finish(), owners, terms.rules.epsilon))


class Stage(Analyst):
    """With the real desk behind HTTP, and one standing trustee, which moves only in `settle`."""

    def __init__(self, node, folder):
        super().__init__(node)
        self.folder, self.key, self.now = folder / "trustee", Key.fresh(), self.starts
        self.wallet = checksummed(self.key.address)
        self._stack, self._life, self._cards = ExitStack(), ExitStack(), {}
        self.desk = self._stack.enter_context(TrusteeDesk(folder, self.site, lambda: self.now))
        self.desk.expect([self.wallet], 2, self.starts + 4 * WEEK)
        router, admission = APIRouter(), Admission(node.clock)
        self.desk.add_routes(router, admission)
        listener = self._stack.enter_context(listen("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        counted = Counter("requests", "", ["route", "status"], registry=None)
        self._stack.enter_context(serving(listener, application("desk", admission, router), (), counted))
        self.start()

    def close(self):
        self._life.close()
        self._stack.close()

    def start(self, limits=LIMITS, folder=None, node=None):
        """In place of the trustee that is running."""
        self._life.close()
        self.deck = self._life.enter_context(Deck(folder or self.folder))
        self.deck.tidy()
        contract = Contract(node or Node(self.node.url), self.site.contract)
        self.trustee = StandingTrustee(
            self.deck, self.key, "One", limits, contract, self.site, Server(self.url)
        )
        self.settle()

    def settle(self):
        assert not all(self.trustee.turn() for _ in range(10)), "it never comes to rest"

    def card(self):
        self.settle()
        (card,) = self.desk.reserve(Key.fresh().address.hex(), [self.wallet], self.starts)
        return card

    def create(self, terms, sender=None, confirmations=0):
        task = super().create(terms, sender, confirmations)
        self._cards[task] = terms.trustees[:1]
        return task

    def ask(self, **terms):
        """The trustee's answer to a new task with a new card."""
        return self.answer(self.create(self.terms(self.card(), **terms)))

    def answer(self, task):
        """As the site's health has it."""
        self.settle()
        about = (each.text for each in self.desk.troubles({task: self._cards[task]}) if each.task == task)
        return next(about, "serves").removeprefix(f"Trustee {self.wallet} ")

    def files_with(self, secret):
        return [path for path in self.folder.rglob("*") if path.is_file() and secret in path.read_bytes()]
