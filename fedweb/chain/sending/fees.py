"""What to offer for a unit of gas."""

from dataclasses import dataclass

from fedweb.chain.rpc.node import Node, NodeRefused
from fedweb.errors import InputError, RunError

GWEI = 10**9

_LEAST_RAISED_TIP = GWEI // 1000
_HIGHEST_RAISED_TIP = 100 * GWEI
"""Without a cap from the user, a node's refusals must not be able to raise the tip for ever."""


@dataclass(frozen=True)
class Fees:
    """In wei a unit of gas."""

    most: int
    tip: int


class Pricing:
    """`cap` is the most that the user will pay, in wei."""

    def __init__(self, node: Node, cap: int | None) -> None:
        self._node = node
        self._cap = cap

    def market(self) -> Fees:
        base_fee = self._node.request("eth_getBlockByNumber", "latest", False).get("baseFeePerGas")
        if base_fee is None:
            raise InputError(
                f"The chain at {self._node.name} has no EIP-1559 fees. FedWeb needs Shanghai or later."
            )
        base = int(base_fee, 16)
        try:
            tip = self._node.quantity("eth_maxPriorityFeePerGas")
        except NodeRefused:
            tip = max(self._node.quantity("eth_gasPrice") - base, 0)
        # Twice the base fee outlasts five full blocks. Only what a block asks is paid.
        fees = self._capped(2 * base + tip, tip)
        if fees.most < base:
            raise RunError(
                f"Gas costs {base / GWEI:g} gwei now, above the cap of {fees.most / GWEI:g} gwei. "
                "Raise the cap, or start again later."
            )
        return fees

    def replacing(self, fees: Fees) -> Fees | None:
        """Fees for a replacement. None if the market has not passed `fees`, or the cap allows no more."""
        # Nodes take a replacement only if both fees rise by a tenth.
        least = Fees(fees.most * 9 // 8 + 1, fees.tip * 9 // 8 + 1)
        if self._cap is not None and least.most > self._cap:
            return None
        market = self.market()
        if market.most <= fees.most and market.tip <= fees.tip:
            return None
        return Fees(max(least.most, market.most), max(least.tip, market.tip))

    def after_refusal(self, fees: Fees, reason: str) -> Fees:
        """The next offer to a node for which `fees` were too low. Not every node names its minimum."""
        tip = min(max(2 * fees.tip, _LEAST_RAISED_TIP), self._cap or max(_HIGHEST_RAISED_TIP, fees.tip))
        higher = self._capped(fees.most - fees.tip + tip, tip)
        if higher == fees:
            raise RunError(
                f"The node at {self._node.name} takes no transaction with a tip of {fees.tip / GWEI:g} gwei: "
                f"{reason}. Allow more with --max-fee, or use another node."
            )
        return higher

    def _capped(self, most: int, tip: int) -> Fees:
        most = most if self._cap is None else min(most, self._cap)
        return Fees(most, min(tip, most))
