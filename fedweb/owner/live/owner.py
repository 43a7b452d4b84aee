"""One owner. It trusts the chain and its own ledger, and holds each request against both."""

from collections.abc import Callable, Sequence
from hashlib import sha256

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from fedweb.chain.model.history import Commitment, Round, Task
from fedweb.chain.signing.keys import Key, keccak
from fedweb.chain.signing.merkle import proves
from fedweb.errors import InputError
from fedweb.owner.live.answer import noisy_answer
from fedweb.owner.live.ledger import Attendance, Ledger, Refusal
from fedweb.planning.query import Query
from fedweb.privacy.noise import fits_headroom
from fedweb.protocol.commitments import participation_leaf
from fedweb.protocol.live.commitments import QueryRef, enrolment_digest, neighbour_graph
from fedweb.protocol.live.messages import (
    Advertise,
    Boxes,
    Enrolment,
    Keys,
    Masked,
    Receipt,
    Reply,
    Request,
    Revealed,
    Share,
    Unmask,
    Upload,
)
from fedweb.protocol.messages import encode
from fedweb.secagg.graph import Graph
from fedweb.secagg.member import BadRequest, Member
from fedweb.secagg.parameters import degree_and_threshold

ALL_ROUNDS = 2**32
"""For `Owner.forget`: beyond any round that the contract can count."""

_FINEST_BUDGET = 10**60
"""Sums of a stranger's fractions could otherwise grow without bound in the ledger."""


class TooEarly(Refusal):
    """The chain does not show, at the task's depth, the step that the request builds on. It may later."""


class Abandoned(Refusal):
    """The query is over for this owner, and its secrets are erased."""


def unsigned_enrolment(task: Task, wallet: bytes, session: Key, expiry: int) -> Enrolment:
    return Enrolment(wallet, session.address, str(task.terms.rules.epsilon), expiry, b"")


def enrol(task: Task, wallet: Key, session: Key, expiry: int) -> Enrolment:
    """Sign an enrolment with a wallet whose key is at hand."""
    enrolment = unsigned_enrolment(task, wallet.address, session, expiry)
    return replace(enrolment, signature=wallet.sign(enrolment_digest(task.ref, enrolment)))


