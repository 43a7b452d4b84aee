"""One trustee of one task. An owner's privacy rests on the rules here, and on nothing that others do.

1. A wallet counts once: `may_count`, and the journal's keys when a total is released.
2. One noise a total: `release` writes the total to the journal before anyone can see it.
3. One verify key: `take_verify_key` holds it against the terms, to which the journal is tied.
4. Full noise: `prepare` draws it for the query that the round's context was computed from.
5. Binding: `open_shares` opens a share only under that context, its wallet and its public share.
"""

from collections.abc import Sequence
from itertools import compress

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from fedweb.chain.signing.cards import unhex
from fedweb.chain.signing.contract_wallets import ContractCheck
from fedweb.chain.signing.keys import Key
from fedweb.errors import InputError, RunError
from fedweb.prio3 import field
from fedweb.prio3.vdaf import Verifying
from fedweb.privacy.full_noise import full_noise
from fedweb.protocol.drop_in import checks
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding, verify_key_hash
from fedweb.protocol.drop_in.messages import Entry, SealedKeys, Total
from fedweb.protocol.drop_in.sealing import seal, unseal
from fedweb.protocol.messages import encode
from fedweb.trustee.journal import Journal, Released


class Refused(RunError):
    """What the trustee was given is not what the chain and the signatures say. It may be right next time."""


def place_in(journal: Journal, task: TaskBinding) -> int:
    """Which of the task's trustees this is. Raises InputError unless the journal may serve that task."""
    if (card := journal.card()) not in task.cards:
        raise InputError(f"This trustee's card is not among those of task {task.ref.task}. Check --task.")
    if (bound := journal.task()) not in (None, (task.ref, task.terms_hash)):
        assert bound is not None
        raise InputError(
            f"These keys belong to task {bound[0].task} of {bound[0].contract} on chain {bound[0].chain_id}, "
            "with the terms that it had. Keys serve one task: make new ones with `fedweb trustee init`."
        )
    return task.cards.index(card)


class Trustee:
    def __init__(self, journal: Journal, task: TaskBinding) -> None:
        self.index = place_in(journal, task)
        journal.bind(task.ref, task.terms_hash)
        if (secrets := journal.secrets()) is None:
            raise InputError(
                "This trustee's keys are erased, for its task has ended or its card has expired."
            )
        self.task = task
        self.journal = journal
        self.key = Key(secrets.signing_key)
        self._hpke_key = X25519PrivateKey.from_private_bytes(secrets.hpke_key)
        self._verify_key = secrets.verify_key if self.index == 0 else None
        self._noise: dict[bytes, list[int]] = {}

    @property
    def has_verify_key(self) -> bool:
        return self._verify_key is not None

    def seal_verify_key(self) -> SealedKeys:
        """The first trustee's job."""
        assert self._verify_key is not None
        others = enumerate(self.task.hpke_keys[1:], 1)
        return SealedKeys(tuple(seal(self._verify_key, key, self.task.key_info(at)) for at, key in others))

    def take_verify_key(self, sealed: SealedKeys) -> None:
        box = sealed.boxes[self.index - 1] if self.index <= len(sealed.boxes) else b""
        key = unseal(box, self._hpke_key, self.task.key_info(self.index))
        if key is None or not self._is_the_tasks(key):
            raise Refused("The verify key that was sent is not the one on the first trustee's card.")
        self._verify_key = key

    def prepare(self, binding: RoundBinding) -> bool:
        """Draw a round's noise, long before it is needed. Returns whether that happened just now."""
        if excess := self.task.excess(query := binding.query):
            raise Refused(f"The query of round {binding.number} is refused: {excess}.")
        if drawn := binding.context not in self._noise:
            noise = full_noise(query.width, query.sensitivity, query.epsilon, query.delta)
            self._noise = {binding.context: noise}
        return drawn

    def may_count(self, batch: Batch, contract_signed: ContractCheck) -> bytes:
        """A 0 or 1 for each entry: whether it is signed, eligible, and its wallet's first."""
        if (checked := self.journal.checked(batch.hash)) is None:
            checked = bytes(
                checks.has_shape(batch.binding, entry)
                and checks.is_signed(entry, digest)
                and checks.is_eligible(self.task, entry)
                and checks.is_enrolled(self.task, entry.enrolment, contract_signed)
                for entry, digest in zip(batch.entries, batch.report_hashes, strict=True)
            )
            self.journal.keep_checked(batch.hash, checked)
        seen: set[bytes] = set()
        return bytes(
            passed and self._is_new(entry.enrolment.wallet, seen)
            for entry, passed in zip(batch.entries, checked, strict=True)
        )

    def open_shares(
        self, binding: RoundBinding, reports: Sequence[tuple[Entry, bytes]]
    ) -> list[Verifying | None]:
        """Start to verify each entry with its sealed share. None marks one that does not open or parse."""
        assert self._verify_key is not None
        opened = []
        for entry, box in reports:
            info = binding.share_info(entry.enrolment.wallet, self.index, entry.nonce, entry.public_share)
            opened.append((entry.nonce, entry.public_share, unseal(box, self._hpke_key, info) or b""))
        return binding.vdaf.verify_init(self._verify_key, binding.context, self.index, opened)

    def release(self, batch: Batch, accepted: bytes, participation_root: bytes, sums: Sequence[int]) -> Total:
        """`sums` are this trustee's shares of the accepted reports, added up."""
        binding = batch.binding
        self.prepare(binding)
        noise = self._noise.pop(binding.context)
        noisy = field.encode([share + added for share, added in zip(sums, noise, strict=True)])
        total = Total(noisy, self.key.sign(batch.total_digest(self.index, participation_root, noisy)))
        wallets = (entry.enrolment.wallet for entry in compress(batch.entries, accepted))
        self.journal.release(
            binding.number, Released(binding.context, participation_root, encode(total)), wallets
        )
        return total

    def _is_the_tasks(self, verify_key: bytes) -> bool:
        return verify_key_hash(verify_key) == unhex(self.task.cards[0].verify_key_hash)

    def _is_new(self, wallet: bytes, seen: set[bytes]) -> bool:
        repeats = wallet in seen or self.journal.has_counted(wallet)
        seen.add(wallet)
        return not repeats
