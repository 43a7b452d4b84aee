"""The routes that owners call. Every one is authenticated."""

import asyncio
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from fedweb.protocol.live.messages import Enrolment, Inbox, Reply
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import LONGEST_WAIT, MSGPACK, decode
from fedweb.server import limits
from fedweb.server.admission import Admission, credential_of, signed_body, signed_path
from fedweb.server.denied import Denied
from fedweb.server.live.inboxes import Inboxes
from fedweb.server.live.register import Register
from fedweb.server.live.store import REFUSED
from fedweb.server.openapi import described
from fedweb.server.status import WaitingPolls

_Number = Annotated[int, Path(ge=0, lt=2**32)]


def add_owner_routes(
    router: APIRouter, admission: Admission, register: Register, inboxes: Inboxes, polls: WaitingPolls
) -> None:
    @router.put("/v1/enrolment", status_code=204, openapi_extra=described(signed=True, takes=Enrolment))
    async def enrol(request: Request) -> Response:
        """Enrol a wallet. The same enrolment again changes nothing."""
        admission.admit_anyone(request)
        credential = credential_of(request)
        enrolment = decode(await signed_body(request, credential, limits.ENROLMENT_BYTES), Enrolment)
        register.enrol(
            credential, request.method, signed_path(request), enrolment, inboxes.phase == "finished"
        )
        return Response(status_code=204)

    @router.get("/v1/inbox", response_class=Response, openapi_extra=described(signed=True, gives=Inbox))
    async def inbox(
        request: Request,
        after: Annotated[int, Query(ge=0, lt=2**32)] = 0,
        wait: Annotated[int, Query(ge=0, le=LONGEST_WAIT)] = 0,
    ) -> Response:
        """What the open stage asks of this owner, unless it is stage `after`. Waits `wait` seconds for it."""
        owner, _ = await admission.admit_signed(request, register.authenticate)
        if owner.polls >= limits.POLLS_AT_ONCE:
            raise limits.too_many(f"a wallet may have {limits.POLLS_AT_ONCE} polls waiting")
        owner.polls += 1
        try:
            found = inboxes.inbox(owner, after)
            with suppress(TimeoutError):
                async with asyncio.timeout(wait):
                    while not (found.requests or found.finished or polls.closing):
                        await polls.wait()
                        found = inboxes.inbox(owner, after)
        finally:
            owner.polls -= 1
        return Response(encode(found), media_type=MSGPACK)

    place = "/v1/stages/{stage}/queries/{query}"

    @router.put(f"{place}/reply", status_code=204, openapi_extra=described(signed=True, takes=Reply))
    async def reply(request: Request, stage: _Number, query: _Number) -> Response:
        """Answer one request. It is stored before this returns, and the same bytes again change nothing."""
        owner, body = await admission.admit_signed(
            request, register.authenticate, inboxes.largest_payload + limits.REPLY_SLACK_BYTES
        )
        if body == REFUSED:
            raise Denied("malformed", "the body is empty")
        inboxes.take(owner, stage, query, body)
        return Response(status_code=204)

    @router.put(f"{place}/refusal", status_code=204, openapi_extra=described(signed=True))
    async def refuse(request: Request, stage: _Number, query: _Number) -> Response:
        """Say that no reply will come, so that the stage need not wait for it."""
        owner, _ = await admission.admit_signed(request, register.authenticate)
        inboxes.take(owner, stage, query, REFUSED)
        return Response(status_code=204)
