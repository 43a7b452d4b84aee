"""An owner on a disk ledger that answers each request in a process of its own, which a test can kill."""

import signal
from dataclasses import dataclass
from pathlib import Path

from fedweb.chain.model.history import Task
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.keys import Key
from fedweb.owner.disk_ledger import Enrolled, LedgerFile
from fedweb.owner.live.disk_ledger import DiskLedger
from fedweb.owner.live.ledger import Refusal
from fedweb.owner.live.owner import Owner, enrol
from tests.processes import PROCESSES, die


class _DiesBeforeCommit(DiskLedger):
    def save(self, attendance):
        super().save(attendance)
        # Half of the change reaches the file, as in a commit that is cut short.
        self.file.rows("PRAGMA cache_size = 1")
        self.file.rows("CREATE TABLE filler AS SELECT zeroblob(200000)")
        die()


@dataclass(frozen=True)
class OwnerProcess:
    node: Node
    task: Task
    path: Path
    wallet: bytes

    @property
    def enrolment(self):
        with LedgerFile(self.path) as file:
            return DiskLedger(file, self.wallet, self.task).enrolled().enrolment

    def respond(self, request, dies=None):
        """`dies` is "before commit" or "after commit". Returns the reply, a refusal's words, or None."""
        return self.start(request, dies)()

    def start(self, request, dies=None, barrier=None):
        ours, theirs = PROCESSES.Pipe(duplex=False)
        process = PROCESSES.Process(target=self._run, args=(request, dies, barrier, theirs))
        process.start()
        theirs.close()

        def outcome():
            with ours:
                reply = None if dies == "before commit" else ours.recv()
                process.join()
            assert process.exitcode == (-signal.SIGKILL if dies else 0)
            return reply

        return outcome

    def _run(self, request, dies, barrier, pipe):
        reader = TaskReader(self.node, self.task.ref)
        with LedgerFile(self.path) as file:
            kind = _DiesBeforeCommit if dies == "before commit" else DiskLedger
            ledger = kind(file, self.wallet, self.task)
            enrolled, onchain = ledger.enrolled(), reader.confirmed_round(request.round)
            owner = Owner(self.task, (0, 1), enrolled.enrolment, enrolled.session, ledger, lambda _: onchain)
            if barrier:
                barrier.wait()
            try:
                pipe.send(owner.respond(request))
            except Refusal as refusal:
                pipe.send(str(refusal))
            if dies:
                die()


def put_on_disk(by_hand, file, wallet=None):
    """Make owner 0 of a `ByHand` task an `OwnerProcess`. Returns its ledger."""
    task, wallet, session = by_hand.task, wallet or Key.fresh(), Key.fresh()
    ledger = DiskLedger(file, wallet.address, task)
    ledger.enrol(Enrolled(enrol(task, wallet, session, 2**40), session))
    by_hand.owners[0] = OwnerProcess(by_hand.node, task, file.path, wallet.address)
    return ledger
