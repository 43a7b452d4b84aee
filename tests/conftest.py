"""Fixtures for all tests. Under pytest-xdist each worker has a devnet of its own."""

import gc
import os
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import deploy
from fedweb.chain.sending.sender import Sender
from fedweb.devnet.process import Devnet
from tests.processes import warm_lane

settings.register_profile(
    "fedweb", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("fedweb")


SLOWEST = re.compile("demo_site|element|guide|hosted|kills|mining|package|processes|recovery|rehearsal|rules")
CONTRACT_TESTS = Path(__file__).parent / "contracts"


def under_ape(config):
    return "ape_test" in (config.invocation_params.plugins or ())


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config):
    """Bare `ape test` runs the contracts' tests. Plain pytest goes without Ape, which would start a chain."""
    if not under_ape(config):
        config.pluginmanager.set_blocked("ape_test")
    elif config.args_source is not pytest.Config.ArgsSource.ARGS:
        config.args = [str(CONTRACT_TESTS)]


def pytest_ignore_collect(collection_path, config):
    return True if collection_path == CONTRACT_TESTS and not under_ape(config) else None


def pytest_collection_modifyitems(config, items):
    """The slowest files first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: not SLOWEST.search(item.path.name))
    gc.freeze()  # Or every full collection walks all the libraries that the tests import.


@pytest.fixture(scope="session", autouse=True)
def warm_workers():
    """The commands that tests run in processes of their own still start their workers as users' do."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fedweb.workers._process_lane", warm_lane)
        yield


@pytest.fixture(scope="session", autouse=True)
def short_memory():
    """Each new task would read the terms of the many that other tests have left on the shared contract."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fedweb.api.used_cards._OWN_AMONG", 5)
        yield


def funded_sender(node):
    sender = Sender(node, os.urandom(32))
    node.fund(sender.address)
    return sender


@pytest.fixture(scope="session")
def devnet():
    with Devnet() as running:
        yield running


@pytest.fixture(scope="session")
def node(devnet):
    return Node(devnet.url)


@pytest.fixture(scope="session")
def contract(node):
    """The address of a deployment that the tests share, so a test's task need not be task 1."""
    return deploy(funded_sender(node))


@pytest.fixture
def sender(node):
    return funded_sender(node)
