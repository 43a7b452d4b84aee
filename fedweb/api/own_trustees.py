"""The two trustees that a site on a local devnet runs itself. They protect nobody from its server."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event, Thread

from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.dev_keys import OWN_TRUSTEE_KEYS
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.protocol.site.trustees import SiteRef
from fedweb.site.config import Config
from fedweb.trustee.standing.limits import Limits
from fedweb.trustee.standing.service import stand

_KEYS = {letter: Key(secret) for letter, secret in OWN_TRUSTEE_KEYS.items()}
WALLETS = tuple(checksummed(key.address) for key in _KEYS.values())


def with_trustees(config: Config) -> Config:
    return config if config.trustees else replace(config, trustees=WALLETS)


class OwnTrustees:
    def __init__(
        self,
        folder: Path,
        node: Node,
        site: SiteRef,
        server: str,
        start: Callable[[Callable[[], None]], Thread],
    ) -> None:
        self._folder, self._node, self._site, self._server, self._start = folder, node, site, server, start
        self._threads: list[Thread] = []
        self._stop = Event()

    def keep(self, wanted: bool) -> None:
        """They run while the file names no others, and until the last of their tasks has ended."""
        if wanted and not self._threads:
            self._stop = Event()
            self._threads = [self._start(partial(self._stand, letter, self._stop)) for letter in _KEYS]
        elif not wanted:
            self._stop.set()
            for thread in self._threads:
                thread.join(5)
            self._threads = []

    def _stand(self, letter: str, stop: Event) -> None:
        folder, node = self._folder / letter, Node(self._node.endpoint, clock=self._node.clock)
        name = f"This site's own trustee {letter}"
        stand(
            folder, _KEYS[letter], node, self._site, self._server, name=name, limits=Limits.none(), stop=stop
        )
