"""The aggregator's database and the owners' ledger of a release, opened by this version."""

import shutil

import pytest

import fedweb
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.devnet.process import Devnet
from fedweb.run_folder import RunFolder
from tests.chain.keystores import PASSWORD, cheap_keystore
from tests.owner.joining import LIMITS, where
from tests.server.parties import FOREVER, FOUND, ServerProcess, audited, await_stage, in_background, releases
from tests.server.stopped_task import UPLOADED, WALLETS
from tests.test_public_surface import RELEASED


def rejoin(wallet, folder, task):
    return fedweb.join(
        ["swap", "stake"],
        consent=lambda terms: False,  # the ledger must hold the earlier consent
        keystore=cheap_keystore(folder / f"{wallet.address.hex()}.json", wallet),
        password=PASSWORD,
        ledger=folder / "ledger.sqlite",
        max_epsilon=LIMITS["max_epsilon"],
        min_cohort=LIMITS["min_cohort"],
        **task,
    )


@pytest.mark.parametrize("release", ["0.1.0-served"])
def test_a_task_that_a_release_left_in_mid_round_is_finished_with_nothing_lost(release, tmp_path):
    folder = shutil.copytree(RELEASED / release, tmp_path / release)
    run = RunFolder(folder / "run")
    with Devnet(run.devnet_state) as chain:
        reader = TaskReader(Node(chain.url), run.task())
        with ServerProcess(reader, run.path) as server:
            server.start()
            await_stage(server.url, reader.ref, "upload", awaited=len(WALLETS) - UPLOADED)
            joined = [in_background(rejoin, wallet, folder, where(reader, server.url)) for wallet in WALLETS]
            receipts = [each.result(FOREVER) for each in joined]
        assert [each.uploads for each in releases(reader)] == [len(WALLETS)] * 2
        assert audited(reader, run.path) == FOUND | {("stake", "swap")}
        cost = sum(each.opening.plan.queries[0].epsilon for each in reader.history().rounds)
    for receipt in receipts:
        assert [(upload.round, upload.anchored) for upload in receipt.uploads] == [(1, True), (2, True)]
        assert (receipt.lifetime_spent, receipt.lifetime_limit) == (cost, LIMITS["lifetime_epsilon"])
