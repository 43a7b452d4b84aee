"""Keeps a page away from everything but its own server, and other sites away from the explorer."""

import re
from collections.abc import Callable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Any port, so that the page also works through an SSH tunnel.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)

_SOURCES = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    # The browser itself then refuses to make markup from a string.
    "require-trusted-types-for 'script'",
)

PAGE_POLICY = "; ".join(_SOURCES)
"""As much of the content security policy as a page can set for itself."""

_HEADERS = {
    "Content-Security-Policy": f"{PAGE_POLICY}; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


class Guard:
    def __init__(self, app: ASGIApp, refusal: Callable[[str, Headers], str | None] | None = None) -> None:
        """`refusal` says, from a request's path and headers, why it is turned down."""
        self._app = app
        self._refusal = refusal

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        refusal = self._refusal and self._refusal(scope["path"], Headers(scope=scope))
        await (PlainTextResponse(refusal, 403) if refusal else self._app)(scope, receive, send_with_headers)


def only_from_own_page(path: str, headers: Headers) -> str | None:
    # Any site can point a name of its own at 127.0.0.1, but its requests then carry that name.
    if not _OWN_HOST.fullmatch(headers.get("host", "")):
        return "The explorer answers only at 127.0.0.1 and localhost."
    # Another site could not read the answer, but it could start audits and spend the node's quota.
    if "/api/" in path and headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return "Only the explorer's own page may ask this."
    return None
