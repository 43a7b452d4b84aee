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


def page_app(scripts: Path, settings: Mapping[str, str]) -> ASGIApp:
    """`settings` fills the blanks of index.html."""
    policy = (
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        "img-src data:",
        f"connect-src {settings['rpc']} {settings['server']}",
        "frame-ancestors 'none'",
        "require-trusted-types-for 'script'",
    )
    headers = {"Content-Security-Policy": "; ".join(policy), "Cache-Control": "no-store"}
    page = Template((WEB / "demo" / "index.html").read_text(encoding="utf-8"))
    files = {
        "/": (page.substitute({name: escape(each) for name, each in settings.items()}).encode(), "text/html"),
        "/demo.css": ((WEB / "demo" / "demo.css").read_bytes(), "text/css"),
        **{f"/{script.name}": (script.read_bytes(), "text/javascript") for script in scripts.iterdir()},
    }
    routes = [Route(path, Response(body, 200, headers, kind)) for path, (body, kind) in files.items()]
    return TrustedHostMiddleware(Starlette(routes=routes), HOSTS)
