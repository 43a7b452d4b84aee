"""An aggregator that a test drives step by step, and so can make misbehave. Owners and chain are real."""

from fractions import Fraction

from fedweb.aggregator.live.cohort import Cohort, Seat
from fedweb.chain.model.history import Closing, LiveOpening
from fedweb.chain.signing.keys import Key
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.owner.live.ledger import MemoryLedger
from fedweb.owner.live.owner import Owner, enrol
from fedweb.planning.planner import Decisions, Plan
from fedweb.planning.query import Draw, Query, Release, Status
from fedweb.protocol.live.commitments import QueryRef
from fedweb.protocol.live.messages import Advertise
from tests.aggregator.devnet_task import new_task, tiny_rules

SIZE = 10


class ByHand:
    def __init__(self, sender, contract, expiry=2**40, **chain_settings):
        self.sender, self.node = sender, sender.node
        self.chain = new_task(sender, contract, tiny_rules(epsilon=Fraction(2)), **chain_settings)
        self.task = self.chain.reader.task()
        self.ledgers = [MemoryLedger() for _ in range(SIZE)]
        self.owners = []
        for ledger in self.ledgers:
            session = Key.fresh()
            enrolment = enrol(self.task, Key.fresh(), session, expiry)
            self.owners.append(
                Owner(self.task, (0, 1), enrolment, session, ledger, self.chain.reader.confirmed_round)
            )
        self.number = 0

    def open(self, epsilon=1, size=SIZE):
        self.number += 1
        self.query = Query(((0,), (2,)), (Draw(0, 0, size),), Fraction(epsilon))
        opened = self.chain.open_round(
            self.number, LiveOpening({0: size}, Plan(self.query.candidates, (self.query,)))
        )
        self.ref = QueryRef(self.task.ref, self.number, 0)
        self.advertise_request = Advertise(self.number, 0, opened.opening_hash)
        return self

    def advertise(self):
        self.seats = []
        for number, owner in enumerate(self.owners):
            keys = owner.respond(self.advertise_request)
            self.seats.append(
                Seat(number, owner.enrolment, keys, self.ref.roster_leaf(number, owner.enrolment, keys))
            )
        return self

    def commit_roster(self, size=SIZE):
        self.members = MerkleTree(seat.roster_leaf for seat in self.seats)
        self.fixed = self.chain.commit_roster(self.number, self.members.root, [size])
        self.cohort = Cohort(self.ref, self.task.terms.rules, self.query, self.seats, self.fixed)
        return self

    def share_request(self, owner=0):
        return self.cohort.share_request(owner, self.members)

    def share(self):
        return self._ask(range(SIZE), self.share_request)

    def upload(self, owners=range(SIZE)):
        self._ask(owners, self.cohort.upload_request)
        self.receipts = MerkleTree(self.cohort.participation_leaves())
        return self

    def commit_participation(self, root=None):
        count = len(self.cohort.participation_leaves())
        self.chain.commit_participation(self.number, self.fixed, root or self.receipts.root, [count])
        return self

    def unmask_request(self, owner=0):
        return self.cohort.unmask_request(owner, self.receipts)

    def abort(self):
        closing = Closing((Release(Status.ABORTED, SIZE, SIZE),), Decisions((), ()))
        self.chain.close_round(self.number, closing, bytes(32))
        return self

    def until_uploaded(self, epsilon=1):
        return self.open(epsilon).advertise().commit_roster().share().upload()

    def _ask(self, owners, request):
        for owner in owners:
            self.cohort.take(owner, self.owners[owner].respond(request(owner)))
        return self
