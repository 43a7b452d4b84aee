"""A dishonest aggregator. It tells one lie, and computes every later root and hash to fit it.

It holds its owners' keys, so it can also do what real owners would refuse. The planner, the masks and
the chain are real. Its owners add no noise, which makes every run take the same course.
"""

import os
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from msgspec.structs import replace

from fedweb.aggregator.live.seating import Seating
from fedweb.chain.model.history import Closing, Conclusion, LiveOpening
from fedweb.chain.signing.keys import Key, keccak
from fedweb.chain.signing.merkle import MerkleTree, eligibility_leaf
from fedweb.owner.live.owner import enrol
from fedweb.patterns.kinds import Matcher
from fedweb.planning.course import Course
from fedweb.planning.query import Release, Status
from fedweb.planning.settings import PaperSettings
from fedweb.protocol.commitments import participation_leaf
from fedweb.protocol.live.commitments import QueryRef, enrolment_digest, neighbour_graph
from fedweb.protocol.live.messages import Enrolment, Keys, Receipt
from fedweb.protocol.live.spending import Spending
from fedweb.protocol.live.transcript import FORMAT, Entry, Transcript
from fedweb.protocol.messages import encode
from fedweb.protocol.transcript import transcript_hash, transcript_path
from fedweb.secagg import masks
from fedweb.secagg.unmasking import leftovers
from tests.aggregator.devnet_task import new_task, tiny_rules

CATALOGUE = ("swap", "stake", "vote")
COHORT = 12
DROPPED = 5
"""The seat that shares and then leaves, in every cohort."""
RULES = tiny_rules(
    epsilon=Fraction(60), planner=PaperSettings(responders=COHORT, max_answers=3, max_responses=1)
)
"""Round 1 accepts swap and stake, rejects vote and spends its owners' whole ε. Round 2 accepts the pair."""
RECORD = (0, 1)


@dataclass
class Puppet:
    wallet: Key
    session: Key
    enrolment: Enrolment

    def enrolled(self, task, **changes):
        """The same wallet with another enrolment, properly signed."""
        enrolment = replace(self.enrolment, session_key=self.session.address, **changes)
        signature = self.wallet.sign(enrolment_digest(task.ref, enrolment))
        return Puppet(self.wallet, self.session, replace(enrolment, signature=signature))


