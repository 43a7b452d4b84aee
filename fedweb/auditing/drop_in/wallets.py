"""What must hold of each wallet: that it consented, if it is a contract, and that it counts once."""

from collections.abc import Sequence
from fractions import Fraction

from fedweb.auditing.drop_in.reports import report_name
from fedweb.auditing.notes import Notes
from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.contract_wallets import StateMissing, contract_check, is_wrapped
from fedweb.chain.signing.keys import checksummed
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import TaskBinding
from fedweb.protocol.drop_in.checks import is_enrolled, takes_undeployed_wallets
from fedweb.protocol.drop_in.messages import Enrolment

_ENOUGH_FAULTS = 20
"""Each doubtful enrolment costs requests to the node, and a dishonest batch may hold millions."""


class Wallets:
    """All that the audit keeps from one round's transcript to the next."""

    def __init__(self, task: TaskBinding, node: Node) -> None:
        self.counted: dict[bytes, int] = {}
        """The round in which each wallet's report was accepted."""
        self.most_spent = Fraction(0)
        self._task = task
        self._node = node

    def check_batch(self, batch: Batch, accepted: bytes, notes: Notes) -> None:
        places: dict[bytes, int] = {}
        for at, entry in enumerate(batch.entries):
            wallet = entry.enrolment.wallet
            if (first := places.setdefault(wallet, at)) != at:
                notes.fault("spending", report_name(at, entry), "a new wallet", f"that of report {first}")
            elif wallet in self.counted:
                found = f"one that was counted in round {self.counted[wallet]}"
                notes.fault("spending", report_name(at, entry), "a new wallet", found)
            if accepted[at]:
                self.counted.setdefault(wallet, batch.binding.number)
        if any(accepted):
            self.most_spent = max(self.most_spent, batch.binding.query.epsilon)

    def check_contract_wallets(
        self, batch: Batch, unsigned: Sequence[int], accepted: bytes, block: int, notes: Notes
    ) -> None:
        """Ask each wallet whose own key did not sign, as it stood at the roster's `block`."""
        faults = notes.faults
        for at in unsigned:
            if notes.faults >= faults + _ENOUGH_FAULTS:
                notes.skip(["enrolments"], f"contract wallets were not asked after {_ENOUGH_FAULTS} faults")
                return
            subject = f"the enrolment of {report_name(at, batch.entries[at])}"
            self._ask(subject, batch.entries[at].enrolment, bool(accepted[at]), block, notes)

    def _ask(self, subject: str, enrolment: Enrolment, accepted: bool, block: int, notes: Notes) -> None:
        """A wallet chooses what its code answers, and by EIP-7702 whether it has any.

        One owner must not make a task fail, so only a counted wallet that had no code, and could not have
        been given any, is a fault.
        """
        wrapped = takes_undeployed_wallets(self._task) and is_wrapped(enrolment.signature)
        wallet, expected = checksummed(enrolment.wallet), "the wallet's signature"
        try:
            if is_enrolled(self._task, enrolment, contract_check(self._node, block)):
                return
        except StateMissing:
            if accepted and not wrapped and self._never_had_code(wallet):
                notes.fault("enrolments", subject, expected, "another, and it has never been a contract")
            else:
                notes.skip(["enrolments"], "the node lacks the old state that a contract wallet is asked in")
            return
        if not accepted:
            notes.flag("enrolments", subject, expected, "another, on a report that was not counted")
        elif self._has_code(wallet, hex(block)) or (wrapped and self._is_unused(wallet, hex(block))):
            notes.flag("enrolments", subject, expected, "one that the contract wallet refuses")
        else:
            notes.fault("enrolments", subject, expected, "another, and it was no contract")

    def _never_had_code(self, wallet: str) -> bool:
        """From today's state, which every node has: to deploy or to delegate raises an account's nonce."""
        return self._is_unused(wallet, "latest") and not self._has_code(wallet, "latest")

    def _is_unused(self, wallet: str, block: str) -> bool:
        """Only at such an address can a factory deploy a wallet."""
        return bool(self._node.request("eth_getTransactionCount", wallet, block) == "0x0")

    def _has_code(self, wallet: str, block: str) -> bool:
        return self._node.request("eth_getCode", wallet, block) not in (None, "0x")
