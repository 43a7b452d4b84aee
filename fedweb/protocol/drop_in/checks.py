"""What must hold of a report before its shares are opened. Server, trustee and auditor check the same."""

from fedweb.chain.model.history import NO_ROOT
from fedweb.chain.signing.contract_wallets import ContractCheck
from fedweb.chain.signing.keys import signer
from fedweb.chain.signing.merkle import eligibility_leaf, proves
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.messages import LONGEST_WALLET_SIGNATURE, Enrolment, Entry

_LONGEST_IN_FORMAT_2 = 2048
"""Room for a contract wallet with some thirty signers."""


def takes_undeployed_wallets(task: TaskBinding) -> bool:
    """The released parties of a format 2 task know nothing of ERC-6492."""
    return task.terms.format >= 3


def longest_signature(task: TaskBinding) -> int:
    return LONGEST_WALLET_SIGNATURE if takes_undeployed_wallets(task) else _LONGEST_IN_FORMAT_2


def has_shape(binding: RoundBinding, entry: Entry) -> bool:
    sizes = len(entry.public_share), len(entry.share_hashes)
    fits = len(entry.enrolment.signature) <= longest_signature(binding.task)
    return fits and sizes == (binding.vdaf.public_share_size, len(binding.task.cards))


def is_signed(entry: Entry, report_hash: bytes) -> bool:
    return signer(report_hash, entry.signature) == entry.enrolment.session_key


def is_eligible(task: TaskBinding, entry: Entry) -> bool:
    if (root := task.task.eligibility_root) == NO_ROOT:
        return not entry.eligibility
    return proves(root, eligibility_leaf(entry.enrolment.wallet), entry.eligibility)


def is_enrolled(task: TaskBinding, enrolment: Enrolment, contract_signed: ContractCheck | None) -> bool:
    """`contract_signed` is asked only if the wallet's own key did not sign."""
    digest = task.enrolment_digest(enrolment.wallet, enrolment.session_key)
    if signer(digest, enrolment.signature) == enrolment.wallet:
        return True
    return contract_signed is not None and is_contract_signed(
        task, contract_signed, enrolment.wallet, digest, enrolment.signature
    )


def is_contract_signed(
    task: TaskBinding, check: ContractCheck, wallet: bytes, digest: bytes, signature: bytes
) -> bool:
    return len(signature) <= longest_signature(task) and check(
        wallet, digest, signature, unwrap=takes_undeployed_wallets(task)
    )
