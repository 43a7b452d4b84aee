"""One trustee's work on one batch, page by page. No I/O but the journal's.

It keeps one running sum and no share: every report that opens is added at once, and the few that end
up rejected are opened again and taken out. After a crash it starts afresh, and says the same again.
"""

from collections.abc import Sequence

from fedweb.chain.model.history import Commitment
from fedweb.chain.signing.contract_wallets import ContractCheck
from fedweb.prio3.vdaf import Verifying
from fedweb.protocol.drop_in.batch import Batch, accepted_by_all
from fedweb.protocol.drop_in.messages import Total, Verdict, Verifiers, share_hash
from fedweb.trustee.trustee import Refused, Trustee


class Verification:
    """Each step may be repeated, and one that raises `Refused` has changed nothing."""

    def __init__(
        self, trustee: Trustee, batch: Batch, roster: Commitment, contract_signed: ContractCheck
    ) -> None:
        trustee.prepare(batch.binding)
        if (batch.root, (len(batch),)) != (roster.root, roster.counts):
            raise Refused(f"The batch of round {batch.binding.number} is not the one whose root is on chain.")
        # Verifier shares show where a nonce's proof is tested. A later report could be fitted to that point.
        if trustee.journal.pin_roster(batch.binding.context, roster.root) != roster.root:
            raise Refused(f"Round {batch.binding.number} has had another batch before, so it is abandoned.")
        self.batch = batch
        self._trustee = trustee
        self._may_count = trustee.may_count(batch, contract_signed)
        self._seeds: dict[int, bytes] = {}
        """Prio3's own state, for each report that opened."""
        self._valid = bytearray(len(batch))
        self._sums = [0] * batch.binding.query.width
        self._summed = bytearray(len(batch))
        """Which reports are in `_sums`."""
        self._settled: tuple[bytes, bytes] | None = None

    def open_page(self, page: int, sealed: Sequence[bytes]) -> Verifiers:
        opened = self._open(page, sealed, self._may_count)
        self._seeds |= {at: each.joint_rand_seed for at, each in opened.items()}
        self._move(opened, into_sums=True)
        shares = tuple(opened[at].verifier_share if at in opened else b"" for at in self.batch.pages[page])
        return Verifiers(
            shares, self._trustee.key.sign(self.batch.verifiers_digest(self._trustee.index, page, shares))
        )

    def decide_page(self, page: int, everyone: Sequence[Verifiers]) -> None:
        self._require_all(everyone, "verifier shares")
        for trustee, given in enumerate(everyone):
            self._require(trustee, self.batch.verifiers_fault(trustee, page, given))
        vdaf, context = self.batch.binding.vdaf, self.batch.binding.context
        for at, *shares in zip(self.batch.pages[page], *(each.shares for each in everyone), strict=True):
            self._valid[at] = (
                at in self._seeds
                # Prio3 alone would let an owner who misstates one part split the trustees' verdicts.
                and vdaf.public_share_of(shares) == self.batch.entries[at].public_share
                and vdaf.decide(context, shares, self._seeds[at])
            )

    def verdict(self) -> Verdict:
        valid = bytes(self._valid)
        return Verdict(valid, self._trustee.key.sign(self.batch.verdict_digest(self._trustee.index, valid)))

    def settle(self, participation: Commitment, verdicts: Sequence[Verdict]) -> list[int]:
        """Hold the chain's participation against the verdicts. Returns the pages that need `correct_page`."""
        self._require_all(verdicts, "verdicts")
        for trustee, given in enumerate(verdicts):
            self._require(trustee, self.batch.verdict_fault(trustee, given))
        accepted = accepted_by_all([*verdicts, self.verdict()])
        if (self.batch.participation_root(accepted), (sum(accepted),)) != (
            participation.root,
            participation.counts,
        ):
            raise Refused(f"The participation of round {self.batch.binding.number} is not what all accepted.")
        self._settled = accepted, participation.root
        spans = (slice(page.start, page.stop) for page in self.batch.pages)
        return [page for page, span in enumerate(spans) if self._summed[span] != accepted[span]]

    def correct_page(self, page: int, sealed: Sequence[bytes]) -> None:
        assert self._settled is not None
        accepted, _ = self._settled
        wrong = {at: self._summed[at] != accepted[at] for at in self.batch.pages[page]}
        opened = self._open(page, sealed, wrong)
        for belongs in (True, False):
            self._move({at: each for at, each in opened.items() if accepted[at] == belongs}, belongs)

    def total(self) -> Total:
        assert self._settled is not None
        if self._summed != self._settled[0]:
            raise AssertionError("the sums are not those of the accepted reports")
        return self._trustee.release(self.batch, *self._settled, self._sums)

    def _open(
        self, page: int, sealed: Sequence[bytes], chosen: bytes | dict[int, bool]
    ) -> dict[int, Verifying]:
        positions, entries = self.batch.pages[page], self.batch.entries
        if len(sealed) != len(positions):
            raise Refused("The server sent too few or too many sealed shares.")
        boxes = {at: box for at, box in zip(positions, sealed, strict=True) if chosen[at]}
        # Rejecting such a report would let the server drop it in the trustee's name.
        if any(share_hash(box) != entries[at].share_hashes[self._trustee.index] for at, box in boxes.items()):
            raise Refused("The server sent a sealed share that is not the one which its owner signed.")
        opened = self._trustee.open_shares(
            self.batch.binding, [(entries[at], box) for at, box in boxes.items()]
        )
        return {at: each for at, each in zip(boxes, opened, strict=True) if each is not None}

    def _move(self, opened: dict[int, Verifying], into_sums: bool) -> None:
        moving = [at for at in opened if self._summed[at] != into_sums]
        change = self.batch.binding.vdaf.add(opened[at].output_share for at in moving)
        sign = 1 if into_sums else -1
        self._sums = [old + sign * each for old, each in zip(self._sums, change, strict=True)]
        for at in moving:
            self._summed[at] = into_sums

    def _require_all(self, given: Sequence[object], what: str) -> None:
        if len(given) != len(self._trustee.task.cards):
            raise Refused(f"The server did not send the {what} of every trustee.")

    def _require(self, trustee: int, fault: str | None) -> None:
        if fault is not None:
            raise Refused(f"In what the server sent as trustee {trustee + 1}'s, {fault}.")
