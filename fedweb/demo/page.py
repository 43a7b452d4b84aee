"""Serves the example dApp's files. The page then talks to the node and the aggregator by itself."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from string import Template

from starlette.applications import Starlette
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from fedweb.site.bundle import WEB

HOSTS = ("127.0.0.1", "localhost")


_LAND = b'FedWeb.track("land");\n'


def page_app(scripts: Path, settings: Mapping[str, str]) -> ASGIApp:
    """For one task. `settings` fills the blanks of index.html."""
    page = _filled("index.html", {name: escape(each) for name, each in settings.items()})
    own = {script.name: script.read_bytes() for script in scripts.iterdir()}
    return _app(page, own, "'self'", f"{settings['rpc']} {settings['server']}")


def site_page_app(script: str, element: str, server: str, rpc: str) -> ASGIApp:
    """For a site. `script` and `element` are the lines that `fedweb up` prints."""
    page = _filled("site.html", {"script": script, "element": element, "server": escape(server)})
    return _app(page, {"land.js": _LAND}, f"'self' {server}", f"{rpc} {server}")


def _filled(name: str, markup: Mapping[str, str]) -> bytes:
    return Template((WEB / "demo" / name).read_text(encoding="utf-8")).substitute(markup).encode()


def _app(page: bytes, scripts: Mapping[str, bytes], runs: str, calls: str) -> ASGIApp:
    """The page may load scripts from `runs`, and send requests to `calls`."""
    policy = (
        "default-src 'none'",
        f"script-src {runs}",
        "style-src 'self'",
        "img-src data:",
        f"connect-src {calls}",
        "frame-ancestors 'none'",
        "require-trusted-types-for 'script'",
    )
    headers = {"Content-Security-Policy": "; ".join(policy), "Cache-Control": "no-store"}
    files = {
        "/": (page, "text/html"),
        "/demo.css": ((WEB / "demo" / "demo.css").read_bytes(), "text/css"),
        **{f"/{name}": (code, "text/javascript") for name, code in scripts.items()},
    }
    routes = [Route(path, Response(body, 200, headers, kind)) for path, (body, kind) in files.items()]
    return TrustedHostMiddleware(Starlette(routes=routes), HOSTS)
