"""The page and the JSON that it asks for. These routes are the page's own, and may change with it."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp

from fedweb.auditing.report import OwnerHistory
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.rpc.node import NodeRefused, NodeUnreachable
from fedweb.chain.signing.keys import parse_address
from fedweb.errors import FedWebError, InputError
from fedweb.explorer.audits import Audits
from fedweb.explorer.candidates import Show
from fedweb.explorer.export import PAGE
from fedweb.explorer.following import FollowedTask
from fedweb.explorer.guard import Guard
from fedweb.explorer.overview import Overview
from fedweb.explorer.subject import Subject

_TASKS_KEPT = 8

_Json = dict[str, Any]
_Place = Annotated[int, Query(ge=0)]


def create_app(subject: Subject, audits: Audits) -> ASGIApp:
    def refuse(_: Request, error: Exception) -> Response:
        is_the_nodes = isinstance(error, NodeUnreachable | NodeRefused | IncompleteLogs)
        return JSONResponse({"error": subject.explain(error)}, 502 if is_the_nodes else 400)

    app = FastAPI(openapi_url=None)
    app.add_exception_handler(FedWebError, refuse)
    app.add_exception_handler(RequestValidationError, _malformed)
    app.add_exception_handler(Exception, _unexpected)
    app.include_router(_routes(subject, audits))
    app.mount("/", _Page(directory=PAGE, html=True))
    return Guard(app)


def _routes(subject: Subject, audits: Audits) -> APIRouter:
    api, overview = APIRouter(prefix="/api"), Overview(subject)

    @lru_cache(_TASKS_KEPT)
    def followed(task: int) -> FollowedTask:
        return FollowedTask(subject.contract, subject.ref(task))

    @api.get("/contract")
    def contract() -> _Json:
        return overview.contract()

    @api.get("/tasks")
    def tasks(start: _Place = 0) -> _Json:
        return overview.page(start)

    @api.get("/tasks/{task}")
    def one_task(task: int) -> _Json:
        return overview.task(task, followed(task))

    @api.get("/tasks/{task}/progress")
    def progress(task: int) -> _Json:
        return audits.progress(task)

    @api.get("/tasks/{task}/candidates")
    def candidates(task: int, show: Show = "accepted", search: str = "", start: _Place = 0) -> _Json:
        return followed(task).table().page(show, search, start)

    @api.get("/tasks/{task}/candidate")
    def candidate(task: int, key: _Place) -> _Json:
        return followed(task).table().candidate(key)

    @api.get("/tasks/{task}/participation")
    def participation(task: int, address: str) -> _Json:
        wallet = parse_address(address, "That")
        if (transcripts := subject.evidence_for(task).transcripts) is None:
            raise InputError(
                "The chain holds only a root of who took part. Get the task's transcripts from its "
                f"aggregator, and start the explorer with --task {task} --transcript PATH."
            )
        return _describe_owner(followed(task).participation(wallet, transcripts))

    @api.get("/tasks/{task}/patterns.csv")
    def patterns(task: int) -> Response:
        data = followed(task).csv()
        disposition = f'attachment; filename="fedweb-task-{task}.csv"'
        return Response(data, media_type="text/csv", headers={"Content-Disposition": disposition})

    return api


class _Page(StaticFiles):
    def file_response(self, full_path: Any, *arguments: Any, **keywords: Any) -> Response:
        response = super().file_response(full_path, *arguments, **keywords)
        # Windows' registry may call a script plain text, which a browser refuses as a module.
        if Path(full_path).suffix == ".js":
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response


def _describe_owner(owner: OwnerHistory) -> _Json:
    described: _Json = owner.to_dict() | {"epsilon_spent": float(owner.epsilon_spent)}
    described["delta_spent"] = owner.delta_spent and float(owner.delta_spent)
    for row, participation in zip(described["participations"], owner.participations, strict=True):
        row["epsilon"] = float(participation.epsilon)
    return described


def _malformed(_: Request, __: Exception) -> Response:
    return JSONResponse({"error": "The page asked for something that cannot be. Reload it."}, 400)


def _unexpected(_: Request, error: Exception) -> Response:
    problem = f"The explorer stopped on an unexpected {type(error).__name__}. Its terminal has the details."
    return JSONResponse({"error": problem}, 500)
