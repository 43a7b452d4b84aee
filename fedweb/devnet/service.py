"""A devnet that stays up for other programs, with the contract at a known address."""

import logging
import socket
import time
from threading import Event
from urllib.parse import urlsplit

from fedweb.chain.encoding.contract import Contract
from fedweb.chain.rpc.node import Node, NodeUnreachable
from fedweb.chain.sending.client import deploy
from fedweb.chain.sending.keystore import open_sender
from fedweb.devnet.process import Devnet
from fedweb.errors import InputError, RunError

DEVNET_CONTRACT = "0x5FbDB2315678afecb367f032d93F642f64180aa3"
"""What the first development account creates with its first transaction."""

_CHECK_EVERY = 1.0
_PORT_SECONDS = 5
_log = logging.getLogger(__name__)


def ensure_contract(node: Node) -> str:
    """Deploy on a new chain, and find the contract again on a continued one."""
    if node.head() == 0:
        return deploy(open_sender(node))
    try:
        Contract(node, DEVNET_CONTRACT).check()
    except InputError:
        raise InputError(
            f"The saved chain does not have this version's contract at {DEVNET_CONTRACT}. "
            "Give --state another file."
        ) from None
    return DEVNET_CONTRACT


def keep_running(chain: Devnet, stop: Event | None = None) -> None:
    """Save new blocks as they come, so that even a killed devnet loses little."""
    node, saved, pause = Node(chain.url, patience=0), None, _CHECK_EVERY
    trouble = ""
    while not (stop or Event()).wait(pause):
        try:
            if (latest := node.request("eth_getBlockByNumber", "latest", False)["hash"]) != saved:
                started = time.monotonic()
                chain.save()
                # A long chain is slow to dump, and Anvil has other callers.
                saved, pause = latest, max(_CHECK_EVERY, 10 * (time.monotonic() - started))
        except (NodeUnreachable, RunError) as error:
            if _has_stopped(chain):
                raise RunError("Anvil has stopped. Start the devnet again.") from None
            if str(error) != trouble:
                _log.warning("The chain is not being saved just now. %s", trouble := str(error))


def _has_stopped(chain: Devnet) -> bool:
    """One that is only paused, as on a laptop that sleeps, still holds its port."""
    try:
        socket.create_connection(("127.0.0.1", urlsplit(chain.url).port or 0), _PORT_SECONDS).close()
    except OSError as error:
        return isinstance(error, ConnectionRefusedError)
    return False
