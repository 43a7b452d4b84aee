"""What an owner must remember of a drop-in task: that it has paid, what it sent, and what it was promised."""

from typing import Protocol

from fedweb.chain.signing.keys import Key
from fedweb.errors import InputError
from fedweb.owner.disk_ledger import PADDING, LedgerFile, TaskLedger
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.messages import Acknowledgement, Enrolment
from fedweb.protocol.messages import encode


class Ledger(Protocol):
    def note_report(self, binding: RoundBinding, digest: bytes) -> None:
        """Call it before the report leaves. The first one is charged the whole task's cost."""

    def sent(self) -> dict[bytes, tuple[int, bytes]]:
        """The reports that may have left: by its hash, the round and the opening's hash of each."""

    def acknowledge(self, given: Acknowledgement) -> None: ...

    def acknowledgement(self) -> Acknowledgement | None: ...


class MemoryLedger:
    """For a throwaway wallet, which ends with its process."""

    def __init__(self) -> None:
        self._sent: dict[bytes, tuple[int, bytes]] = {}
        self._acknowledgement: Acknowledgement | None = None

    def note_report(self, binding: RoundBinding, digest: bytes) -> None:
        self._sent[digest] = binding.number, binding.opening_hash

    def sent(self) -> dict[bytes, tuple[int, bytes]]:
        return self._sent

    def acknowledge(self, given: Acknowledgement) -> None:
        self._acknowledgement = given

    def acknowledgement(self) -> Acknowledgement | None:
        return self._acknowledgement


class DiskLedger(TaskLedger[Enrolment]):
    """One wallet's `Ledger` for one task, which is known by the hash of its terms.

    However many reports leave, the trustees that those terms name count the wallet once.
    """

    def __init__(self, file: LedgerFile, wallet: bytes, task: TaskBinding) -> None:
        super().__init__(file, wallet, task.ref, task.terms_hash, Enrolment)
        self._cost = task.rules.epsilon, task.delta or 0

    def session(self) -> Key:
        """The same one each time, since a Safe's signers may take days over the same message."""
        keep = "UPDATE tasks SET session_key = ? WHERE id = ? AND session_key IS NULL"
        self.file.rows(keep, PADDING + Key.fresh().secret, self._task)
        [(secret,)] = self.file.rows("SELECT session_key FROM tasks WHERE id = ?", self._task)
        return Key(secret.removeprefix(PADDING))

    def note_report(self, binding: RoundBinding, digest: bytes) -> None:
        with self.transaction():
            if not self.charges():
                if (epsilon := self._cost[0]) > (left := self.file.lifetime_left(self.wallet)):
                    raise InputError(
                        f"The task costs ε = {epsilon}, and the wallet's lifetime limit leaves {left}, so "
                        "nothing is sent. --lifetime-epsilon sets another limit."
                    )
                self._add_charge(binding.number, 0, *self._cost)
            row = self._task, digest, binding.number, binding.opening_hash
            self.file.rows("INSERT INTO reports VALUES (?, ?, ?, ?, NULL, NULL)", *row)

    def sent(self) -> dict[bytes, tuple[int, bytes]]:
        rows = self.file.rows("SELECT hash, round, opening_hash FROM reports WHERE task = ?", self._task)
        return {digest: (number, opening_hash) for digest, number, opening_hash in rows}

    def acknowledge(self, given: Acknowledgement) -> None:
        self._set("acknowledgement", encode(given), given.report_hash)

    def acknowledgement(self) -> Acknowledgement | None:
        data = self._get("acknowledgement")
        return None if data is None else self._decode(data, Acknowledgement)

    def keep_proof(self, digest: bytes, proof: tuple[bytes, ...]) -> None:
        """That the participation root has the report. Kept, since the aggregator may go away."""
        self._set("proof", encode(proof), digest)

    def proof(self) -> tuple[bytes, ...] | None:
        data = self._get("proof")
        return None if data is None else self._decode(data, tuple[bytes, ...])

    def _set(self, column: str, value: bytes, digest: bytes) -> None:
        self.file.rows(
            f"UPDATE reports SET {column} = ? WHERE (task, hash) = (?, ?)", value, self._task, digest
        )

    def _get(self, column: str) -> bytes | None:
        rows = self.file.rows(
            f"SELECT {column} FROM reports WHERE task = ? AND {column} IS NOT NULL", self._task
        )
        return next((value for (value,) in rows), None)
