"""The HTTP application, and the thread that serves it."""

import asyncio
import logging
import os
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import msgspec
import uvicorn
from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from prometheus_client import Counter
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fedweb.errors import InputError, RunError, printable
from fedweb.protocol.wire import Malformed, Problem
from fedweb.server import openapi
from fedweb.server.admission import Admission
from fedweb.server.cors import with_cors
from fedweb.server.denied import Denied
from fedweb.server.limits import most_connections
from fedweb.server.status import WaitingPolls

_BACKLOG = 4096
_KEEP_ALIVE_SECONDS = 75
_log = logging.getLogger(__name__)


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot listen on {host}, port {port}: {error}. Check --host and --port.") from None
    # Connections inherit this. Without it an answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def serving(
    listener: socket.socket,
    app: ASGIApp,
    origins: Sequence[str],
    requests: Counter,
    polls: WaitingPolls | None = None,
    proxies: Sequence[str] = (),
) -> Iterator[Callable[[], None]]:
    """Answer requests on another thread, which leaves this one, and Ctrl-C, to the aggregator.

    Yields a function with which any thread can wake the `polls`. `proxies` are the addresses or
    networks, beside loopback, whose X-Forwarded-For is believed.
    """
    waiting, loop = polls or WaitingPolls(), asyncio.new_event_loop()
    config = uvicorn.Config(
        _Counted(with_cors(app, origins), requests),
        # Unlike httptools, h11 bounds the size of a request's head.
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        server_header=False,
        forwarded_allow_ips=[
            *os.environ.get("FORWARDED_ALLOW_IPS", "127.0.0.1,::1").replace(" ", "").split(","),
            *proxies,
        ],
        backlog=_BACKLOG,
        limit_concurrency=most_connections(),
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=5,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=lambda: loop.run_until_complete(server.serve([listener])), daemon=True)

    def wake() -> None:
        loop.call_soon_threadsafe(waiting.wake)

    thread.start()
    try:
        yield wake
    finally:
        server.should_exit = True
        loop.call_soon_threadsafe(waiting.close)
        thread.join()
        loop.close()


def application(title: str, admission: Admission, *routers: APIRouter) -> FastAPI:
    """With /openapi.json, and with every refusal as a `Problem`."""
    # FastAPI's own pages load scripts from elsewhere, and its own document route knows no rate limit.
    app = FastAPI(title=title, version="1", openapi_url=None, redirect_slashes=False)
    for router in routers:
        app.router.routes.extend(router.routes)

    @cache
    def document() -> bytes:
        openapi.complete(described := app.openapi())
        return msgspec.json.encode(described)

    @app.get("/openapi.json", include_in_schema=False)
    async def describe(request: Request) -> Response:
        admission.admit_anyone(request)
        return Response(document(), media_type=openapi.JSON)

    async def refuse(request: Request, error: Exception) -> Response:
        denied = _as_denied(error)
        if isinstance(error, HTTPException | RequestValidationError):
            # These were turned down before admission.
            try:
                admission.admit_anyone(request)
            except Denied as flood:
                denied = flood
        headers = {"WWW-Authenticate": "FedWeb"} if denied.status == 401 else {}
        body = msgspec.json.encode(Problem(denied.code, str(denied)))
        return Response(body, denied.status, {**headers, **denied.headers}, openapi.JSON)

    for kind in (Denied, Malformed, RunError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, refuse)
    return app


def _as_denied(error: Exception) -> Denied:
    match error:
        case Denied():
            return error
        case Malformed():
            return Denied("malformed", f"the body cannot be read: {error}")
        case RequestValidationError():
            first = error.errors()[0]
            return Denied("invalid", printable(f"{first['loc'][-1]}: {first['msg']}"))
        case HTTPException(status_code=405):
            return Denied("wrong_method", "this route takes another method", error.headers)
        case HTTPException():
            return Denied("not_found", "there is no such route; /openapi.json lists them")
    _log.warning("%s", error)
    return Denied("unavailable", "the server cannot use its database")


class _Counted:
    """Counts requests by their route's pattern, so that no caller can invent a label."""

    def __init__(self, app: ASGIApp, requests: Counter) -> None:
        self._app = app
        self._requests = requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def counting(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._requests.labels(getattr(scope.get("route"), "path", "none"), message["status"]).inc()
            await send(message)

        await self._app(scope, receive, counting)
