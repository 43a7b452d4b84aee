"""The routes that trustees call. Every one is authenticated, for sealed shares are not for strangers."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response

from fedweb.protocol.credential import Credential
from fedweb.protocol.drop_in.messages import Entry, SealedKeys, Total, Verdict, Verifiers
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import MSGPACK
from fedweb.server.admission import Admission, Known
from fedweb.server.drop_in.relay import Relay
from fedweb.server.drop_in.store import Kind
from fedweb.server.limits import TRUSTEE_BYTES
from fedweb.server.openapi import described
from fedweb.server.public_routes import RoundNumber

_Page = Annotated[int, Path(ge=0, lt=2**32)]


def add_trustee_routes(router: APIRouter, admission: Admission, find: Callable[[Request], Relay]) -> None:
    async def admit(request: Request, most_bytes: int = 0) -> tuple[Relay, int, bytes]:
        def authenticate(credential: Credential, method: str, path: str) -> Known:
            return find(request).authenticate(credential, method, path)

        trustee, body = await admission.admit_signed(request, authenticate, most_bytes)
        return find(request), trustee.number, body

    async def take(request: Request, number: int, kind: Kind, page: int = 0) -> Response:
        relay, trustee, body = await admit(request, TRUSTEE_BYTES)
        relay.take(number, kind, page, trustee, body)
        return Response(status_code=204)

    @router.put("/v1/presence", **_taking(None))
    async def presence(request: Request) -> Response:
        """The caller is running. From now on /health misses it once it falls silent."""
        relay, trustee, _ = await admit(request)
        relay.regulars.add(trustee)
        return Response(status_code=204)

    @router.put("/v1/verify-key", **_taking(SealedKeys))
    async def seal_verify_key(request: Request) -> Response:
        """The first trustee leaves the task's verify key, sealed to each of the others."""
        relay, trustee, body = await admit(request, TRUSTEE_BYTES)
        relay.take_keys(trustee, body)
        return Response(status_code=204)

    @router.get("/v1/verify-key", **_giving(SealedKeys))
    async def verify_key(request: Request) -> Response:
        """404 until the first trustee has left it."""
        relay, _, _ = await admit(request)
        return Response(relay.keys(), media_type=MSGPACK)

    @router.get("/v1/rounds/{round}/batch/{page}", **_giving(list[Entry]))
    async def batch(request: Request, round: RoundNumber, page: _Page) -> Response:
        """One page of the batch whose root is on chain."""
        relay, _, _ = await admit(request)
        return _packed(relay.entries(round, page))

    @router.get("/v1/rounds/{round}/shares/{page}", **_giving(list[bytes]))
    async def shares(request: Request, round: RoundNumber, page: _Page) -> Response:
        """The caller's own sealed share of each report on that page."""
        relay, trustee, _ = await admit(request)
        return _packed(relay.shares(round, page, trustee))

    @router.put("/v1/rounds/{round}/verifiers/{page}", **_taking(Verifiers))
    async def leave_verifiers(request: Request, round: RoundNumber, page: _Page) -> Response:
        """The caller's verifier shares for that page."""
        return await take(request, round, Kind.VERIFIERS, page)

    @router.get("/v1/rounds/{round}/verifiers/{page}", **_giving(list[Verifiers]))
    async def verifiers(request: Request, round: RoundNumber, page: _Page) -> Response:
        """Every trustee's, in the order of the cards. 404 until all are there."""
        relay, _, _ = await admit(request)
        return _packed(relay.of_everyone(round, Kind.VERIFIERS, page))

    @router.put("/v1/rounds/{round}/verdict", **_taking(Verdict))
    async def leave_verdict(request: Request, round: RoundNumber) -> Response:
        """Which reports of the batch the caller accepts."""
        return await take(request, round, Kind.VERDICT)

    @router.get("/v1/rounds/{round}/verdicts", **_giving(list[Verdict]))
    async def verdicts(request: Request, round: RoundNumber) -> Response:
        """Every trustee's, in the order of the cards. 404 until all are there."""
        relay, _, _ = await admit(request)
        return _packed(relay.of_everyone(round, Kind.VERDICT))

    @router.put("/v1/rounds/{round}/total", **_taking(Total))
    async def leave_total(request: Request, round: RoundNumber) -> Response:
        """The caller's noisy total of the reports that all accepted."""
        return await take(request, round, Kind.TOTAL)


def _taking(body: object) -> dict[str, Any]:
    return {"status_code": 204, "openapi_extra": described(signed=True, takes=body)}


def _giving(body: object) -> dict[str, Any]:
    return {"response_class": Response, "openapi_extra": described(signed=True, gives=body)}


def _packed(value: object) -> Response:
    return Response(encode(value), media_type=MSGPACK)
