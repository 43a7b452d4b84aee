"""The owners who have enrolled, and whether each request really is one of theirs."""

import os
from dataclasses import dataclass

from fedweb.aggregator.live.checks import BadMessage, WrongSigner, check_enrolment
from fedweb.aggregator.live.lapses import Lapses
from fedweb.chain.model.history import Task
from fedweb.chain.signing.merkle import MerkleTree, eligibility_leaf
from fedweb.clock import Clock
from fedweb.protocol.credential import Credential
from fedweb.protocol.live.commitments import enrolment_values
from fedweb.protocol.live.messages import Enrolment
from fedweb.server.admission import Known, check_signer
from fedweb.server.denied import Denied
from fedweb.server.limits import MOST_OWNERS
from fedweb.server.live.store import LiveStore


@dataclass(slots=True)
class Enrolled(Known):
    enrolment: Enrolment
    polls: int = 0


class Register:
    """Only the server's event loop changes it, and `owners` only ever grows."""

    def __init__(self, task: Task, store: LiveStore, allowlist: MerkleTree | None, clock: Clock) -> None:
        self._clock = clock
        self.epoch = os.urandom(32)
        self.owners = [
            Enrolled(number, each, seen=clock.monotonic()) for number, each in enumerate(store.enrolments())
        ]
        self.lapses = Lapses(task.terms.rules.min_cohort)
        """Only the aggregator's thread uses these."""
        self._task = task
        self._store = store
        self._allowlist = allowlist
        self._by_wallet = {owner.enrolment.wallet: owner for owner in self.owners}

    def authenticate(self, credential: Credential, method: str, path: str) -> Enrolled:
        if (owner := self._by_wallet.get(credential.wallet)) is None:
            raise Denied("not_enrolled", "this wallet has not enrolled")
        self._check_signer(credential, owner.enrolment, method, path)
        owner.use_up(credential, self.epoch, self._clock)
        return owner

    def enrol(self, credential: Credential, method: str, path: str, enrolment: Enrolment, over: bool) -> None:
        """The same enrolment again changes nothing. `over`: the task has ended."""
        self._check_signer(credential, enrolment, method, path)
        try:
            check_enrolment(self._task, enrolment)
        except BadMessage as error:
            raise denied_message(error) from None
        if (known := self._by_wallet.get(enrolment.wallet)) is not None:
            if enrolment_values(known.enrolment) != enrolment_values(enrolment):
                raise Denied("other_enrolment", "this wallet has enrolled with another session key or expiry")
            known.use_up(credential, self.epoch, self._clock)
            return
        self._check_newcomer(enrolment, over)
        owner = Enrolled(len(self.owners), enrolment, seen=self._clock.monotonic())
        owner.use_up(credential, self.epoch, self._clock)
        self._store.enrol(owner.number, enrolment, self._clock.now())
        self.owners.append(owner)
        self._by_wallet[enrolment.wallet] = owner

    def _check_newcomer(self, enrolment: Enrolment, over: bool) -> None:
        if self._allowlist and eligibility_leaf(enrolment.wallet) not in self._allowlist:
            raise Denied("not_eligible", "this wallet is not on the task's allowlist")
        if over:
            raise Denied("finished", "the task has ended")
        if enrolment.expiry < self._clock.now():
            raise Denied("invalid", "the enrolment has expired")
        if len(self.owners) >= MOST_OWNERS:
            raise Denied("full", f"the server takes no more than {MOST_OWNERS:,} owners")

    def _check_signer(self, credential: Credential, enrolment: Enrolment, method: str, path: str) -> None:
        check_signer(credential, self._task.ref, method, path, (enrolment.wallet, enrolment.session_key))


def denied_message(error: BadMessage) -> Denied:
    return Denied("wrong_signer" if isinstance(error, WrongSigner) else "invalid", str(error))
