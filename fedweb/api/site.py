"""`fedweb.run_site`."""

import ipaddress
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from threading import Event

from fedweb.api import own_trustees
from fedweb.api.settings import whole
from fedweb.api.site_chain import join_chain, own_devnet
from fedweb.api.site_file.following import FollowedFile
from fedweb.api.site_file.reading import read_config
from fedweb.api.site_file.template import FILE
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.rpc.node import Node, NodeUnreachable, is_loopback
from fedweb.clock import SYSTEM_CLOCK, Clock
from fedweb.devnet.process import Devnet
from fedweb.devnet.service import keep_running
from fedweb.errors import InputError
from fedweb.explorer.dashboard.app import open_dashboard
from fedweb.explorer.dashboard.own_site import OwnSite
from fedweb.server.app import listen, serving
from fedweb.server.metrics import request_counter
from fedweb.server.serving import NODE_PATIENCE
from fedweb.site.config import ChainSettings
from fedweb.site.folder import SiteFolder
from fedweb.site.forecast import log_forecasts
from fedweb.site.health import Health
from fedweb.site.listing import Listing, SiteText
from fedweb.site.routes import SiteApp
from fedweb.site.script import Scripts, page_lines
from fedweb.site.site import RunningSite
from fedweb.site.store import SiteStore

_FIRST_TASKS_SECONDS = 30
"""How long a site with its own trustees puts off being ready, so that it can be tried at once."""
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OpenSite:
    url: str
    """Where it listens. Visitors come to `described.url`."""
    described: SiteText
    lines: list[str]
    """For the page."""
    run: Callable[[Callable[[], bool]], None]
    """Keeps the periods going until the function that it is given returns True."""


def run_site(
    folder: str | PathLike[str] = ".",
    *,
    host: str = "127.0.0.1",
    port: int = 8600,
    proxy: str | Sequence[str] = (),
    password: str | None = None,
    on_ready: Callable[[str], object] | None = None,
    stop: Event | None = None,
) -> None:
    """Run the site whose fedweb.toml is in `folder`, until Ctrl-C or until `stop` is set.

    `on_ready` is given the server's URL once it answers, and `password` opens the file's keystore. Every
    other argument is the flag of `fedweb up` with the same name. Any thread may call this. After a crash,
    call it again.
    """
    with open_site(folder, host, port, proxy, password) as site, suppress(KeyboardInterrupt):
        _log.info("Put these lines in your page:\n%s", "\n".join(site.lines))
        if on_ready is not None:
            on_ready(site.url)
        site.run((stop or Event()).is_set)


@contextmanager
def open_site(
    path: str | PathLike[str],
    host: str = "127.0.0.1",
    port: int = 8600,
    proxy: str | Sequence[str] = (),
    password: str | None = None,
    clock: Clock = SYSTEM_CLOCK,
) -> Iterator[OpenSite]:
    """All that can be wrong with the file, the port or the folder is found before anything is paid."""
    if not 0 <= whole(port, "port") < 2**16:
        raise InputError(f"--port is a number from 0 to 65535, not {port}.")
    folder, proxies = SiteFolder(Path(path)), _proxies(proxy)
    settings = read_config(folder.path).chain
    with ExitStack() as stack:
        folder.create()
        store = stack.enter_context(SiteStore(folder.database))
        listener = stack.enter_context(listen(host, port))
        url = _url(host, listener.getsockname()[1])
        scripts = Scripts(folder.scripts)
        source = settings or stack.enter_context(own_devnet(folder, clock))
        node = _node(source, clock)
        file = FollowedFile(folder.path, node.is_local_devnet)
        log_forecasts(file.read(None))
        chain = join_chain(folder, node, source, password, url)
        node.patience = NODE_PATIENCE
        site = stack.enter_context(
            RunningSite(
                folder,
                store,
                lambda period: own_trustees.with_trustees(file.read(period)),
                chain.sender,
                chain.contract,
                chain.confirmations,
                url,
            )
        )
        listing, health = Listing(site, chain.public_rpc, frozenset(own_trustees.WALLETS)), Health(site)
        stack.enter_context(health.monitor)
        shown = OwnSite(Contract(node, chain.contract), listing.describe, listing.periods, folder.run)
        dashboard = stack.enter_context(open_dashboard(shown, folder.cache / "dashboard"))
        app = SiteApp(site, listing, health, scripts, dashboard)
        stack.enter_context(serving(listener, app, (), request_counter(health.registry), proxies=proxies))
        if isinstance(source, Devnet):
            stack.callback(site.beside(partial(keep_running, source, saved := Event())).join)
            stack.callback(saved.set)
        trustees = own_trustees.OwnTrustees(folder.own_trustees, node, site.ref, url, site.beside)
        stack.callback(trustees.keep, False)
        site.start()

        def run(until: Callable[[], bool]) -> None:
            def is_over() -> bool:
                trustees.keep(node.is_local_devnet and not site.trustees().isdisjoint(own_trustees.WALLETS))
                health.log_changes()
                return until()

            site.run(is_over)

        if site.planning.config.trustees == own_trustees.WALLETS:
            _log.warning("This site runs its own trustees, so it could read every report. It is for trials.")
            latest = node.clock.monotonic() + _FIRST_TASKS_SECONDS
            run(lambda: site.is_open() or node.clock.monotonic() > latest)
        if not is_loopback(host):
            _log.warning("Owners refuse plain http beyond loopback. Put a TLS proxy in front of %s.", host)
        described = listing.describe()
        yield OpenSite(url, described, page_lines(described, site.planning.config, scripts.latest), run)


def _node(source: ChainSettings | Devnet, clock: Clock) -> Node:
    node = Node(source.url if isinstance(source, Devnet) else source.rpc, clock=clock)
    try:
        node.head()
    except NodeUnreachable as error:
        raise NodeUnreachable(str(error).replace("--rpc", f"chain.rpc in {FILE}")) from None
    return node


def _url(host: str, port: int) -> str:
    near = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{near}]' if ':' in near else near}:{port}"


def _proxies(proxy: str | Sequence[str]) -> list[str]:
    try:
        networks = map(ipaddress.ip_network, [proxy] if isinstance(proxy, str) else proxy)
        return [str(each if each.num_addresses > 1 else each.network_address) for each in networks]
    except ValueError as error:
        raise InputError(f"--proxy takes an IP address, or a network such as 10.0.0.0/8: {error}.") from None
