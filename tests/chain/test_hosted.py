"""Whole tasks through a relay that behaves as hosted nodes do."""

import json

import pytest
from click.testing import CliRunner

import fedweb
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import deploy
from fedweb.cli.task import task
from fedweb.devnet.process import Devnet
from fedweb.run_folder import RunFolder
from tests.chain.relay import Hosted, relayed
from tests.conftest import funded_sender
from tests.server.drop_in.served import DropInTask
from tests.server.parties import (
    COHORT,
    FOREVER,
    FOUND,
    Person,
    audited,
    one_round_task,
    releases,
    served,
    task_flags,
)

RECORDS = [["swap", "stake"]] * 120
SETTINGS = {"kind": "item", "min_support": 0.5, "epsilon": 40, "items": ["swap", "stake", "vote"]}


@pytest.fixture(scope="module")
def devnet():
    """Its own, since a head that is held back makes FedWeb mine further blocks."""
    with Devnet() as running:
        yield running


@pytest.fixture(scope="module")
def node(devnet):
    return Node(devnet.url)


@pytest.fixture
def hosted(node):
    provider = Hosted()
    with relayed(node, provider) as relay:
        yield relay
    assert min(provider.faults["busy"], provider.faults["behind"]) > 0


@pytest.fixture(scope="module")
def mined(node, tmp_path_factory):
    """The folder and result of `mine` through the relay."""
    folder = tmp_path_factory.mktemp("run")
    with relayed(node, Hosted()) as relay:
        return folder, fedweb.mine(
            RECORDS, rpc=relay.url, out=folder, confirmations=1, processes=1, **SETTINGS
        )


def test_mine_finishes_with_every_owner_and_passes_its_audit(node, hosted, mined):
    folder, result = mined
    assert {each.items for each in result.patterns} == FOUND
    rounds = TaskReader(node, RunFolder(folder).task()).history().rounds
    assert [each.participation.counts for each in rounds] == [
        tuple(query.size for query in each.opening.plan.queries) for each in rounds
    ]
    assert fedweb.audit(folder, rpc=hosted.url, processes=0).passed


def test_mine_says_what_confirmations_will_cost_before_it_pays(node, caplog):
    caplog.set_level("INFO", "fedweb")
    node.request("anvil_mine", 20, 2)
    replies = {"anvil_getAutomine": {"result": False}, "eth_estimateGas": {"error": {"message": "enough"}}}
    with (
        relayed(node, lambda method, _, forward: replies.get(method) or forward()) as slow,
        pytest.raises(fedweb.RunError, match="enough"),
    ):
        fedweb.mine(RECORDS, rpc=slow.url, confirmations=13, processes=0, **SETTINGS)
    assert "adds at least 60 seconds to each round" in caplog.text


def test_a_served_live_task_finishes_and_passes_its_audit(hosted, tmp_path):
    sender = funded_sender(hosted)
    reader = one_round_task(sender, deploy(sender), confirmations=1)
    with served(reader, sender, tmp_path) as server:
        running = server.begin()
        # Each owner knows only the blocks that its own requests have shown.
        people = [Person(TaskReader(Node(hosted.url), reader.ref)) for _ in range(COHORT)]
        joined = [person.join(server.url) for person in people]
        running.result(FOREVER)
        for each in joined:
            each.result(FOREVER)
    assert [each.uploads for each in releases(reader)] == [COHORT]
    assert audited(TaskReader(Node(hosted.url), reader.ref), tmp_path) == FOUND


def test_a_served_drop_in_task_finishes_and_passes_its_audit(hosted, tmp_path):
    with DropInTask(tmp_path, hosted, confirmations=1) as parties:
        parties.serve()
        trustees = parties.start_trustees()
        assert parties.join().confirmed
        parties.crowd()
        assert parties.audited() == FOUND
        for trustee in trustees:
            trustee.result()


@pytest.mark.parametrize(
    "pruned",
    [{"eth_getTransactionReceipt"}, {"eth_getTransactionReceipt", "eth_getBlockReceipts"}],
    ids=["index", "receipts"],
)
def test_audit_and_task_show_work_on_a_node_that_has_pruned(node, mined, pruned):
    folder, result = mined
    with relayed(
        node, lambda method, _, forward: {"result": None} if method in pruned else forward()
    ) as relay:
        assert fedweb.audit(folder, rpc=relay.url, processes=0).passed
        flags = task_flags(TaskReader(relay, RunFolder(folder).task()))
        shown = json.loads(CliRunner().invoke(task, ["show", *flags, "--json"]).stdout)
    assert shown["result"].get("gas") == (result.gas if len(pruned) == 1 else None)
