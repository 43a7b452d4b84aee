"""Where a node is, and what may be said of that: most of a URL is often an API key."""

import ipaddress
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import parse_qsl, urlsplit

from fedweb.errors import InputError, printable

if TYPE_CHECKING:
    from web3.providers import BaseProvider

_SCHEMES = {"http": "http", "https": "http", "ws": "ws", "wss": "ws"}
_SHORTEST_SECRET = 6
_USAGE = (
    "--rpc takes an http://, https://, ws:// or wss:// address, such as http://127.0.0.1:8545, "
    "or the path of an IPC socket."
)


@dataclass(frozen=True)
class Endpoint:
    """All that another process needs to reach the same node."""

    kind: str
    """ "http", "ws" or "ipc". Empty for a provider that names no address."""
    name: str
    """For messages: host and port, or the socket's path."""
    is_loopback: bool
    url: str = field(repr=False)
    http_options: dict[str, Any] = field(default_factory=dict, repr=False, hash=False)
    """A caller's own keywords for requests, such as headers."""

    @classmethod
    def parse(cls, rpc: str | os.PathLike[str], http_options: dict[str, Any] | None = None) -> Self:
        text = os.fspath(rpc)
        if isinstance(rpc, os.PathLike) or _is_path(text):
            return cls("ipc", printable(text), True, str(Path(text).expanduser().absolute()))
        try:
            parts = urlsplit(text)
            host, port = parts.hostname, parts.port
        except ValueError:
            host = None
        if not host or parts.scheme not in _SCHEMES:
            raise InputError(_USAGE)
        name = (f"[{host}]" if ":" in host else host) + (f":{port}" if port else "")
        return cls(_SCHEMES[parts.scheme], name, is_loopback(host), text, http_options or {})

    @classmethod
    def behind(cls, provider: "BaseProvider") -> Self:
        if address := getattr(provider, "endpoint_uri", None) or getattr(provider, "ipc_path", None):
            return cls.parse(str(address), dict(getattr(provider, "get_request_kwargs", dict)()))
        return cls("", f"your {type(provider).__name__}", False, "")

    def censor(self, text: str) -> str:
        """A node's words without this endpoint's secrets."""
        if self.kind in ("http", "ws"):
            parts = urlsplit(self.url)
            headers = self.http_options.get("headers") or {}
            pieces = [
                parts.username,
                parts.password,
                *parts.path.split("/"),
                *(value for _, value in parse_qsl(parts.query)),
                *(word for value in headers.values() for word in str(value).split()),
            ]
            for piece in pieces:
                if piece and len(piece) >= _SHORTEST_SECRET:
                    text = text.replace(piece, "…")
        return printable(text)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _is_path(text: str) -> bool:
    """A path is shown in messages, so a URL that lacks its scheme must not pass for one."""
    looks_like_one = text.startswith(("/", "./", "../", "~", "\\\\")) or text.endswith(".ipc")
    return "://" not in text and (looks_like_one or os.access(text, os.W_OK))
