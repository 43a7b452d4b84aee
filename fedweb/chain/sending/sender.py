"""Signs transactions and sees each into a block exactly once."""

import logging
import re
import threading
from collections.abc import Sequence
from typing import Any

from fedweb.chain.encoding.contract import decode_error
from fedweb.chain.rpc.node import Node, NodeRefused
from fedweb.chain.rpc.patience import pauses, tries
from fedweb.chain.rpc.trailing import LAG
from fedweb.chain.sending.fees import Fees, Pricing
from fedweb.chain.signing.dev_keys import refuse_dev_key
from fedweb.chain.signing.keys import Key
from fedweb.errors import RunError

RESEND_AFTER = 2.0
"""Seconds between checks that the node still has a waiting transaction."""
RAISE_FEES_AFTER = 60.0
"""Seconds that a transaction waits before one with higher fees replaces it."""
WORD_EVERY = 30.0
"""Seconds between words on a transaction that is still waiting."""

_MOST_GAS = 2**24
"""EIP-7825's limit on one transaction, which our margin must not pass."""
_ALREADY_SENT = re.compile("already|known transaction|nonce|replace", re.IGNORECASE)
"""Words with which nodes refuse a transaction that they have, have mined, or have a rival of."""
_TOO_CHEAP = re.compile("underpriced|(price|fee|tip).*(too ?low|below|less than)", re.IGNORECASE)

_log = logging.getLogger(__name__)


class Reverted(RunError):
    """The contract refused a transaction."""

    def __init__(self, message: str, error: str = "") -> None:
        super().__init__(message)
        self.error = error
        """The custom error's name, such as "OutOfOrder"; empty if the node gave none."""


