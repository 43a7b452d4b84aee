"""Which web pages may call the server from a browser."""

import re
from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from fedweb.errors import InputError

_DEFAULT_PORTS = {"http": 80, "https": 443}


def parse_origin(text: str) -> str:
    """As a browser spells it in its Origin header. "*" stands for every page."""
    if text == "*":
        return text
    try:
        parts = urlsplit(text.strip())
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        host = ""
    if (
        not re.fullmatch(r"[\w.:-]+", host)
        or parts.scheme not in _DEFAULT_PORTS
        or any((parts.username, parts.path.strip("/"), parts.query, parts.fragment))
    ):
        raise InputError(
            f"--allow-origin takes a site with no path, such as https://app.example, not {text!r}."
        )
    host = f"[{host}]" if ":" in host else host
    return f"{parts.scheme}://{host}" + ("" if port in (None, _DEFAULT_PORTS[parts.scheme]) else f":{port}")


def with_cors(app: ASGIApp, origins: Sequence[str]) -> ASGIApp:
    """Around the whole application, so that a page can read a refusal too. No route uses a cookie."""
    if not origins:
        return app
    return CORSMiddleware(
        app,
        allow_origins=origins,
        allow_methods=["GET", "PUT"],
        allow_headers=["Content-Type"],
        expose_headers=["Retry-After"],
        max_age=86_400,
    )
