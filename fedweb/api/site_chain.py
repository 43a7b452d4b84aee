"""The way from a site's folder to its chain, for its server and for those who read its results."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from urllib.parse import urlsplit

from fedweb.api.site_file.reading import RPC_VARIABLE
from fedweb.api.site_file.template import FILE
from fedweb.api.site_file.text import read_tables
from fedweb.api.tasks import confirmations_on, open_wallet
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.rpc.node import Node, Rpc
from fedweb.chain.sending.client import deploy
from fedweb.chain.sending.sender import Sender
from fedweb.clock import Clock
from fedweb.devnet.process import Devnet
from fedweb.devnet.service import ensure_contract
from fedweb.errors import FedWebError, InputError
from fedweb.site.config import ChainSettings
from fedweb.site.folder import Manifest, SiteFolder

_PORT_TRIES = 10
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SiteChain:
    sender: Sender
    contract: str
    confirmations: int
    public_rpc: str


@contextmanager
def own_devnet(folder: SiteFolder, clock: Clock) -> Iterator[Devnet]:
    """On the port that it last had if it can be, since pages name that."""
    known = folder.manifest()
    if known and not (known.devnet and folder.devnet_state.exists()):
        raise _another_chain(folder, known, f"{FILE} has no [chain], and the folder has no devnet")
    with ExitStack() as stack:
        devnet, port = None, urlsplit(known.devnet).port if known and known.devnet else None
        for _ in range(_PORT_TRIES if port else 0):
            with suppress(InputError):
                devnet = stack.enter_context(Devnet(folder.devnet_state, port, clock=clock))
                break
            # The Anvil of a server that was killed takes a moment to end.
            clock.sleep(0.2)
        if devnet is None:
            devnet = stack.enter_context(Devnet(folder.devnet_state, clock=clock))
            if known:
                _log.warning("The devnet's last port is in use. Give your page the new lines.")
        yield devnet


def join_chain(
    folder: SiteFolder, node: Node, source: ChainSettings | Devnet, password: str | None, url: str
) -> SiteChain:
    """Ties the folder to this chain, contract and wallet, unless it belongs to others."""
    known, born = folder.manifest(), _born(node)
    if known and (known.chain_id, known.devnet_born) != (node.chain_id, born):
        other = "a new devnet" if known.chain_id == node.chain_id else f"chain {node.chain_id}"
        raise _another_chain(folder, known, f"the node is on {other}")
    if isinstance(source, Devnet):
        chain = SiteChain(open_wallet(node, None, None, None), ensure_contract(node), 0, source.url)
        source.save()
    else:
        sender = open_wallet(node, source.keystore, password, source.max_fee)
        contract = source.contract or (known.contract if known else _deploy(sender))
        public_rpc = source.public_rpc or _without_secrets(node)
        chain = SiteChain(sender, contract, confirmations_on(node, source.confirmations), public_rpc)
    if known and (known.contract, known.analyst) != (chain.contract, chain.sender.address):
        other = f"chain.contract is {chain.contract}, and the wallet is {chain.sender.address}"
        raise _another_chain(folder, known, other)
    try:
        Contract(node, chain.contract).check()
    except InputError as error:
        cause = str(error).partition(" Check --")[0]
        raise InputError(f"{folder.path / FILE}: chain.contract: {cause}") from None
    manifest = Manifest(
        chain_id=node.chain_id,
        contract=chain.contract,
        analyst=chain.sender.address,
        devnet_born=born,
        devnet=source.url if isinstance(source, Devnet) else None,
        url=url,
    )
    folder.keep(manifest)
    return chain


@contextmanager
def open_site_chain(
    path: str | PathLike[str], rpc: "Rpc | None" = None
) -> Iterator[tuple[Node, str, str, str]]:
    """For reading: a site's node, contract and analyst, and where its server last listened.

    If the site's own devnet is not running, its saved chain is started, and stays as it is.
    """
    folder = SiteFolder(Path(path))
    if (known := folder.manifest()) is None:
        raise InputError(f"No site has run in {folder.path}. Name the folder of `fedweb up`.")
    with ExitStack() as stack:
        if rpc is None and known.devnet:
            is_up = False
            with suppress(FedWebError):
                is_up = _born(Node(known.devnet, patience=0)) == known.devnet_born
            rpc = known.devnet if is_up else stack.enter_context(Devnet(folder.devnet_state, None, True)).url
        node = Node(_rpc_in_file(folder) if rpc is None else rpc)
        if node.chain_id != known.chain_id:
            raise InputError(f"The site is on chain {known.chain_id}, but the node is on {node.chain_id}.")
        yield node, known.contract, known.analyst, known.url


def _rpc_in_file(folder: SiteFolder) -> str:
    """Whatever other mistakes the file has."""
    chain = read_tables(folder.path / FILE).get("chain")
    rpc = (chain.get("rpc") if isinstance(chain, dict) else None) or os.environ.get(RPC_VARIABLE)
    if not isinstance(rpc, str):
        raise InputError(f"{folder.path / FILE}: chain.rpc: it is missing, and so is {RPC_VARIABLE}.")
    return rpc.strip()


def _born(node: Node) -> int | None:
    if not node.is_local_devnet:
        return None
    return int(node.request("eth_getBlockByNumber", "0x0", False)["timestamp"], 16)


def _deploy(sender: Sender) -> str:
    contract = deploy(sender)
    _log.info("Deployed the contract at %s.", contract)
    return contract


def _without_secrets(node: Node) -> str:
    """Of a local devnet, which takes HTTP on the same port whatever the rest of its address is."""
    return f"http{'s' if urlsplit(node.url).scheme in ('https', 'wss') else ''}://{node.name}"


def _another_chain(folder: SiteFolder, known: Manifest, now: str) -> InputError:
    return InputError(
        f"{folder.state} belongs to the wallet {known.analyst} on contract {known.contract} of chain "
        f"{known.chain_id}, but {now}. Undo that, or move that folder away to begin a new site."
    )
