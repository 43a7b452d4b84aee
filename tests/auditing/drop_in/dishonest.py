"""A drop-in task in which one program plays everyone, and can lie at a step with all later ones made to fit.

No audit sees a share, so the reports have none: the trustees' totals are a random split of the true sums.
"""

import dataclasses
import os
import secrets
import time
from fractions import Fraction
from typing import NamedTuple

import msgspec

from fedweb.chain.model.history import Closing, Conclusion, DropInOpening, Window
from fedweb.chain.model.terms import Card, DropInTerms
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.sending.client import TaskWriter, create_task
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.allowlist import eligibility_leaf
from fedweb.chain.signing.cards import card_digest
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.patterns.kinds import Kind
from fedweb.planning.course import Course
from fedweb.planning.query import Form, Release, Status
from fedweb.planning.rules import DropInRules
from fedweb.planning.settings import AdaptiveSettings
from fedweb.prio3 import field
from fedweb.privacy.full_noise import full_noise
from fedweb.protocol.drop_in.batch import Batch, released_sums
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.messages import Acknowledgement, Enrolment, Entry, Total, Verdict
from fedweb.protocol.drop_in.transcript import FORMAT, Transcript
from fedweb.protocol.messages import encode
from fedweb.protocol.transcript import transcript_hash, transcript_path
from tests.aggregator.devnet_task import CATALOGUE

BATCH, ROUNDS, REJECTED = 6, 2, 4
"""Each batch has this many reports, and the trustees reject the one at this place."""
HELD = {0, 1}
"""By everyone."""
SUPPLY = {0: 10_000}
RULES = DropInRules(
    Kind.ITEMSET,
    Fraction(1, 2),
    epsilon=Fraction(8),
    min_cohort=BATCH,
    planner=AdaptiveSettings(version=2),
    trustees=2,
    expected_owners=SUPPLY[0],
    delta=Fraction(1, 10**9),
)


class Owner(NamedTuple):
    wallet: bytes
    key: Key
    """Signs for the wallet."""


def fresh_owner():
    return Owner((key := Key.fresh()).address, key)


def signed_card(name, signer, expiry):
    operator, keys = Key.fresh(), ["0x" + os.urandom(32).hex() for _ in range(2)]
    card = Card(name, checksummed(operator.address), checksummed(signer.address), *keys, expiry, "")
    return dataclasses.replace(card, signature="0x" + operator.sign(card_digest(card)).hex())