class Sender:
    """One account's transactions, one at a time. Threads may share it; processes must not share its key.

    `max_fee` caps the price of gas, in wei. `timeout` is how many seconds a transaction may wait.
    """

    def __init__(
        self, node: Node, private_key: bytes, max_fee: int | None = None, timeout: float = 1800
    ) -> None:
        refuse_dev_key(node, private_key)
        self.node = node
        self.key = Key(private_key)
        self._account = node.web3.eth.account.from_key(private_key)
        self.address: str = self._account.address
        self._pricing = Pricing(node, max_fee)
        self._timeout = timeout
        self._nonce = 0
        self._lock = threading.Lock()

    def settle(self) -> None:
        """Wait until none of this account's transactions is pending, and take the nonce from the chain.

        After a restart or a reverted block, call this before reading the chain to see what is left to do.
        """
        with self._lock:
            deadline, waits = self.node.clock.monotonic() + self._timeout, pauses()
            while self._count("pending") > (mined := self._count("latest")):
                if self.node.clock.monotonic() > deadline:
                    raise self._stuck(mined)
                self.node.clock.sleep(next(waits))
            self._nonce = mined

    def send(self, to: str | None, data: bytes, purpose: str) -> dict[str, Any]:
        """Return the receipt once the transaction is mined. `purpose` names it in errors."""
        call = {"data": "0x" + data.hex()} | ({"to": to} if to else {})
        with self._lock:
            nonce = self._next_nonce()
            needed = self._estimate(call, purpose)
            gas = max(needed, min(needed + needed // 5, _MOST_GAS))
            fields = {"chainId": self.node.chain_id, "nonce": nonce, "gas": gas}
            receipt = self._see_mined(call | fields, nonce)
            self._nonce = nonce + 1
            if int(receipt["status"], 16) != 1:
                # A receipt has no reason. If the cause remains, asking again names it.
                self._estimate(call, purpose)
                raise Reverted(f"{purpose} failed in transaction {receipt['transactionHash']}.")
            return receipt

    def _count(self, block: str) -> int:
        return self.node.quantity("eth_getTransactionCount", self.address, block)

    def _next_nonce(self) -> int:
        """The node's count, once it has caught up with ours. If it never does, a block was reverted."""
        self.node.eventually(lambda: self._count("latest") >= self._nonce)
        # "pending" names no block, so a node that is behind answers it with the past.
        return max(self._count("latest"), self._count("pending"))

    def _estimate(self, call: dict[str, str], purpose: str) -> int:
        try:
            return self.node.quantity("eth_estimateGas", call | {"from": self.address}, "latest")
        except NodeRefused as refusal:
            if error := decode_error(_revert_data(refusal.data)):
                raise Reverted(f"The contract refused {purpose}: {error[1]}.", error[0]) from None
            if refusal.is_revert:
                raise Reverted(f"The contract refused {purpose}: {refusal.reason}.") from None
            raise self._explained(refusal) from None

    def _see_mined(self, transaction: dict[str, Any], nonce: int) -> dict[str, Any]:
        """Every version that is sent has the same nonce, so at most one can be mined."""
        sent: list[str] = []
        fees, waits = self._broadcast(transaction, self._pricing.market(), sent), pauses()
        started = checked = priced = told = self.node.clock.monotonic()
        while (receipt := self._receipt(sent)) is None:
            self.node.clock.sleep(next(waits))
            now = self.node.clock.monotonic()
            if now - started > self._timeout:
                raise self._stuck(nonce)
            if now - checked < RESEND_AFTER:
                continue
            checked = now
            if self._count("latest") > nonce:
                return self._late_receipt(sent, nonce)
            if now - told > WORD_EVERY:
                _log.info("Transaction %s has waited %.0f s for a block.", sent[-1], now - started)
                told = now
            if now - priced > RAISE_FEES_AFTER and (higher := self._pricing.replacing(fees)):
                fees, priced = self._broadcast(transaction, higher, sent), now
            elif self._look_up("eth_getTransactionByHash", sent[-1]) is None:
                fees = self._broadcast(transaction, fees, sent)
        return receipt

    def _broadcast(self, transaction: dict[str, Any], fees: Fees, sent: list[str]) -> Fees:
        """Adds the hash to `sent`, and returns the fees that the node took."""
        while True:
            signed = self._account.sign_transaction(
                transaction | {"maxFeePerGas": fees.most, "maxPriorityFeePerGas": fees.tip}
            )
            try:
                self.node.web3.eth.send_raw_transaction(signed.raw_transaction)
            except NodeRefused as refusal:
                if not _ALREADY_SENT.search(refusal.reason):
                    if not _TOO_CHEAP.search(refusal.reason):
                        raise self._explained(refusal) from None
                    fees = self._pricing.after_refusal(fees, refusal.reason)
                    continue
            if signed.hash.to_0x_hex() not in sent:
                sent.append(signed.hash.to_0x_hex())
            return fees

    def _receipt(self, sent: Sequence[str]) -> dict[str, Any] | None:
        """A receipt counts once the node's state has its block, so that whatever is read next shows it."""
        for each in sent:
            receipt: dict[str, Any] | None = self._look_up("eth_getTransactionReceipt", each)
            if receipt and receipt.get("blockNumber"):
                if (block := int(receipt["blockNumber"], 16)) <= self.node.head():
                    return receipt
                # Until then it is a promise, which the block may not keep.
                self.node.wait_for_depth(block, 0)
                return self._receipt(sent)
        return None

    def _look_up(self, method: str, transaction: str) -> Any:
        try:
            return self.node.request(method, transaction)
        except NodeRefused as refusal:
            # What Geth says for a while after it starts.
            if "indexing is in progress" in refusal.reason:
                return None
            raise

    def _late_receipt(self, sent: Sequence[str], nonce: int) -> dict[str, Any]:
        """The nonce is spent: on one of `sent`, unless another program has the key."""
        for _ in tries(lambda: LAG, self.node.clock):
            if receipt := self._receipt(sent):
                return receipt
        raise RunError(
            f"Another transaction from {self.address} took nonce {nonce}. "
            "Let only one program use this wallet, and start again."
        )

    def _explained(self, refusal: NodeRefused) -> RunError:
        if any(
            words in refusal.reason.lower() for words in ("insufficient funds", "enough funds", "allowance")
        ):
            return RunError(f"{self.address} has too little ether for gas. Fund it and start again.")
        return refusal

    def _stuck(self, nonce: int) -> RunError:
        return RunError(
            f"Transaction {nonce} of {self.address} was not mined in {self._timeout:g} s, and still may be. "
            "Wait for it or replace it from your wallet, then start again."
        )


def _revert_data(data: object) -> bytes:
    """Geth and Anvil give the bytes; Hardhat and Ganache wrap them in an object."""
    if isinstance(data, dict):
        data = data.get("data") or data.get("result")
    try:
        return bytes.fromhex(str(data).removeprefix("0x"))
    except ValueError:
        return b""
