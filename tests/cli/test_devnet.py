import json
import signal
import time
from contextlib import contextmanager

import pytest

from fedweb.chain.reading.reader import TaskReader, task_count
from fedweb.chain.rpc.node import Node, NodeUnreachable
from fedweb.chain.sending.keystore import open_sender
from fedweb.devnet.service import DEVNET_CONTRACT
from tests.chain.samples import new_task
from tests.cli.command import command, fedweb


@contextmanager
def started(*flags):
    with command("devnet", "--port", 0, "--json", *flags) as process:
        told = json.loads(process.stdout.readline())
        assert (told["chain_id"], told["contract"]) == (31337, DEVNET_CONTRACT)
        yield process, Node(told["rpc"], patience=0)


def stop(process, node, number):
    process.send_signal(number)
    assert process.wait() == 0
    with pytest.raises(NodeUnreachable):
        node.head()


def test_a_devnet_keeps_its_tasks_over_ctrl_c_a_kill_and_sigterm(tmp_path):
    state = tmp_path / "chain.state"
    with started("--state", state) as (process, node):
        first = new_task(open_sender(node), DEVNET_CONTRACT)[1].task()
        stop(process, node, signal.SIGINT)
    with started("--state", state) as (process, node):
        # The same block hash, so an owner's ledger knows the task again.
        assert TaskReader(node, first.ref).task() == first
        size = state.stat().st_size
        new_task(open_sender(node), DEVNET_CONTRACT, items=2000)
        while state.stat().st_size < size + 500 and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    with started("--state", state) as (process, node):
        assert task_count(node, DEVNET_CONTRACT) == 2
        stop(process, node, signal.SIGTERM)


def test_a_port_in_use_is_named(devnet):
    ran = fedweb("devnet", "--port", devnet.url.rpartition(":")[2])
    assert (ran.returncode, ran.stdout) == (2, "")
    assert "is in use" in ran.stderr
