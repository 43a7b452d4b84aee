import lzma
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node, NodeUnreachable
from fedweb.chain.sending.client import deploy
from fedweb.devnet.anvil import find_anvil
from fedweb.devnet.process import Devnet
from fedweb.devnet.service import keep_running
from fedweb.errors import InputError, RunError
from tests.chain.samples import new_task, run_round
from tests.conftest import funded_sender
from tests.server.parties import FOREVER, in_background, until

HOST = """
import pathlib, signal, sys, time
from fedweb.devnet.process import Devnet
from fedweb.chain.rpc.node import Node
signal.signal(signal.SIGINT, signal.default_int_handler)
with Devnet(pathlib.Path(sys.argv[1])) as devnet:
    Node(devnet.url).request("anvil_mine", 3)
    print(devnet.url, flush=True)
    time.sleep(60)
"""


@pytest.fixture
def state(tmp_path):
    return tmp_path / "run" / "chain.xz"


def stops(url):
    for _ in range(600):
        try:
            Node(url).head()
        except NodeUnreachable:
            return True
        time.sleep(0.05)
    return False


def headers(node):
    blocks = (node.request("eth_getBlockByNumber", hex(block), False) for block in range(node.head() + 1))
    return [(block["hash"], block["timestamp"]) for block in blocks]


def test_a_saved_chain_comes_back_whole_and_goes_on(state):
    with Devnet(state) as devnet:
        node = Node(devnet.url, patience=0)
        sender = funded_sender(node)
        writer, reader = new_task(sender, deploy(sender))
        snapshot = node.request("evm_snapshot")
        run_round(writer, 1, candidates=9)
        node.request("evm_revert", snapshot)
        node.request("evm_increaseTime", 1000)
        run_round(writer, 1)
        before = (reader.history(), reader.gas(), headers(node))
    with pytest.raises(NodeUnreachable):
        node.head()
    for _ in range(2):
        with Devnet(state, port=int(devnet.url.rpartition(":")[2])):
            reader = TaskReader(node, writer.ref)
            assert (reader.history(), reader.gas(), headers(node)) == before
    with Devnet(state, port=int(devnet.url.rpartition(":")[2])):
        run_round(writer, 2)
        assert reader.round(2).anchor.timestamp >= reader.round(1).closed.anchor.timestamp
    assert list(state.parent.iterdir()) == [state]


def test_a_read_only_devnet_leaves_its_file_alone(state):
    with Devnet(state):
        pass
    saved = state.read_bytes()
    with Devnet(state, read_only=True) as devnet:
        Node(devnet.url).request("evm_mine")
        devnet.save()
    assert state.read_bytes() == saved


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"text", "damaged"),
        (lzma.compress(b"[]"), "damaged"),
        (lzma.compress(b'{"format":1,"anvil":{"blocks":[{"header":{"timestamp":"0x1"}}]}}'), "cannot load"),
        (lzma.compress(b'{"format":2}'), "Upgrade"),
    ],
    ids=["not xz", "not a chain", "not Anvil's", "newer"],
)
def test_a_file_that_cannot_be_loaded_is_named_and_kept(tmp_path, content, message):
    state = tmp_path / "chain.xz"
    state.write_bytes(content)
    with pytest.raises(InputError, match=message), Devnet(state):
        pass
    assert state.read_bytes() == content


def test_a_port_in_use_is_named(devnet):
    with pytest.raises(InputError, match="in use"), Devnet(port=int(devnet.url.rpartition(":")[2])):
        pass


@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda each: each.name
)
def test_anvil_ends_with_its_program_and_is_saved_if_there_is_time(state, number):
    command = [sys.executable, "-c", HOST, state]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True) as host:
        url = host.stdout.readline().strip()
        # The whole group, as a terminal does.
        os.killpg(host.pid, number)
    assert stops(url)
    with Devnet(state) as devnet:
        assert Node(devnet.url).head() == (0 if number == signal.SIGKILL else 3)


def test_a_failed_installation_gives_the_cause_and_the_way_out(tmp_path, monkeypatch):
    (tmp_path / "npm").write_text("#!/bin/sh\necho 'the network is down' >&2\nexit 1\n")
    (tmp_path / "npm").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("fedweb.devnet.anvil.user_cache_path", lambda name: tmp_path / name)
    with pytest.raises(InputError, match=r"the network is down\n.*--rpc"):
        find_anvil()


def test_two_devnets_do_not_write_one_file_but_one_may_read_it(tmp_path):
    state = tmp_path / "chain.state"
    with Devnet(state) as first:
        first.save()
        with pytest.raises(InputError, match="Another devnet is running"), Devnet(state):
            pass
        with Devnet(state, read_only=True) as reading:
            assert Node(reading.url).head() == 0


def test_a_devnet_outlasts_a_pause_of_anvil_and_ends_with_it(monkeypatch, caplog):
    monkeypatch.setattr("fedweb.devnet.service._CHECK_EVERY", 0.02)
    others = set(psutil.Process().children(recursive=True))
    with Devnet() as chain:
        monkeypatch.setattr("fedweb.chain.rpc.providers.ANSWER_SECONDS", 0.1)
        (anvil,) = (
            each for each in psutil.Process().children(True) if each not in others and not each.children()
        )
        anvil.suspend()
        running = in_background(keep_running, chain)
        until(lambda: "not being saved" in caplog.text or running.done())
        assert not running.done()
        anvil.kill()
        with pytest.raises(RunError, match="Anvil has stopped"):
            running.result(FOREVER)
