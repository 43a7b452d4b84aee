"""A served drop-in task that was stopped in its second round, with all that its parties had stored.

python -m tests.server.drop_in.stopped_task FOLDER

Its keys are throwaway ones. A new format gets a new folder in tests/released, and the old folders stay.
"""

import sys
from pathlib import Path
from unittest.mock import patch

from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.keys import Key, keccak
from fedweb.devnet.process import Devnet
from fedweb.run_folder import RunFolder
from tests.server.drop_in.served import DropInTask

WALLETS = [Key(keccak(f"stopped drop-in task {number}".encode())) for number in range(2)]
"""The first was counted in round 1. The second has an acknowledgement for round 2, which is still open."""

_CENTURY = 100 * 365 * 86_400


def make(folder):
    (run := RunFolder(folder / "run")).create()
    with (
        patch("fedweb.api.trustee.seconds", return_value=2 * _CENTURY),
        patch("fedweb.api.create_task.seconds", return_value=_CENTURY),
        Devnet(run.devnet_state) as chain,
        DropInTask(folder, Node(chain.url), kind="itemset", expected_owners=60) as task,
    ):
        task.serve()
        task.start_trustees()
        task.join(wallet=WALLETS[0])
        task.fill_round()
        assert task.join(wallet=WALLETS[1]).acknowledgement.round == 2
    for spare in (*folder.glob("wallet-*.json"), *folder.glob("*/*-journal"), *folder.glob("run/*.lock")):
        spare.unlink()


if __name__ == "__main__":
    make(Path(sys.argv[1]))
