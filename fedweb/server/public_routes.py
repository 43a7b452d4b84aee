"""The routes that anyone may call. They tell only what the chain and the transcripts make public."""

import pathlib
from typing import Annotated

import msgspec
from fastapi import APIRouter, Path, Request, Response
from fastapi.responses import FileResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from fedweb.chain.signing.keys import parse_address
from fedweb.errors import InputError
from fedweb.protocol.transcript import transcript_path
from fedweb.protocol.wire import MSGPACK, ProofText, TaskProgress
from fedweb.server.admission import Admission
from fedweb.server.denied import Denied
from fedweb.server.limits import TRANSCRIPT_COST
from fedweb.server.openapi import JSON, described
from fedweb.server.state import State


def add_public_routes(
    router: APIRouter, admission: Admission, state: State, transcripts: pathlib.Path
) -> None:
    store = state.store

    @router.get("/v1/task", openapi_extra=described(gives=TaskProgress, media=JSON))
    async def task(request: Request) -> Response:
        """Which task this server runs, and how far it has come. Its terms are on chain."""
        admission.admit_anyone(request)
        return _json(state.progress())

    @router.get("/v1/proofs/{wallet}", openapi_extra=described(gives=list[ProofText], media=JSON))
    async def proofs(request: Request, wallet: str) -> Response:
        """A wallet's participation proofs in the closed rounds, aborted cohorts' too."""
        admission.admit_anyone(request)
        try:
            rows = store.proofs(parse_address(wallet, "the wallet"))
        except InputError as error:
            raise Denied("invalid", str(error).rstrip(".")) from None
        return _json(
            [ProofText(at, query, "0x" + digest.hex(), _hex(proof)) for _, at, query, digest, proof in rows]
        )

    @router.get(
        "/v1/transcripts/{round}",
        response_class=Response,
        openapi_extra=described(gives=state.transcript_type),
    )
    async def transcript(request: Request, round: Annotated[int, Path(ge=1, lt=2**32)]) -> Response:
        """A closed round's transcript: the bytes whose hash is on chain."""
        admission.admit_anyone(request, TRANSCRIPT_COST)
        path = transcript_path(transcripts, round)
        if store.published(round) is None or not path.is_file():
            raise Denied("not_found", f"round {round} has no published transcript")
        return FileResponse(path, media_type=MSGPACK, filename=path.name)

    @router.get("/health", openapi_extra=described())
    async def health(request: Request) -> Response:
        """200 while the task can go on, and 503 while the node is away."""
        admission.admit_anyone(request)
        if not state.status.node_is_up:
            raise Denied("unavailable", "the Ethereum node is away")
        return _json({"status": "ok"})

    @router.get("/metrics", response_class=PlainTextResponse, openapi_extra=described())
    async def metrics(request: Request) -> Response:
        """In Prometheus's text format."""
        admission.admit_anyone(request)
        return Response(generate_latest(state.metrics.registry), media_type=CONTENT_TYPE_LATEST)


def _json(value: object) -> Response:
    return Response(msgspec.json.encode(value), media_type=JSON)


def _hex(hashes: bytes) -> tuple[str, ...]:
    return tuple("0x" + hashes[at : at + 32].hex() for at in range(0, len(hashes), 32))
