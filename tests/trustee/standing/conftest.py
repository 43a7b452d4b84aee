from contextlib import closing

import pytest

from fedweb.chain.rpc.node import Node
from fedweb.devnet.process import Devnet
from tests.trustee.standing.analyst import Stage


@pytest.fixture(scope="module")
def node():
    """These tests revert its blocks, and move its clock."""
    with Devnet() as chain:
        yield Node(chain.url)


@pytest.fixture
def stage(node, tmp_path):
    with closing(Stage(node, tmp_path)) as opened:
        yield opened
