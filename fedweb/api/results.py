"""`fedweb.results`."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from urllib.parse import urlsplit

from fedweb.api.site_chain import open_site_chain
from fedweb.chain.encoding.references import contract_address
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.rpc.node import Node, Rpc, is_loopback
from fedweb.chain.signing.keys import checksummed, parse_address
from fedweb.errors import InputError
from fedweb.protocol.site.history import SiteHistory
from fedweb.protocol.site.results import SiteResults, only
from fedweb.protocol.site.trustees import SiteRef


def results(
    folder: str | PathLike[str] | None = None,
    *,
    rpc: "Rpc | None" = None,
    contract: str | None = None,
    analyst: str | None = None,
    server: str | None = None,
    question: str | None = None,
) -> SiteResults:
    """The results of the site in `folder`, or of the one that `rpc`, `contract` and `analyst` name.

    `server` is the site's, for a node that refuses old logs. What it sends is checked against the chain.
    """
    with named_site(folder, rpc, contract, analyst) as (node, site, own_server):
        try:
            found = SiteHistory(node, site, server or own_server).read()
        except IncompleteLogs as error:
            advice = "" if server or own_server else " Or name the site's server with --server."
            raise InputError(f"{error}{advice}") from None
    return found if question is None else only(found, question)


@contextmanager
def named_site(
    folder: str | PathLike[str] | None, rpc: "Rpc | None", contract: str | None, analyst: str | None
) -> Iterator[tuple[Node, SiteRef, str | None]]:
    if contract is None and analyst is None and (folder is not None or rpc is None):
        with open_site_chain(folder or ".", rpc) as (node, contract, analyst, server):
            # With `up --host` the server's address can be plain http beyond loopback, which no caller takes.
            is_near = is_loopback(urlsplit(server).hostname or "")
            yield node, SiteRef(node.chain_id, contract, analyst), server if is_near else None
    elif folder is not None:
        raise InputError("A site's folder names its own site. Leave out --contract and --analyst.")
    elif rpc is None or contract is None or analyst is None:
        raise InputError("Name a site: give its folder, or all of --rpc, --contract and --analyst.")
    else:
        wallet, node = checksummed(parse_address(analyst, "--analyst")), Node(rpc)
        yield node, SiteRef(node.chain_id, contract_address(contract), wallet), None
