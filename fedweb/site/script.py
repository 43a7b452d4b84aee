"""The script that a site serves, and the lines that put it on a page."""

import base64
import gzip
import logging
from dataclasses import dataclass
from fractions import Fraction
from hashlib import sha256, sha384
from html import escape
from pathlib import Path

from fedweb.errors import InputError
from fedweb.files import write_atomically
from fedweb.site import bundle
from fedweb.site.config import Config
from fedweb.site.listing import SiteText

NAME = "fedweb.js"

_PAGE_LIMITS = {"max-epsilon": Fraction(2), "max-delta": Fraction(1, 10**9)}
"""What the element accepts unless its tag says more."""
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Script:
    code: bytes
    zipped: bytes

    @property
    def version(self) -> str:
        return sha256(self.code).hexdigest()[:16]

    @property
    def integrity(self) -> str:
        return "sha384-" + base64.b64encode(sha384(self.code).digest()).decode()


class Scripts:
    """Every version that the site has ever printed, for pages pin one by its hash."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            self.latest = _script((bundle.built_scripts() / NAME).read_bytes())
        except InputError as error:
            if not (kept := sorted(folder.glob("*.js"), key=lambda path: path.stat().st_mtime)):
                raise
            _log.warning("%s\nThe site goes on with the script that it has.", error)
            self.latest = _script(kept[-1].read_bytes())
        self._loaded = {self.latest.version: self.latest}
        if not (path := folder / f"{self.latest.version}.js").is_file():
            write_atomically(path, self.latest.code)

    def find(self, version: str) -> Script | None:
        """`version` is hex digits."""
        if version not in self._loaded and (path := self._folder / f"{version}.js").is_file():
            self._loaded[version] = _script(path.read_bytes())
        return self._loaded.get(version)


def page_lines(site: SiteText, config: Config, script: Script) -> list[str]:
    source = {"src": f"{site.url}/script/{script.version}/{NAME}", "integrity": script.integrity}
    pins = {"server": site.url, "rpc": site.rpc, "chain": str(site.chain_id)}
    pins |= {"contract": site.contract, "analyst": site.analyst}
    for (name, usual), cost in zip(_PAGE_LIMITS.items(), (config.epsilon, config.delta), strict=True):
        if cost is not None and cost > usual:
            pins[name] = f"{float(cost):g}" if Fraction(f"{float(cost):g}") == cost else str(cost)
    item = config.questions[0].items[0]
    return [
        _tag("script", source | {"crossorigin": "anonymous"}),
        _tag("fedweb-site", pins),
        _tag("button", {"data-fedweb": item}, item),
    ]


def _script(code: bytes) -> Script:
    return Script(code, gzip.compress(code, mtime=0))


def _tag(name: str, attributes: dict[str, str], text: str = "") -> str:
    spelled = " ".join(f'{key}="{escape(value)}"' for key, value in attributes.items())
    return f"<{name} {spelled}>{escape(text)}</{name}>"
