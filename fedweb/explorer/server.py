"""Runs the explorer on loopback."""

import errno
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import uvicorn
from starlette.types import ASGIApp

from fedweb.errors import InputError
from fedweb.explorer.app import create_app
from fedweb.explorer.audits import Audits
from fedweb.explorer.dashboard.app import open_dashboard
from fedweb.explorer.dashboard.source import SiteSource
from fedweb.explorer.subject import Subject
from fedweb.workers import Workers

_HOST = "127.0.0.1"
_USUAL_PORT = 8560


@contextmanager
def open_explorer(subject: Subject, workers: Workers, port: int | None) -> Iterator[str]:
    """Serves the page as long as the `with` block lasts, and gives its address."""
    with (
        closing(Audits(subject, workers)) as audits,
        _on_loopback(create_app(subject, audits), port) as address,
    ):
        yield address


@contextmanager
def open_own_dashboard(source: SiteSource, port: int | None) -> Iterator[str]:
    """Likewise for a site, which this machine audits."""
    with (
        TemporaryDirectory(prefix="fedweb-", ignore_cleanup_errors=True) as cache,
        open_dashboard(source, Path(cache), is_public=False) as app,
        _on_loopback(app, port) as address,
    ):
        yield address


@contextmanager
def _on_loopback(app: ASGIApp, port: int | None) -> Iterator[str]:
    with _listen(port) as listener, serving(app, listener):
        yield f"http://{_HOST}:{listener.getsockname()[1]}/"


def _listen(port: int | None) -> socket.socket:
    """Without `port`, the usual one, or any if that is taken."""
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        cause = "is in use" if error.errno == errno.EADDRINUSE else "is not open to this user"
        raise InputError(f"Port {port} {cause}. Choose another with --port.") from None


@contextmanager
def serving(app: ASGIApp, listener: socket.socket) -> Iterator[None]:
    """The server has a thread of its own, which leaves signals to the caller."""
    # No access log: it would pair this machine with the wallets that were looked up.
    settings = uvicorn.Config(
        app, log_level="error", access_log=False, lifespan="off", ws="none", timeout_graceful_shutdown=2
    )
    server = uvicorn.Server(settings)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join()