class Aggregator:
    """Each keyword names a step, and gives `lie(aggregator, value)`, which returns the value to go on with.

    A step of a round is changed in round `lying_round` alone. Without keywords the aggregator is honest.
    """

    def __init__(self, sender, contract, transcripts, lying_round=1, rules=RULES, **lies):
        self.sender = sender
        self.transcripts = transcripts
        self.rules = rules
        self._lies, self._lying_round = lies, lying_round
        wallets = [Key.fresh() for _ in range(3 * COHORT)]
        self.allowlist = MerkleTree(eligibility_leaf(wallet.address) for wallet in wallets)
        self.chain = new_task(sender, contract, rules, CATALOGUE, eligibility_root=self.allowlist.root)
        self.task = self.chain.reader.task()
        self.ref = self.task.ref
        self.owners = [self.puppet(wallet) for wallet in wallets]
        self.round = 0

    def puppet(self, wallet):
        session = Key.fresh()
        return Puppet(wallet, session, enrol(self.task, wallet, session, 2**40))

    def run(self):
        course = Course(self.rules, len(CATALOGUE))
        seating, spending = Seating(course), Spending()
        while True:
            self.round += 1
            supply = seating.line_up(self._step("at_hand", range(len(self.owners))))
            if (plan := self._step("plan", course.open(supply))) is None:
                break
            (drawn,) = seating.seat(plan.queries)
            opening = self._step("opening", LiveOpening(supply, plan))
            self.chain.open_round(self.round, opening)
            release, transcript = self._ask(opening.plan.queries[0], [self.owners[owner] for owner in drawn])
            decisions = course.close([_padded(release, plan.queries[0].width)])
            closing = self._step("closing", Closing((release,), decisions))
            spending.add(opening.plan.queries, transcript)
            self.chain.close_round(self.round, closing, self._store(transcript))
        self.round = self._lying_round
        conclusion = Conclusion(supply, course.finish(), len(spending.by_wallet), spending.most)
        self.chain.finalize(self._step("conclusion", conclusion))
        assert not self._lies, f"these lies were never told: {list(self._lies)}"
        return self

    def sign_receipt(self, seat, receipt):
        digest = self._receipt_digest(seat, receipt)
        return replace(receipt, signature=self.members[seat].session.sign(digest))

    def _step(self, name, value):
        if self.round == self._lying_round and name in self._lies:
            return self._lies.pop(name)(self, value)
        return value

    def _ask(self, query, drawn):
        self.query, self.query_ref = query, QueryRef(self.ref, self.round, 0)
        self.members = self._step("members", drawn)
        self.mask_keys = [os.urandom(32) for _ in self.members]
        self.seeds = [os.urandom(32) for _ in self.members]
        entries = self._step("roster", [self._seated(seat) for seat in range(len(self.members))])
        leaves = [
            self.query_ref.roster_leaf(at, each.enrolment, each.keys) for at, each in enumerate(entries)
        ]
        root = self._step("roster_root", MerkleTree(leaves).root)
        self.fixed = self.chain.commit_roster(self.round, root, [len(entries)])
        self.graph = neighbour_graph(
            self.query_ref, self.fixed.anchor.block_hash, len(entries), self.rules.threat
        )

        absent = self._step("absent", {DROPPED})
        entries = [each if at in absent else self._uploaded(at, each) for at, each in enumerate(entries)]
        entries = self._step("uploads", entries)
        leaves = [
            participation_leaf(0, each.enrolment.wallet, self._receipt_digest(at, each.receipt))
            for at, each in enumerate(entries)
            if each.receipt
        ]
        root, uploads = self._step("participation", (MerkleTree(leaves).root, len(leaves)))
        self.chain.commit_participation(self.round, self.fixed, root, [uploads])

        sums, entries = self._unmasked(entries)
        release = self._step("release", Release(Status.RELEASED, len(entries), uploads, sums))
        if release.status is not Status.RELEASED:
            entries = [replace(each, upload=None, secret=None) for each in entries]
        cohorts = (tuple(self._step("entries", entries)),)
        contract = bytes.fromhex(self.ref.contract[2:])
        return release, Transcript(FORMAT, self.ref.chain_id, contract, self.ref.task, self.round, cohorts)

    def _seated(self, seat):
        member = self.members[seat]
        keys = Keys(masks.public_key(os.urandom(32)), masks.public_key(self.mask_keys[seat]), b"")
        signature = member.session.sign(self.query_ref.keys_digest(member.enrolment.wallet, keys))
        leaf = eligibility_leaf(member.enrolment.wallet)
        proof = self.allowlist.proof(
            leaf if leaf in self.allowlist else eligibility_leaf(self.owners[0].wallet.address)
        )
        return Entry(member.enrolment, proof, replace(keys, signature=signature), None, None, None)

    def _uploaded(self, seat, entry):
        binding, width = self.query_ref.binding, self.query.width
        masked = np.zeros(width, masks.WORD)
        masked[Matcher(self.rules.kind, self.query.candidates).held(RECORD)] = 1
        masked = self._step("answer", masked)
        others = [(n, masks.public_key(self.mask_keys[n])) for n in self.graph.neighbours(seat).tolist()]
        masked += masks.pairwise_masks(binding, self.mask_keys[seat], seat, others, width)
        masked += masks.self_mask(binding, self.seeds[seat], width)
        commitment = masks.seed_commitment(binding, self.seeds[seat])
        receipt = Receipt(b"\1" * len(others), keccak(masked.tobytes()), commitment, b"")
        return replace(entry, receipt=self.sign_receipt(seat, receipt), upload=masked.tobytes())

    def _unmasked(self, entries):
        total = sum(np.frombuffer(each.upload, masks.WORD) for each in entries if each.upload)
        commitments = {at: each.receipt.seed_commitment for at, each in enumerate(entries) if each.receipt}
        public_keys = [masks.public_key(key) for key in self.mask_keys]
        left = list(leftovers(self.graph, public_keys, np.ones(len(entries), bool), commitments))
        secrets = {
            each.seat: (self.seeds if each.seat in commitments else self.mask_keys)[each.seat]
            for each in left
        }
        secrets = self._step("secrets", secrets)
        for each in self._step("leftovers", left):
            total += each.correction(self.query_ref.binding, secrets[each.seat], self.query.width)
        return masks.as_signed(total), [
            replace(each, secret=secrets.get(at)) for at, each in enumerate(entries)
        ]

    def _receipt_digest(self, seat, receipt):
        fixed = self.fixed.root, self.fixed.anchor.block_hash
        return self.query_ref.receipt_digest(seat, self.members[seat].enrolment.wallet, *fixed, receipt)

    def _store(self, transcript):
        data = self._step("file", encode(self._step("transcript", transcript)))
        self.transcripts.mkdir(parents=True, exist_ok=True)
        transcript_path(self.transcripts, self.round).write_bytes(data)
        return transcript_hash(data)


def _padded(release, width):
    """A skipped candidate goes to the planner as one that nobody holds."""
    if release.status is not Status.RELEASED:
        return release
    return Release(release.status, release.roster, release.uploads, (*release.sums, *[0] * width)[:width])
