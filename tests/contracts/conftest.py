"""Run with `ape test`, after `make ape`. Ape restores the chain after each test."""

import re
from pathlib import Path

import pytest
import solcx
from ape.contracts import ContractContainer
from ethpm_types import ContractType

from fedweb.chain.rpc.node import Node
from tests.conftest import funded_sender

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def analyst(accounts):
    return accounts[0]


@pytest.fixture(scope="session")
def aggregator(accounts):
    return accounts[1]


@pytest.fixture(scope="session")
def stranger(accounts):
    return accounts[2]


@pytest.fixture(scope="session")
def fedweb(project, analyst, aggregator):
    """A deployment with task 1 created."""
    deployed = analyst.deploy(project.FedWeb)
    deployed.createTask(([], b"terms"), aggregator, b"e" * 32, 3, sender=analyst)
    return deployed


@pytest.fixture
def own_sender(chain):
    """The package's own client, on Ape's chain."""
    return funded_sender(Node(chain.provider.http_uri))


@pytest.fixture(scope="session")
def extras():
    """The contracts that are no part of the project: the manual's example, and a token for tests."""
    (example,) = re.findall(r"```solidity\n(.*?)```", (ROOT / "docs/solidity.md").read_text("utf-8"), re.S)
    texts = {"Bundle": example, "OddToken": (ROOT / "tests/contracts/OddToken.sol").read_text("utf-8")}
    sources = {f"contracts/{name}.sol": {"content": text} for name, text in texts.items()}
    wanted = {path: {"*": ["abi", "evm.bytecode.object"]} for path in sources}
    job = {"language": "Solidity", "sources": sources, "settings": {"outputSelection": wanted}}
    built = solcx.compile_standard(job, solc_binary=ROOT / "scripts/solc.js")["contracts"]

    def container(name):
        each = built[f"contracts/{name}.sol"][name]
        code = {"bytecode": each["evm"]["bytecode"]["object"]}
        return ContractContainer(ContractType(contractName=name, abi=each["abi"], deploymentBytecode=code))

    return {name: container(name) for name in texts}
