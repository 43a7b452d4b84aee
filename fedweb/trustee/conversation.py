"""A trustee's calls to the aggregator's server, for whatever step the chain shows a round to be at."""

import logging
from dataclasses import dataclass, field
from typing import Any

from fedweb.chain.model.history import NO_ROOT, Commitment, Round
from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.contract_wallets import StateMissing, contract_check
from fedweb.privacy.time_slot import until_next_slot
from fedweb.protocol.calls import Caller, Server, Talk
from fedweb.protocol.drop_in.batch import Batch, pages
from fedweb.protocol.drop_in.binding import RoundBinding
from fedweb.protocol.drop_in.messages import Entry, SealedKeys, Verdict, Verifiers
from fedweb.protocol.messages import encode
from fedweb.trustee.trustee import Refused, Trustee
from fedweb.trustee.verification import Verification

_log = logging.getLogger(__name__)


class NotYet(Exception):
    """The server has nothing for this step at the moment."""


@dataclass
class _Progress:
    """How far the work on one roster has come, so that a pause or a failed call repeats little."""

    roster_root: bytes
    entries: list[Entry] = field(default_factory=list)
    verification: Verification | None = None
    opened: int = 0
    decided: int = 0
    judged: bool = False


class Conversation:
    def __init__(self, trustee: Trustee, node: Node, server: Server, about: str = "") -> None:
        self.calls = 0
        """Counts those that were answered, as a sign of progress."""
        self._trustee = trustee
        self._about = about
        self._node = node
        self._server = server
        key = trustee.key
        self._caller = Caller(server, trustee.task.ref, key.address, key, 0, lambda cause: None)
        self._key_is_shared = False
        self._binding: RoundBinding | None = None
        self._progress: _Progress | None = None
        self._delivered = False

    def step(self, onchain: Round | None) -> Talk[None]:
        """Do what can be done for the task's last round. Raises `NotYet` or `Refused` to be called again."""
        if not self._key_is_shared:
            yield from self._share_verify_key()
        if onchain is None or onchain.closed is not None:
            return
        binding = yield from self._bind(onchain)
        participation = onchain.participation
        if (released := self._trustee.journal.released(binding.number)) is not None:
            if participation is None:
                return
            if (released.context, released.participation_root) != (binding.context, participation.root):
                raise Refused(
                    f"Round {binding.number} has changed since its total was released, so it is abandoned."
                )
            if not self._delivered:
                yield from self._deliver(released.message)
        elif onchain.roster is not None and NO_ROOT not in (
            onchain.roster.root,
            participation and participation.root,
        ):
            verification = yield from self._verify(binding, onchain.roster)
            if participation is not None:
                yield from self._release(verification, participation)

    def tell_presence(self) -> Talk[None]:
        """For the server's health alone, so its answer does not matter."""
        yield from self._caller.call("PUT", "/v1/presence")

    def _share_verify_key(self) -> Talk[None]:
        if self._trustee.index == 0:
            yield from self._put("/v1/verify-key", encode(self._trustee.seal_verify_key()))
        else:
            self._trustee.take_verify_key((yield from self._get("/v1/verify-key", SealedKeys)))
        self._key_is_shared = True

    def _bind(self, onchain: Round) -> Talk[RoundBinding]:
        binding = self._binding
        if binding is None or not binding.is_of(onchain):
            binding, began = RoundBinding(self._trustee.task, onchain), self._node.clock.monotonic()
            self._trustee.prepare(binding)
            yield until_next_slot(self._node.clock.monotonic() - began, binding.query.width)
            self._binding, self._progress, self._delivered = binding, None, False
        return binding

    def _verify(self, binding: RoundBinding, roster: Commitment) -> Talk[Verification]:
        if self._progress is None or self._progress.roster_root != roster.root:
            self._progress = _Progress(roster.root)
        progress = self._progress
        if progress.verification is None:
            progress.verification = yield from self._fetch_batch(binding, roster, progress)
        verification, count = progress.verification, len(progress.verification.batch.pages)
        while progress.opened < count:
            sealed = yield from self._get(self._path("shares", progress.opened), list[bytes])
            verifiers = verification.open_page(progress.opened, sealed)
            yield from self._put(self._path("verifiers", progress.opened), encode(verifiers))
            progress.opened += 1
        while progress.decided < count:
            everyone = yield from self._get(self._path("verifiers", progress.decided), list[Verifiers])
            verification.decide_page(progress.decided, everyone)
            progress.decided += 1
        if not progress.judged:
            yield from self._put(self._path("verdict"), encode(verdict := verification.verdict()))
            progress.judged = True
            counts = f"{sum(verdict.accepted):,} of {len(verdict.accepted):,}"
            _log.info("%sRound %d: accepted %s reports.", self._about, binding.number, counts)
        return verification

    def _fetch_batch(
        self, binding: RoundBinding, roster: Commitment, progress: _Progress
    ) -> Talk[Verification]:
        if (reports := roster.counts[0]) > binding.largest_batch:
            raise Refused(f"The batch of round {binding.number} is larger than its query asked for.")
        for page, positions in enumerate(pages(binding, reports)):
            if positions.start == len(progress.entries):
                entries = yield from self._get(self._path("batch", page), list[Entry])
                if len(entries) != len(positions):
                    raise Refused("The server sent too few or too many entries of the batch.")
                progress.entries += entries
        batch, progress.entries = Batch(binding, progress.entries), []
        try:
            return Verification(self._trustee, batch, roster, contract_check(self._node, roster.anchor.block))
        except StateMissing as missing:
            _log.warning("%s Contract wallets are asked as they stand now.", missing)
            return Verification(self._trustee, batch, roster, contract_check(self._node))

    def _release(self, verification: Verification, participation: Commitment) -> Talk[None]:
        verdicts = yield from self._get(self._path("verdicts"), list[Verdict])
        for page in verification.settle(participation, verdicts):
            verification.correct_page(page, (yield from self._get(self._path("shares", page), list[bytes])))
        total, self._progress = verification.total(), None
        yield from self._deliver(encode(total))

    def _deliver(self, total: bytes) -> Talk[None]:
        assert self._binding is not None
        yield from self._put(self._path("total"), total)
        self._delivered = True
        _log.info("%sRound %d: released the noisy total.", self._about, self._binding.number)

    def _path(self, what: str, page: int | None = None) -> str:
        assert self._binding is not None
        return f"/v1/rounds/{self._binding.number}/{what}" + ("" if page is None else f"/{page}")

    def _get(self, path: str, kind: Any) -> Talk[Any]:
        answer = yield from self._caller.call("GET", path)
        if answer.status in (404, 410):
            raise NotYet
        found = self._server.read(answer, kind)
        self.calls += 1
        return found

    def _put(self, path: str, body: bytes) -> Talk[None]:
        answer = yield from self._caller.call("PUT", path, body)
        if answer.status == 410:
            raise NotYet
        if answer.status != 204:
            raise Refused(f"The aggregator did not take a message: {answer.problem.detail}.")
        self.calls += 1
