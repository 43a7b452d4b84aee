"""The routes that anyone may call. They tell only what the chain and the transcripts make public."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Annotated, Literal, Protocol

import msgspec
from fastapi import APIRouter, Path, Request, Response
from fastapi.responses import FileResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from fedweb.chain.signing.keys import parse_address
from fedweb.errors import InputError
from fedweb.protocol.transcript import transcript_path
from fedweb.protocol.wire import MSGPACK, DocumentText, ProofText, TaskProgress
from fedweb.run_folder import RunFolder
from fedweb.server.admission import Admission
from fedweb.server.denied import Denied
from fedweb.server.documents import Name, document_path
from fedweb.server.limits import TRANSCRIPT_COST
from fedweb.server.openapi import JSON, described
from fedweb.server.store import Store

RoundNumber = Annotated[int, Path(ge=1, lt=2**32)]


class Published(Protocol):
    """A task as the public sees it, whether it runs or only its folder is left."""

    @property
    def folder(self) -> RunFolder: ...

    def progress(self) -> TaskProgress: ...

    def reading(self) -> AbstractContextManager[Store]: ...


def add_public_routes(
    router: APIRouter, admission: Admission, find: Callable[[Request], Published], transcript_type: type
) -> None:
    def admit(request: Request, cost: int = 1) -> Published:
        admission.admit_anyone(request, cost)
        return find(request)

    def document(request: Request, name: Name, number: int | None = None) -> Response:
        if not (path := document_path(admit(request).folder, name, number)).is_file():
            raise Denied("not_found", f"this {name} document is not on chain yet")
        return FileResponse(path, media_type=JSON)

    @router.get("/v1/task", openapi_extra=described(gives=TaskProgress, media=JSON))
    async def task(request: Request) -> Response:
        """Which task this server runs, and how far it has come. Its terms are on chain."""
        return json_response(admit(request).progress())

    @router.get("/v1/proofs/{wallet}", openapi_extra=described(gives=list[ProofText], media=JSON))
    async def proofs(request: Request, wallet: str) -> Response:
        """A wallet's participation proofs in the closed rounds, aborted cohorts' too."""
        found = admit(request)
        try:
            address = parse_address(wallet, "the wallet")
        except InputError as error:
            raise Denied("invalid", str(error).rstrip(".")) from None
        with found.reading() as store:
            rows = store.proofs(address)
        return json_response(
            [ProofText(at, query, "0x" + digest.hex(), _hex(proof)) for _, at, query, digest, proof in rows]
        )

    @router.get(
        "/v1/transcripts/{round}", response_class=Response, openapi_extra=described(gives=transcript_type)
    )
    async def transcript(request: Request, round: RoundNumber) -> Response:
        """A closed round's transcript: the bytes whose hash is on chain."""
        found = admit(request, TRANSCRIPT_COST)
        path = transcript_path(found.folder.transcripts, round)
        with found.reading() as store:
            if store.published(round) is None or not path.is_file():
                raise Denied("not_found", f"round {round} has no published transcript")
        return FileResponse(path, media_type=MSGPACK, filename=path.name)

    @router.get("/v1/documents/{name}", openapi_extra=described(gives=DocumentText, media=JSON))
    async def task_document(request: Request, name: Literal["terms", "conclusion"]) -> Response:
        """A copy of what is on chain. Check it against the hash in the contract's storage."""
        return document(request, name)

    @router.get(
        "/v1/documents/rounds/{round}/{name}", openapi_extra=described(gives=DocumentText, media=JSON)
    )
    async def round_document(
        request: Request, round: RoundNumber, name: Literal["opening", "closing"]
    ) -> Response:
        """A copy of what is on chain. Check it against the hash in the contract's storage."""
        return document(request, name, round)


def add_operator_routes(
    router: APIRouter,
    admission: Admission,
    problems: Callable[[], Sequence[str]],
    registry: CollectorRegistry,
) -> None:
    @router.get("/health", openapi_extra=described())
    async def health(request: Request) -> Response:
        """200 while all is well. Otherwise 503, with every cause."""
        admission.admit_anyone(request)
        if found := problems():
            raise Denied("unavailable", "; ".join(found))
        return json_response({"status": "ok"})

    @router.get("/metrics", response_class=PlainTextResponse, openapi_extra=described())
    async def metrics(request: Request) -> Response:
        """In Prometheus's text format."""
        admission.admit_anyone(request)
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


def json_response(value: object) -> Response:
    return Response(msgspec.json.encode(value), media_type=JSON)


def _hex(hashes: bytes) -> tuple[str, ...]:
    return tuple("0x" + hashes[at : at + 32].hex() for at in range(0, len(hashes), 32))
