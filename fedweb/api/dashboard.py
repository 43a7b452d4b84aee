"""A site for `fedweb explore`, which reads and audits it on this machine."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fedweb.api import own_trustees
from fedweb.api.results import named_site
from fedweb.api.site_file.template import FILE
from fedweb.explorer.dashboard.chain_site import ChainSite
from fedweb.site.folder import SiteFolder
from fedweb.workers import Workers


def is_site_folder(path: Path) -> bool:
    return (path / FILE).is_file() or SiteFolder(path).database.is_file()


@contextmanager
def open_chain_site(
    folder: Path | None,
    rpc: str | None,
    contract: str | None,
    analyst: str | None,
    server: str | None,
    workers: Workers,
) -> Iterator[ChainSite]:
    """The transcripts come from the folder or from `server`. Without either, only the chain is audited."""

    def transcripts(period: int, question: str) -> Path | str | None:
        return SiteFolder(folder).run(period, question).transcripts if folder else server

    with named_site(folder, rpc, contract, analyst) as (node, site, own_server):
        yield ChainSite(node, site, server or own_server, transcripts, workers, own_trustees.WALLETS)
