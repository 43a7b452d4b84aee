"""A worthless token, and a contract that pays it to the demo's participants."""

import eth_abi.abi

from fedweb.chain.artifacts import bytecode
from fedweb.chain.model.history import Task
from fedweb.chain.model.terms import DropInTerms
from fedweb.chain.sending.sender import Sender
from fedweb.chain.signing.keys import checksummed, keccak

REWARD = 10 * 10**18

_FUNDS = 1_000_000 * REWARD
_CLAIM_SECONDS = 7 * 86_400


def offer_rewards(sender: Sender, task: Task) -> str:
    """Deploys and funds the rewards contract, and returns its address."""
    deadline = DropInTerms.of(task.terms).ends + _CLAIM_SECONDS
    token = _deploy(sender, "DemoToken", "uint256", _FUNDS)
    offer = task.ref.contract, task.ref.task, token, REWARD, deadline, sender.address
    rewards = _deploy(sender, "FedWebRewards", "address,uint256,address,uint256,uint256,address", *offer)
    transfer = keccak(b"transfer(address,uint256)")[:4]
    sender.send(
        token, transfer + eth_abi.abi.encode(["address", "uint256"], [rewards, _FUNDS]), "the funding"
    )
    return rewards


def _deploy(sender: Sender, name: str, types: str, *arguments: object) -> str:
    code = bytes.fromhex(bytecode(name)[2:]) + eth_abi.abi.encode(types.split(","), arguments)
    receipt = sender.send(None, code, f"the deployment of {name}")
    return checksummed(bytes.fromhex(receipt["contractAddress"][2:]))
