"""A live task's `Ledger` in the owner's file."""

from fractions import Fraction

from fedweb.chain.model.history import Task
from fedweb.owner.disk_ledger import PADDING, LedgerFile, TaskLedger
from fedweb.owner.live.ledger import Attendance, Refusal
from fedweb.protocol.live.messages import Enrolment
from fedweb.protocol.messages import encode


class DiskLedger(TaskLedger[Enrolment]):
    """One wallet's `Ledger` for one task.

    A restarted devnet, or a reverted block, can give a task's number to another task. So a task is known
    here by the hash of the block that created it as well, which fixes its terms and all before it.
    """

    def __init__(self, file: LedgerFile, wallet: bytes, task: Task) -> None:
        super().__init__(file, wallet, task.ref, task.anchor.block_hash, Enrolment)

    def charge(self, attendance: Attendance, epsilon: Fraction) -> None:
        if epsilon > (left := self.file.lifetime_left(self.wallet)):
            raise Refusal(f"the query costs ε = {epsilon}, and the wallet's lifetime limit leaves {left}")
        place = attendance.round, attendance.query
        if place in self.charges():
            raise Refusal("this owner has already uploaded for that query")
        self._add_charge(*place, epsilon)

    def attendance(self, round_number: int, query: int) -> Attendance | None:
        return next(iter(self._attendances("AND round = ? AND query = ?", round_number, query)), None)

    def attendances(self) -> list[Attendance]:
        return self._attendances("ORDER BY round, query")

    def save(self, attendance: Attendance) -> None:
        has_secrets = attendance.member is not None or attendance.last_reply is not None
        state = (PADDING if has_secrets else b"") + encode(attendance)
        self.file.rows(
            "REPLACE INTO attendances VALUES (?, ?, ?, ?)",
            self._task,
            attendance.round,
            attendance.query,
            state,
        )

    def _attendances(self, clause: str, *values: int) -> list[Attendance]:
        rows = self.file.rows(f"SELECT state FROM attendances WHERE task = ? {clause}", self._task, *values)
        return [self._decode(state.removeprefix(PADDING), Attendance) for (state,) in rows]
