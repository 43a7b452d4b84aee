"""The database, journals and ledger that a release left in mid-round, opened by this version."""

import shutil

import pytest

from fedweb.chain.rpc.node import Node
from fedweb.devnet.process import Devnet
from fedweb.run_folder import RunFolder
from fedweb.trustee.journal import Journal
from tests.server.drop_in.served import FOUND, TERMS, DropInTask
from tests.server.drop_in.stopped_task import WALLETS
from tests.test_public_surface import RELEASED


@pytest.mark.parametrize("release", ["0.2.0-served-drop-in"])
def test_a_drop_in_task_that_a_release_left_in_mid_round_is_finished_with_nothing_lost(release, tmp_path):
    folder = shutil.copytree(RELEASED / release, tmp_path / release)
    with Journal(folder / "trustee-1" / "journal.sqlite") as journal:
        assert [journal.has_counted(wallet.address) for wallet in WALLETS] == [True, False]
        assert journal.released(1) is not None
    with Devnet(RunFolder(folder / "run").devnet_state) as chain, DropInTask(folder, Node(chain.url)) as task:
        task.serve()
        task.start_trustees()
        task.crowd()
        assert task.audited() == FOUND | {("stake", "swap")}
        # The ledger must hold the earlier consent.
        receipts = [task.join(wallet=wallet, consent=lambda terms: False) for wallet in WALLETS]
    assert [(each.uploads[0].round, each.uploads[0].anchored) for each in receipts] == [(1, True), (2, True)]
    assert [each.lifetime_spent for each in receipts] == [TERMS["epsilon"]] * 2
