"""What `create_task` refuses or warns of, before a drop-in task is paid for."""

import pytest

import fedweb
from fedweb.aggregator.drop_in.gaps import warn_if_too_short
from fedweb.api.settings import make_rules
from fedweb.api.trustee import init_trustee
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.errors import InputError
from tests.chain.keystores import PASSWORD, cheap_keystore
from tests.chain.relay import AS_PUBLIC_NODE, relayed
from tests.server.drop_in.served import TERMS, DropInTask


def wallet(node, folder):
    node.fund(checksummed((key := Key.fresh()).address))
    return {"keystore": cheap_keystore(folder / "other.json", key), "password": PASSWORD}


def test_cards_that_served_this_wallet_are_refused_and_all_other_tasks_only_warn(
    node, contract, tmp_path, caplog
):
    with DropInTask(tmp_path, node, contract=contract) as task:
        cards = [each / "card.json" for each in task.trustees]
        same = TERMS | {"rpc": node.url, "contract": contract, "trustee": cards}
        own = {"keystore": task.keystore, "password": PASSWORD}
        fedweb.create_task(**same, **own)
        assert f"Task {task.ref.task} names the card of {task.binding.cards[0].wallet}" in caplog.text

        task.serve()
        task.start_trustees()
        task.crowd()
        task.audited()
        head = node.head()
        with pytest.raises(InputError, match=f"has served task {task.ref.task}, "):
            fedweb.create_task(**same, **own)
        assert node.head() == head
        assert fedweb.create_task(**same, **wallet(node, tmp_path)).task == task.ref.task + 2


@pytest.mark.parametrize(("paced", "confirmations"), [(False, 12), (True, 2)])
def test_off_a_devnet_an_open_task_should_be_paced(node, tmp_path, caplog, paced, confirmations):
    cards = [init_trustee(tmp_path / name) for name in "ab"]
    with relayed(node, AS_PUBLIC_NODE) as public:
        given = TERMS | wallet(node, tmp_path) | {"rpc": public.url, "deploy": True, "trustee": cards}
        ref = fedweb.create_task(**given, paced=paced)
    assert ("Add --paced" in caplog.text) != paced
    assert TaskReader(node, ref).task().confirmations == confirmations


@pytest.mark.parametrize(
    ("planner", "minutes", "told"), [("adaptive", 23, True), ("adaptive", 360, False), ("direct", 23, False)]
)
def test_a_task_that_is_too_short_for_its_chain_is_told_a_duration_that_is_not(
    caplog, planner, minutes, told
):
    rules = make_rules("itemset", "5%", None, {"trustees": 2, "expected_owners": 1000, "planner": planner})
    warn_if_too_short(rules, minutes * 60, block_seconds=12, confirmations=12)
    assert ("--duration 6h" in caplog.text, bool(caplog.text)) == (told, told)