class Owner:
    def __init__(
        self,
        task: Task,
        record: Sequence[int],
        enrolment: Enrolment,
        session: Key,
        ledger: Ledger,
        confirmed_round: Callable[[int], Round | None],
    ) -> None:
        """`confirmed_round` reads the chain, and shows only the steps that have the task's depth."""
        self.enrolment = enrolment
        self._ref = task.ref
        self._rules = task.terms.rules
        self._record = record
        self._session = session
        self._ledger = ledger
        self._confirmed_round = confirmed_round

    def respond(self, request: Request) -> Reply:
        """Answer or raise `Refusal`. The ledger has the reply, and any charge, before it is returned."""
        onchain = self._confirmed_round(request.round)
        asked = sha256(encode(request)).digest()
        with self._ledger.transaction():
            attendance = self._ledger.attendance(request.round, request.query) or self._begin(
                request, onchain
            )
            if _differing_steps(attendance, onchain):
                # Another process with this ledger may have acted on a step that came since our reading.
                onchain = self._confirmed_round(request.round)
            differing = _differing_steps(attendance, onchain)
            if onchain is not None and not differing:
                if attendance.last_request != asked or attendance.last_reply is None:
                    attendance.last_reply = self._step(request, attendance, onchain)
                    attendance.last_request = asked
                    self._ledger.save(attendance)
                return attendance.last_reply
            if not any(differing):
                # A node that is behind looks the same as a revert, until another step takes the place.
                raise TooEarly(f"the chain no longer shows a step of round {request.round}")
            self._erase(attendance)
        raise Abandoned(f"the chain has changed under round {request.round}, so its query is abandoned")

    def forget(self, before_round: int) -> None:
        """Erase the secrets of earlier rounds' queries, which an abort or a dropout left unfinished."""
        with self._ledger.transaction():
            for attendance in self._ledger.attendances():
                if attendance.round < before_round and attendance.last_reply is not None:
                    self._erase(attendance)

    def _erase(self, attendance: Attendance) -> None:
        attendance.member = attendance.last_reply = None
        self._ledger.save(attendance)

    def _begin(self, request: Request, onchain: Round | None) -> Attendance:
        if not isinstance(request, Advertise):
            raise Refusal("this owner has advertised no keys for that query")
        if onchain is None:
            raise TooEarly(f"round {request.round} is not on chain")
        if request.opening_hash != onchain.opening_hash or request.query >= len(onchain.opening.plan.queries):
            raise Refusal("the query differs from the chain's")
        if onchain.roster is not None:
            raise Refusal("the round's roster is already fixed")
        query = onchain.opening.plan.queries[request.query]
        self._check_cohort(query.size)
        self._check_budget(query)
        member = Member.fresh()
        keys = Keys(*member.public_keys(), b"")
        digest = QueryRef(self._ref, request.round, request.query).keys_digest(self.enrolment.wallet, keys)
        keys = replace(keys, signature=self._session.sign(digest))
        return Attendance(request.round, request.query, onchain.opening_hash, keys, member)

    def _step(self, request: Request, attendance: Attendance, onchain: Round) -> Reply:
        if attendance.member is None:
            raise Abandoned("this owner is done with that query")
        try:
            match request:
                case Advertise():
                    if attendance.last_request:
                        raise Refusal("this owner has already advertised keys for that query")
                    return attendance.keys
                case Share():
                    return self._share(request, attendance, attendance.member, onchain)
                case Upload():
                    return self._upload(request, attendance, attendance.member, onchain)
                case Unmask():
                    return self._reveal(request, attendance, attendance.member, onchain)
        except BadRequest as error:
            raise Refusal(str(error)) from None

    def _share(self, request: Share, attendance: Attendance, member: Member, onchain: Round) -> Boxes:
        ref, roster, graph = self._cohort(request, onchain)
        if roster.anchor.timestamp > self.enrolment.expiry:
            raise Refusal("the enrolment had expired when the roster was fixed")
        if request.seat >= graph.size:
            raise Refusal(f"seat {request.seat} is beyond the roster of {graph.size}")
        # No leaf of a tree with n leaves is deeper than ⌈log₂ n⌉.
        if len(request.proof) > (sum(roster.counts) - 1).bit_length():
            raise Refusal("the roster's root holds more seats than the chain counts")
        leaf = ref.roster_leaf(request.seat, self.enrolment, attendance.keys)
        if not proves(roster.root, leaf, request.proof):
            raise Refusal("the chain's roster does not have this owner in that seat")
        boxes = member.share(graph, request.seat, request.neighbour_keys)
        attendance.roster = _fingerprint(roster)
        return Boxes(boxes)

    def _upload(self, request: Upload, attendance: Attendance, member: Member, onchain: Round) -> Masked:
        ref, roster, graph = self._cohort(request, onchain)
        query = onchain.opening.plan.queries[request.query]
        claimed = request.seat, request.width, request.roster_root, request.graph_seed
        if claimed != (member.seat, query.width, roster.root, roster.anchor.block_hash):
            raise Refusal("the query or its roster differs from the chain's")
        if onchain.participation is not None:
            raise Refusal("the round's participation is already fixed")
        honest = self._rules.threat.honest(graph.size)
        if not fits_headroom(graph.size, query.decay, honest):
            raise Refusal("the query's noise would overflow the sums")
        self._check_budget(query)

        def charged_answer() -> NDArray[np.int64]:
            self._ledger.charge(attendance, query.epsilon)
            return noisy_answer(self._rules.kind, self._record, query, honest)

        upload, commitment = member.upload(graph, request.senders, request.boxes, query.width, charged_answer)
        receipt = Receipt(request.senders, keccak(upload), commitment, b"")
        attendance.receipt_digest = ref.receipt_digest(
            member.seat, self.enrolment.wallet, roster.root, roster.anchor.block_hash, receipt
        )
        return Masked(upload, replace(receipt, signature=self._session.sign(attendance.receipt_digest)))

    def _reveal(self, request: Unmask, attendance: Attendance, member: Member, onchain: Round) -> Revealed:
        _, _, graph = self._cohort(request, onchain)
        if (participation := onchain.participation) is None:
            raise TooEarly("participation is not anchored on chain, so nothing is unmasked")
        leaf = participation_leaf(request.query, self.enrolment.wallet, attendance.receipt_digest)
        if not proves(participation.root, leaf, request.proof):
            raise Refusal("the chain's participation root does not have this owner's receipt")
        shares = member.reveal(graph, participation.counts[request.query], request.uploaded)
        attendance.participation, attendance.member = _fingerprint(participation), None
        attendance.receipt_proof = request.proof
        return Revealed(shares)

    def _cohort(self, request: Request, onchain: Round) -> tuple[QueryRef, Commitment, Graph]:
        if (roster := onchain.roster) is None:
            raise TooEarly("the roster is not anchored on chain")
        ref, size = QueryRef(self._ref, request.round, request.query), roster.counts[request.query]
        self._check_cohort(size)
        if size > onchain.opening.plan.queries[request.query].size:
            raise Refusal("the roster is larger than the query asked for")
        return ref, roster, neighbour_graph(ref, roster.anchor.block_hash, size, self._rules.threat)

    def _check_cohort(self, size: int) -> None:
        if size < self._rules.min_cohort:
            raise Refusal(f"a cohort of {size} is below the task's least size, {self._rules.min_cohort}")
        try:
            degree_and_threshold(size, self._rules.threat)
        except InputError:
            raise Refusal(f"a cohort of {size} is too large for the task's settings") from None

    def _check_budget(self, query: Query) -> None:
        left = self._rules.epsilon - self._ledger.spent()
        if (left - query.epsilon).denominator > _FINEST_BUDGET:
            raise Refusal("the query's ε has too many digits")
        if query.epsilon > left:
            raise Refusal(f"the query costs ε = {query.epsilon}, and this owner has {left} left")


def _fingerprint(commitment: Commitment | None) -> bytes:
    return commitment.anchor.block_hash + commitment.root if commitment else b""


def _differing_steps(attendance: Attendance, onchain: Round | None) -> list[bytes]:
    """What the chain has, where it differs, for each step that the owner acted on. Empty bytes: nothing."""
    if onchain is None:
        return [b""]
    acted_on = attendance.opening_hash, attendance.roster, attendance.participation
    shown = onchain.opening_hash, _fingerprint(onchain.roster), _fingerprint(onchain.participation)
    return [now for then, now in zip(acted_on, shown, strict=True) if then and then != now]
