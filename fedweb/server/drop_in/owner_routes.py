"""The routes that owners call. A report carries its own signatures, so they need no other."""

import asyncio
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Annotated, Protocol

from fastapi import APIRouter, Path, Request, Response

from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.contract_wallets import contract_check
from fedweb.errors import FedWebError
from fedweb.protocol.drop_in.checks import is_enrolled
from fedweb.protocol.drop_in.messages import Acknowledgement, Report
from fedweb.protocol.wire import MSGPACK, Eligibility, decode
from fedweb.server import limits
from fedweb.server.admission import Admission
from fedweb.server.bodies import bounded_body
from fedweb.server.denied import Denied
from fedweb.server.drop_in.intake import Examined, Intake
from fedweb.server.drop_in.store import DropInStore
from fedweb.server.openapi import JSON, described
from fedweb.server.public_routes import json_response

_ROUND = {"name": "round", "in": "path", "required": True, "schema": {"type": "integer", "minimum": 1}}


class Taking(Protocol):
    """A running task."""

    reader: TaskReader
    intake: Intake


class Keeping(Protocol):
    """A task that may have ended."""

    def reading(self) -> AbstractContextManager[DropInStore]: ...


def _round(request: Request) -> int:
    """By hand, since FastAPI's check of a parameter would be a tenth of all that a report costs."""
    text = request.path_params["round"]
    if not (len(text) <= 10 and text.isascii() and text.isdigit() and 0 < int(text) < 2**32):
        raise Denied("invalid", "round: expected a number from 1 up that fits in 32 bits")
    return int(text)


def add_owner_routes(
    router: APIRouter,
    admission: Admission,
    taking: Callable[[Request], Taking],
    keeping: Callable[[Request], Keeping],
) -> None:
    async def check_enrolment(request: Request, report: Examined) -> None:
        task, enrolment = report.binding.task, report.entry.enrolment
        if enrolment == report.replaces or is_enrolled(task, enrolment, None):
            return
        admission.admit_anyone(request, limits.CONTRACT_WALLET_COST)
        try:
            signed = await asyncio.to_thread(
                is_enrolled, task, enrolment, contract_check(taking(request).reader.node)
            )
        except FedWebError:
            raise Denied(
                "unavailable", "the Ethereum node is away, so a contract wallet cannot be asked"
            ) from None
        if not signed:
            raise Denied(
                "wrong_signer", "the enrolment is signed by another wallet, or for another task or terms"
            )

    @router.put(
        "/v1/rounds/{round}/report",
        response_class=Response,
        openapi_extra=described(takes=Report, gives=Acknowledgement) | {"parameters": [_ROUND]},
    )
    async def report(request: Request) -> Response:
        """Leave a report. It is on disk before this returns, and the same one again changes nothing.

        In a site's task a later report replaces the signer's earlier one.
        """
        admission.admit_anyone(request)
        intake, round = taking(request).intake, _round(request)
        found = intake.examine(round, decode(await bounded_body(request, intake.longest_body(round)), Report))
        if isinstance(found, Examined):
            await check_enrolment(request, found)
            if found.replaces is None:
                admission.admit_new_owner(request, found.binding.task.ref.task)
            found = intake.admit(found)
        return Response(found, media_type=MSGPACK)

    @router.get("/v1/eligibility/{wallet}", openapi_extra=described(gives=Eligibility, media=JSON))
    async def eligibility(
        request: Request, wallet: Annotated[str, Path(pattern="^0x[0-9a-fA-F]{40}$")]
    ) -> Response:
        """Whether a wallet may report. An owner asks before it signs or spends anything."""
        admission.admit_anyone(request)
        return json_response(Eligibility(taking(request).intake.is_eligible(bytes.fromhex(wallet[2:]))))

    @router.get(
        "/v1/acknowledgements/{report_hash}",
        response_class=Response,
        openapi_extra=described(gives=Acknowledgement),
    )
    async def acknowledgement(
        request: Request, report_hash: Annotated[str, Path(pattern="^0x[0-9a-f]{64}$")]
    ) -> Response:
        """For an owner who sent a report and never saw the answer."""
        admission.admit_anyone(request)
        with keeping(request).reading() as store:
            found = store.acknowledgement(bytes.fromhex(report_hash[2:]))
        if found is None:
            raise Denied("not_found", "no report with this hash was taken")
        return Response(found, media_type=MSGPACK)
