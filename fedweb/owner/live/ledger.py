"""What an owner must remember of one task: what it spent, and where it stands in each query."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction
from typing import Protocol

from msgspec import Struct

from fedweb.errors import FedWebError
from fedweb.protocol.live.messages import Keys, Reply
from fedweb.secagg.member import Member


class Refusal(FedWebError):
    """The owner will not answer this request."""


class Attendance(Struct):
    """An owner's part in one query. It is never deleted, so no query is ever begun twice."""

    round: int
    query: int
    opening_hash: bytes
    keys: Keys
    member: Member | None
    """The query's secrets. None once it is over or abandoned."""
    roster: bytes = b""
    """The roster's block hash and root, as first seen."""
    participation: bytes = b""
    """The participation's block hash and root, as first seen."""
    receipt_digest: bytes = b""
    receipt_proof: tuple[bytes, ...] | None = None
    """That the participation root has the receipt. Kept, since the aggregator may go away."""
    last_request: bytes = b""
    """The hash of the request last answered. Asked the same again, the owner repeats `last_reply`."""
    last_reply: Reply | None = None


class Ledger(Protocol):
    """One wallet's ledger for one task."""

    def transaction(self) -> AbstractContextManager[object]:
        """Shuts out every other user of the ledger. Changes last if the block ends without an error."""

    def spent(self) -> Fraction:
        """The ε charged for this task."""

    def charge(self, attendance: Attendance, epsilon: Fraction) -> None:
        """Never refunded. Raises `Refusal` if a limit of the ledger's own forbids it."""

    def attendance(self, round_number: int, query: int) -> Attendance | None: ...

    def attendances(self) -> Iterable[Attendance]: ...

    def save(self, attendance: Attendance) -> None: ...


class MemoryLedger:
    """For a throwaway wallet, which ends with its process."""

    def __init__(self) -> None:
        self._spent = Fraction(0)
        self._attendances: dict[tuple[int, int], Attendance] = {}

    def transaction(self) -> AbstractContextManager[object]:
        return nullcontext()

    def spent(self) -> Fraction:
        return self._spent

    def charge(self, attendance: Attendance, epsilon: Fraction) -> None:
        self._spent += epsilon

    def attendance(self, round_number: int, query: int) -> Attendance | None:
        return self._attendances.get((round_number, query))

    def attendances(self) -> Iterable[Attendance]:
        return list(self._attendances.values())

    def save(self, attendance: Attendance) -> None:
        self._attendances[attendance.round, attendance.query] = attendance
