"""Reading requests' bodies, within a bound on each and a bound on all of them together."""

import asyncio
import threading

from starlette.requests import ClientDisconnect, Request

from fedweb.server import limits
from fedweb.server.denied import Denied


class _Arriving:
    """Unfinished bodies. When they take too much the oldest is dropped, so slow ones shut nobody out."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._bytes = 0
        self._bodies: dict[asyncio.Timeout, bytearray] = {}

    async def read(self, request: Request, most_bytes: int) -> bytes:
        async with asyncio.timeout(limits.BODY_SECONDS) as timeout:
            body = self._bodies[timeout] = bytearray()
            try:
                async for chunk in request.stream():
                    if timeout not in self._bodies:
                        raise TimeoutError
                    if len(body) + len(chunk) > most_bytes:
                        raise _too_large(most_bytes)
                    self._make_room(len(chunk), timeout)
                    body += chunk
                    self._bytes += len(chunk)
                if timeout not in self._bodies:
                    raise TimeoutError
                return bytes(body)
            finally:
                self._drop(timeout)

    def _make_room(self, needed: int, reader: asyncio.Timeout) -> None:
        while self._bytes + needed > self._most_bytes:
            if (oldest := next((each for each in self._bodies if each is not reader), None)) is None:
                return
            self._drop(oldest)
            if not oldest.expired():
                oldest.reschedule(0)

    def _drop(self, reader: asyncio.Timeout) -> None:
        body = self._bodies.pop(reader, bytearray())
        self._bytes -= len(body)
        body.clear()


class _OfThisServer(threading.local):
    """A server answers on one thread of its own."""

    def __init__(self) -> None:
        self.unsigned = _Arriving(limits.UNSIGNED_BODIES_BYTES)
        self.signed = _Arriving(limits.SIGNED_BODIES_BYTES)


_arriving = _OfThisServer()


async def bounded_body(request: Request, most_bytes: int, known: bool = False) -> bytes:
    """`known`: the request is signed by a key that the server knows."""
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise _too_large(most_bytes)
    try:
        return await (_arriving.signed if known else _arriving.unsigned).read(request, most_bytes)
    except (TimeoutError, ClientDisconnect):
        detail = f"a body must arrive within {limits.BODY_SECONDS} s, and sooner while many are arriving"
        raise Denied("too_slow", detail, {"Connection": "close"}) from None


def _too_large(most_bytes: int) -> Denied:
    return Denied("too_large", f"this request's body may have {most_bytes:,} bytes")