class Players:
    """Each of `lies` names a step, and is given these players and the honest value in `lying_round`."""

    def __init__(self, node, contract, transcripts, lying_round=1, rules=RULES, owners=(), **lies):
        self.aggregator, self.signers = Key.fresh(), [Key.fresh() for _ in range(rules.trustees)]
        self.owners = [*owners, *(fresh_owner() for _ in range(ROUNDS * BATCH - len(owners)))]
        self.allowlist = MerkleTree(eligibility_leaf(owner.wallet) for owner in self.owners)
        self.transcripts, self.number, self.counted = transcripts, 0, set()
        self._lying_round, self._lies, self._spent = lying_round, lies, Fraction(0)
        transcripts.mkdir(exist_ok=True)

        ends = int(time.time()) + 86_400
        cards = tuple(signed_card(f"Trustee {at + 1}", key, ends) for at, key in enumerate(self.signers))
        sender, terms = (
            Sender(node, self.aggregator.secret),
            DropInTerms(rules, CATALOGUE, trustees=cards, ends=ends),
        )
        node.fund(sender.address)
        self.ref = create_task(sender, contract, terms, sender.address, self.allowlist.root)
        self.reader, self.writer = TaskReader(node, self.ref), TaskWriter(sender, self.ref)
        self.task, self.course = TaskBinding(self.reader.task()), Course(rules, len(CATALOGUE))

    def run(self):
        for _ in range(ROUNDS):
            self.open()
            self.close()
        return self.finalize()

    def open(self, supply=SUPPLY):
        self.number += 1
        now = int(time.time())
        opening = self._told("opening", DropInOpening(supply, self.course.open(supply), Window(now, now)))
        self.writer.open_round(self.number, opening)
        self.binding = RoundBinding(self.task, self.reader.round(self.number))

    def close(self):
        owners = self._told("arrivals", self.owners[(self.number - 1) * BATCH : self.number * BATCH])
        self.batch = batch = Batch(self.binding, tuple(self._told("entries", [*map(self.entry, owners)])))
        self.writer.commit_roster(self.number, self._told("roster_root", batch.root), [len(batch)])

        flags = self._told("flags", [bytes(at != REJECTED for at in range(len(batch)))] * len(self.signers))
        verdicts = self._told(
            "verdicts", [self.verdict(*each) if len(batch) else None for each in enumerate(flags)]
        )
        whose = FORMAT, self.ref.chain_id, bytes.fromhex(self.ref.contract[2:]), self.ref.task, self.number
        accepted = Transcript(*whose, batch.entries, tuple(verdicts), ()).accepted
        accepted = self._told("accepted", accepted)
        root, count = batch.participation_root(accepted), sum(accepted)
        self.writer.commit_participation(self.number, root, [count])
        self.counted |= {
            entry.enrolment.wallet for entry, flag in zip(batch.entries, accepted, strict=True) if flag
        }
        self._spent = max(self._spent, self.binding.query.epsilon * bool(count))

        shares = self._told("shares", self._shares(count))
        totals = self._told(
            "totals", [self._total(at, root, each) if count else None for at, each in enumerate(shares)]
        )
        transcript = Transcript(*whose, batch.entries, tuple(verdicts), tuple(totals))
        data = encode(self._told("transcript", transcript))
        transcript_path(self.transcripts, self.number).write_bytes(data)

        sums = None if None in totals else released_sums(totals)
        status = Status.RELEASED if sums else Status.FAILED if count else Status.ABORTED
        releases = (self._told("release", Release(status, len(batch), count, sums or ())),)
        awaited = totals if count else verdicts if len(batch) else ()
        silent = self._told("silent", tuple(at for at, each in enumerate(awaited) if each is None) or None)
        closing = Closing(releases, self.course.close(releases), silent)
        self.writer.close_round(self.number, closing, transcript_hash(data))

    def finalize(self):
        self.course.open({})
        self.number = self._lying_round
        conclusion = Conclusion({}, self.course.finish(), len(self.counted), self._spent)
        self.writer.finalize(self._told("conclusion", conclusion))
        return self

    def entry(self, owner):
        session, leaf = Key.fresh(), eligibility_leaf(owner.wallet)
        consent = owner.key.sign(self.task.enrolment_digest(owner.wallet, session.address))
        hashes = tuple(os.urandom(32) for _ in self.signers)
        proof = self.allowlist.proof(leaf) if leaf in self.allowlist else ()
        report = os.urandom(16), os.urandom(self.binding.vdaf.public_share_size), hashes
        entry = Entry(Enrolment(owner.wallet, session.address, consent), proof, *report, b"")
        return msgspec.structs.replace(entry, signature=session.sign(self.binding.entry_hash(entry)))

    def verdict(self, trustee, accepted, key=None):
        return Verdict(
            accepted, (key or self.signers[trustee]).sign(self.batch.verdict_digest(trustee, accepted))
        )

    def receipt(self, entry):
        """As `join --json` prints it, for an entry of the open round."""
        wallet, binding = entry.enrolment.wallet, self.binding
        promised = binding.number, binding.opening_hash, binding.entry_hash(entry)
        signature = self.aggregator.sign(
            self.task.acknowledgement_digest(wallet, Acknowledgement(*promised, b""))
        )
        hashes = zip(("opening_hash", "report_hash", "signature"), (*promised[1:], signature), strict=True)
        acknowledgement = {"round": binding.number} | {name: "0x" + value.hex() for name, value in hashes}
        return {"format": 1, "wallet": checksummed(wallet), "acknowledgement": acknowledgement}

    def _shares(self, count):
        query = self.binding.query
        answer = [HELD.issuperset(candidate) for candidate in query.candidates]
        if query.form is Form.HISTOGRAM:
            answer = [at == sum(edge <= sum(answer) for edge in query.edges) for at in range(query.width)]
        elif query.cap:
            answer = [held and sum(answer[:at]) < query.cap for at, held in enumerate(answer)]
        others = [[secrets.randbelow(field.MODULUS) for _ in answer] for _ in self.signers[1:]]
        first = [count * held - sum(rest) for held, *rest in zip(answer, *others, strict=True)]
        terms = query.width, query.sensitivity, query.epsilon, query.delta
        return [list(map(sum, zip(share, full_noise(*terms), strict=True))) for share in (first, *others)]

    def _total(self, trustee, root, share):
        total = field.encode([each % field.MODULUS for each in share])
        return Total(total, self.signers[trustee].sign(self.batch.total_digest(trustee, root, total)))

    def _told(self, step, honest):
        lie = self._lies.get(step)
        return lie(self, honest) if lie and self.number == self._lying_round else honest
