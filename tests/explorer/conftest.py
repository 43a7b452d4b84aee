from contextlib import ExitStack

import pytest

from fedweb.chain.sending.client import deploy
from fedweb.explorer.server import open_explorer
from fedweb.explorer.subject import open_subject
from fedweb.workers import open_workers
from tests.aggregator.devnet_task import run_task, tiny_population
from tests.browser import chromium, page  # noqa: F401
from tests.conftest import funded_sender


@pytest.fixture(scope="session")
def real_task(node, contract, tmp_path_factory):
    """With real owners: swap, stake and the pair of them are accepted, and vote and mint rejected."""
    transcripts = tmp_path_factory.mktemp("transcript")
    return run_task(funded_sender(node), contract, transcripts, population=tiny_population(40))


@pytest.fixture
def own_contract(sender):
    return deploy(sender)


@pytest.fixture
def explore(node):
    """Starts an explorer on a contract or a task, and gives its address."""
    with ExitStack() as stack:

        def start(what, transcripts=None, rpc=node.url):
            contract, task = (what, None) if isinstance(what, str) else (what.ref.contract, what.ref.task)
            subject = stack.enter_context(open_subject(None, rpc, contract, task, transcripts))
            return stack.enter_context(open_explorer(subject, stack.enter_context(open_workers(0)), 0))

        yield start
