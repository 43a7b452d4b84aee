import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from eth_account.typed_transactions import TypedTransaction
from hexbytes import HexBytes

from fedweb.chain.rpc.node import Node, pauses
from fedweb.chain.sending import sender as sending
from fedweb.chain.sending.client import TaskWriter, deploy
from fedweb.chain.sending.sender import Reverted, Sender
from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.devnet.process import Devnet
from fedweb.errors import InputError, RunError
from tests.chain.relay import AS_PUBLIC_NODE, answering, relayed
from tests.chain.samples import new_task, opening

NOBODY = "0x" + "11" * 20


@pytest.fixture
def node(monkeypatch):
    """A devnet for each test, since these stop its mining."""
    monkeypatch.setattr(sending, "RESEND_AFTER", 0.01)
    with Devnet() as devnet:
        yield Node(devnet.url)


@pytest.fixture
def background():
    with ThreadPoolExecutor(4) as threads:
        yield threads


def ping(sender):
    return sender.send(NOBODY, b"", "a ping")


def mined(sender):
    return sender.node.quantity("eth_getTransactionCount", sender.address, "latest")


def waiting(node, other_than=None):
    """The next transaction to appear in the node's pool."""
    for _, pause in zip(range(300), pauses(0.1), strict=False):
        for by_nonce in node.request("txpool_content")["pending"].values():
            for transaction in by_nonce.values():
                if transaction["hash"] != other_than:
                    return transaction
        time.sleep(pause)
    raise AssertionError("no transaction came")


def test_the_development_keys_are_those_that_anvil_funds(node):
    assert [Sender(node, key).address.lower() for key in DEV_KEYS] == node.request("eth_accounts")


def test_development_keys_are_refused_beyond_a_local_devnet(node):
    with relayed(node, AS_PUBLIC_NODE) as public:
        with pytest.raises(InputError, match="development key"):
            Sender(public, DEV_KEYS[3])
        own = Sender(public, os.urandom(32))
        node.fund(own.address)
        assert ping(own)["status"] == "0x1"


def test_a_wallet_without_ether_is_told_so(node):
    with pytest.raises(RunError, match="too little ether"):
        deploy(Sender(node, os.urandom(32)))


def test_fees_stay_under_the_cap(node):
    cap = 11 * 10**8
    receipt = ping(Sender(node, DEV_KEYS[0], max_fee=cap))
    assert (
        int(node.request("eth_getTransactionByHash", receipt["transactionHash"])["maxFeePerGas"], 16) == cap
    )
    with pytest.raises(RunError, match="above the cap"):
        ping(Sender(node, DEV_KEYS[0], max_fee=1))


def test_threads_share_a_sender(sender, background):
    assert len({receipt["transactionHash"] for receipt in background.map(ping, [sender] * 8)}) == 8


def test_a_transaction_whose_answer_was_lost_is_mined_once(node):
    lost = []

    def lose_first_answer(method, params, forward):
        reply = forward()
        if method == "eth_sendRawTransaction" and not lost:
            return lost.append(reply)
        return reply

    with relayed(node, lose_first_answer, patience=30) as flaky:
        sender = Sender(flaky, DEV_KEYS[0])
        assert ping(sender)["transactionHash"] == lost[0]["result"]
        assert mined(sender) == 1


def test_a_transaction_that_the_node_forgot_is_sent_again_unchanged(node, background):
    node.request("evm_setAutomine", False)
    sent = background.submit(ping, Sender(node, DEV_KEYS[0], timeout=30))
    first = waiting(node)["hash"]
    node.request("anvil_dropTransaction", first)
    waiting(node)
    node.request("evm_mine")
    assert sent.result()["transactionHash"] == first


def test_a_transaction_that_the_market_passed_is_replaced_under_the_same_nonce(node, background, monkeypatch):
    monkeypatch.setattr(sending, "RAISE_FEES_AFTER", 0)
    tip = {"result": hex(10**9)}
    node.request("evm_setAutomine", False)
    with relayed(node, answering("eth_maxPriorityFeePerGas", tip)) as market:
        sender = Sender(market, DEV_KEYS[0], timeout=30)
        sent = background.submit(ping, sender)
        first = waiting(node)
        tip["result"] = hex(5 * 10**9)
        second = waiting(node, other_than=first["hash"])
        node.request("evm_mine")
        assert (sent.result()["transactionHash"], mined(sender)) == (second["hash"], 1)


