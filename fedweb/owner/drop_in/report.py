"""An owner's report: its answer, split into shares that are proved valid and sealed to the trustees."""

import os
from collections.abc import Sequence

from msgspec.structs import replace

from fedweb.chain.signing.keys import Key
from fedweb.errors import RunError
from fedweb.owner.answer import ones
from fedweb.prio3.vdaf import NONCE_SIZE
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.messages import Enrolment, Report, entry_of
from fedweb.protocol.drop_in.sealing import seal


def throwaway_enrolment(task: TaskBinding) -> tuple[Enrolment, Key]:
    """Of a new wallet, with its session key."""
    wallet, session = Key.fresh(), Key.fresh()
    signature = wallet.sign(task.enrolment_digest(wallet.address, session.address))
    return Enrolment(wallet.address, session.address, signature), session


def make_report(
    binding: RoundBinding, record: Sequence[int], enrolment: Enrolment, session: Key
) -> tuple[Report, bytes]:
    """With its hash. Its size is the same whatever the record holds, even nothing."""
    if excess := binding.task.excess(binding.query):
        raise RunError(f"The query of round {binding.number} is refused, and nothing is sent: {excess}.")
    answer, nonce = ones(binding.task.rules.kind, record, binding.query), os.urandom(NONCE_SIZE)
    shares = binding.vdaf.shard(binding.context, answer, nonce, os.urandom(binding.vdaf.rand_size))
    return sealed_report(binding, enrolment, session, nonce, *shares)


def sealed_report(
    binding: RoundBinding,
    enrolment: Enrolment,
    session: Key,
    nonce: bytes,
    public_share: bytes,
    input_shares: Sequence[bytes],
) -> tuple[Report, bytes]:
    sealed = tuple(
        seal(share, key, binding.share_info(enrolment.wallet, at, nonce, public_share))
        for at, (share, key) in enumerate(zip(input_shares, binding.task.hpke_keys, strict=True))
    )
    unsigned = Report(enrolment, nonce, public_share, sealed, b"")
    digest = binding.entry_hash(entry_of(unsigned))
    return replace(unsigned, signature=session.sign(digest)), digest
