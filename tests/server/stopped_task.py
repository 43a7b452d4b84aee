"""A served task that was killed in the middle of its second round, with all that its parties had stored.

python -m tests.server.stopped_task FOLDER

Its keys are throwaway ones. A new format gets a new folder in tests/released, and the old folders stay.
"""

import sys
from pathlib import Path

from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import deploy
from fedweb.chain.sending.keystore import open_sender
from fedweb.chain.signing.keys import Key, keccak
from fedweb.devnet.process import Devnet
from fedweb.owner.disk_ledger import Enrolled, LedgerFile
from fedweb.owner.live.disk_ledger import DiskLedger
from fedweb.run_folder import RunFolder
from fedweb.server.live.store import LiveStore
from fedweb.server.store import DATABASE
from tests.owner.joining import LIMITS, PLANNER, new_reader
from tests.server.parties import STAGES, Person, ServerProcess, answer_stages

WALLETS = [Key(keccak(f"stopped task {number}".encode())) for number in range(PLANNER.responders)]
UPLOADED = 4
"""This many of the wallets, from the first, had uploaded in the second round."""


def _owner(reader, wallet, file):
    ledger = DiskLedger(file, wallet.address, reader.task())
    file.set_lifetime_limit(wallet.address, LIMITS["lifetime_epsilon"])
    person = Person(reader, wallet, expiry=2**40, ledger=ledger)
    ledger.enrol(Enrolled(person.enrolment, person.session))
    return person


def make(folder):
    run = RunFolder(folder / "run")
    run.create()
    with Devnet(run.devnet_state) as chain, LedgerFile(folder / "ledger.sqlite") as file:
        sender = open_sender(Node(chain.url))
        reader = new_reader(sender, deploy(sender))
        people = [_owner(reader, wallet, file) for wallet in WALLETS]
        with ServerProcess(reader, run.path, "--owners", len(people)) as server:
            server.start()
            for person in people:
                person.meet(server.url).enrol().raise_for_status()
            answer_stages(people, len(STAGES) + STAGES.index("upload"))
            answer_stages(people[:UPLOADED])
    with LiveStore(run.path / DATABASE):
        pass  # folds the write-ahead log into the file


if __name__ == "__main__":
    make(Path(sys.argv[1]))
