import pickle
import socket
import subprocess
import tempfile
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from web3 import AutoProvider, HTTPProvider, IPCProvider, Web3
from web3.providers import BaseProvider

import fedweb
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node, NodeRefused, NodeUnreachable
from fedweb.chain.sending.client import deploy
from fedweb.chain.sending.sender import Reverted
from fedweb.devnet.anvil import find_anvil
from fedweb.errors import InputError
from tests.chain.relay import AS_PUBLIC_NODE, answering, relayed
from tests.chain.samples import closing, new_task, run_round
from tests.conftest import funded_sender

API_KEY = "0123456789abcdef"


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.fixture(scope="module")
def ipc():
    """The socket of an Anvil of its own. pytest's folders can be too long for a socket's name."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "anvil.ipc"
        with subprocess.Popen(
            [find_anvil(), "--port", "0", "--silent", "--prune-history", "64", "--ipc", path]
        ) as anvil:
            try:
                Node(path, patience=60).head()
                yield path
            finally:
                anvil.terminate()


WAYS = {
    "WebSocket": lambda url, _: url.replace("http", "ws"),
    "IPC": lambda _, path: str(path),
    "Web3 over HTTP": lambda url, _: Web3(HTTPProvider(url)),
    "Web3 as Ape makes it": lambda url, _: Web3(AutoProvider([lambda: HTTPProvider(url)])),
    "Web3 over IPC": lambda _, path: Web3(IPCProvider(path)),
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_to_a_node_writes_and_reads_a_task_from_threads_and_copies(devnet, ipc, way):
    node = Node(WAYS[way](devnet.url, ipc))
    sender = funded_sender(node)
    writer, reader = new_task(sender, deploy(sender), items=8_500)
    run_round(writer, 1)
    with pytest.raises(Reverted, match="OutOfOrder"):
        run_round(writer, 1)
    with ThreadPoolExecutor(4) as threads:
        read = list(threads.map(lambda _: TaskReader(node, writer.ref).round(1), range(4)))
    assert [each.closed.closing for each in read] == [closing()] * 4
    assert TaskReader(pickle.loads(pickle.dumps(node)), writer.ref).history() == reader.history()


def test_an_audit_passes_over_a_websocket(tmp_path, devnet):
    records = [["common"]] * 150
    fedweb.mine(
        records, kind="item", min_support=0.3, rpc=Web3(HTTPProvider(devnet.url)), out=tmp_path, processes=0
    )
    assert fedweb.audit(tmp_path, rpc=devnet.url.replace("http", "ws"), processes=0).passed


def test_a_worker_gets_the_headers_of_a_callers_provider(devnet):
    headers = {"Content-Type": "application/json", "X-Key": API_KEY}
    node = Node(Web3(HTTPProvider(devnet.url, {"headers": headers})))
    assert pickle.loads(pickle.dumps(node)).endpoint.http_options["headers"] == headers
    assert API_KEY not in repr(node.endpoint)


def test_a_provider_without_an_address_serves_this_process_and_says_why_no_other(devnet):
    class Wrapping(BaseProvider):
        make_request = staticmethod(HTTPProvider(devnet.url).make_request)

    node = Node(Web3(Wrapping()))
    assert node.chain_id == 31337
    with pytest.raises(InputError, match="Worker processes cannot share"):
        pickle.dumps(node)


@pytest.mark.parametrize(
    "rpc",
    ["", "127.0.0.1:8545", f"host/{API_KEY}", "ftp://127.0.0.1", "http://", "http://127.0.0.1:port", 8545],
)
def test_what_names_no_node_is_refused_without_being_quoted(rpc):
    with pytest.raises(InputError, match="rpc takes") as caught:
        Node(rpc)
    assert API_KEY not in str(caught.value)


@pytest.mark.parametrize("scheme", ["http", "ws"])
def test_an_unreachable_node_is_named_without_its_api_key(closed_port, scheme, caplog):
    caplog.set_level("INFO")
    node = Node(f"{scheme}://user:{API_KEY}@127.0.0.1:{closed_port}/v3/{API_KEY}?key={API_KEY}")
    with pytest.raises(NodeUnreachable, match=f"127.0.0.1:{closed_port}") as caught:
        node.head()
    assert API_KEY not in "".join(traceback.format_exception(caught.value)) + caplog.text


def test_a_missing_socket_is_named():
    with pytest.raises(InputError, match="no such socket"):
        Node("./missing.ipc").head()


def test_a_refusal_shows_neither_the_api_key_nor_control_codes(node):
    refusal = answering("eth_blockNumber", {"error": {"message": f"\x1b[2Jbad key {API_KEY}"}})
    with (
        relayed(node, refusal, f"/{API_KEY}") as faulty,
        pytest.raises(NodeRefused, match="bad key") as caught,
    ):
        faulty.head()
    assert API_KEY not in str(caught.value)
    assert str(caught.value).isprintable()


def test_a_web_server_is_not_mistaken_for_a_node(node):
    with relayed(node, lambda *_: 404) as faulty, pytest.raises(NodeUnreachable, match="404"):
        faulty.head()


def test_patience_outlasts_a_node_that_is_busy_or_hangs_up(node):
    faults = [429, None, 503]
    with relayed(node, lambda _, __, forward: faults.pop() if faults else forward(), patience=30) as flaky:
        assert flaky.head() == node.head()
    assert not faults


def test_loopback_goes_round_a_proxy(devnet, closed_port, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{closed_port}")
    monkeypatch.delenv("no_proxy", raising=False)
    monkeypatch.delenv("NO_PROXY", raising=False)
    assert Node(devnet.url).chain_id == 31337


def test_a_local_devnet_is_a_development_client_on_loopback(node):
    assert node.is_local_devnet
    assert not Node("https://127.0.0.1.invalid").is_local_devnet
    with relayed(node, AS_PUBLIC_NODE) as public:
        assert not public.is_local_devnet
        with pytest.raises(InputError, match="not a local devnet"):
            public.fund("0x" + "11" * 20)


def test_waiting_for_depth_mines_just_enough_on_a_devnet(node):
    block = node.head()
    node.wait_for_depth(block, 3)
    node.wait_for_depth(block, 2)
    assert node.head() == block + 3


def test_a_node_is_shared_between_threads_and_pickled(node):
    copy = pickle.loads(pickle.dumps(node))
    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(lambda _: copy.head(), range(40))) == {node.head()}