def test_settling_waits_for_what_an_earlier_process_left_pending(node):
    node.request("evm_setAutomine", False)
    with pytest.raises(RunError, match="not mined"):
        ping(Sender(node, DEV_KEYS[0], timeout=0.02))
    restarted = Sender(node, DEV_KEYS[0], timeout=0.02)
    with pytest.raises(RunError, match="not mined"):
        restarted.settle()
    node.request("evm_mine")
    restarted.settle()
    assert mined(restarted) == 1


def test_a_sender_goes_on_after_its_blocks_were_reverted(node, sender):
    snapshot = node.request("evm_snapshot")
    ping(sender), ping(sender)
    node.request("evm_revert", snapshot)
    ping(sender)
    assert mined(sender) == 1


def test_a_transaction_that_fails_in_its_block_raises(node, sender):
    writer, _ = new_task(sender, deploy(sender))
    with relayed(node, answering("eth_estimateGas", {"result": hex(10**6)})) as lenient:
        outsider = TaskWriter(Sender(lenient, DEV_KEYS[0]), writer.ref)
        with pytest.raises(Reverted, match="openRound failed in transaction"):
            outsider.open_round(1, opening())


def least_tip(gwei, words="transaction underpriced"):
    """Tampers as a chain with a minimum tip, which its node does not suggest."""

    def tamper(method, params, forward):
        if method == "eth_maxPriorityFeePerGas":
            return {"result": "0x0"}
        if method == "eth_sendRawTransaction":
            offered = TypedTransaction.from_bytes(HexBytes(params[0])).as_dict()["maxPriorityFeePerGas"]
            if offered < gwei * 10**9:
                return {"error": {"code": -32000, "message": words}}
        return forward()

    return tamper


@pytest.mark.parametrize(
    "words", ["transaction underpriced", "transaction gas price below minimum", "FeeTooLow"]
)
def test_a_tip_below_the_chains_minimum_is_raised(node, words):
    with relayed(node, least_tip(25, words)) as dear:
        receipt = ping(Sender(dear, DEV_KEYS[0], timeout=30))
    tip = node.request("eth_getTransactionByHash", receipt["transactionHash"])["maxPriorityFeePerGas"]
    assert 25 * 10**9 <= int(tip, 16) < 50 * 10**9


@pytest.mark.parametrize(("gwei", "cap"), [(25, 10 * 10**9), (500, None)])
def test_a_minimum_tip_beyond_the_cap_or_beyond_reason_is_named_at_once(node, gwei, cap):
    with relayed(node, least_tip(gwei)) as dear, pytest.raises(RunError, match=r"underpriced.*--max-fee"):
        ping(Sender(dear, DEV_KEYS[0], cap, timeout=30))
    assert node.head() == 0


def test_a_receipt_that_its_block_does_not_keep_is_not_believed(node):
    node.request("evm_setAutomine", False)
    promises = [{"result": {"blockNumber": "0x1", "status": "0x0"}}]

    def promise(method, params, forward):
        if method == "eth_getTransactionReceipt" and promises:
            return promises.pop()
        if method == "anvil_getAutomine":
            node.request("evm_mine")
        return forward()

    with relayed(node, promise) as early:
        assert ping(Sender(early, DEV_KEYS[0], timeout=30))["status"] == "0x1"
    assert not promises


def with_l1_number(method, params, forward):
    reply = forward()
    if method == "eth_getBlockByNumber":
        reply["result"]["l1BlockNumber"] = hex(21_000_000)
    return reply


def with_other_number(method, params, forward):
    if method == "eth_call":
        return forward(method, [*params, {}, {"number": hex(21_000_000)}])
    return forward()


@pytest.mark.parametrize("arbitrum", [with_l1_number, with_other_number])
def test_nothing_is_paid_on_a_chain_whose_contracts_see_other_block_numbers(node, sender, arbitrum):
    contract = deploy(sender)
    with relayed(node, arbitrum) as foreign:
        payer = Sender(foreign, DEV_KEYS[0])
        for pay in (lambda: deploy(payer), lambda: new_task(payer, contract)):
            with pytest.raises(InputError, match=r"21,000,000 in block 1, as on Arbitrum"):
                pay()
        assert mined(payer) == 0
