"""The page and the JSON that it asks for. These routes are the page's own, and may change with it."""

from functools import lru_cache
from typing import Annotated, Any

from fastapi import APIRouter, Path, Response
from starlette.types import ASGIApp

from fedweb.auditing.report import OwnerHistory
from fedweb.chain.signing.keys import parse_address
from fedweb.errors import InputError
from fedweb.explorer.audits import Audits
from fedweb.explorer.following import FollowedTask
from fedweb.explorer.guard import Guard, only_from_own_page
from fedweb.explorer.overview import Overview
from fedweb.explorer.pages import json_response, page_app
from fedweb.explorer.subject import Subject

_TASKS_KEPT = 8

_Json = dict[str, Any]


def create_app(subject: Subject, audits: Audits) -> ASGIApp:
    return Guard(page_app("explorer", _routes(subject, audits), subject.explain), only_from_own_page)


def _routes(subject: Subject, audits: Audits) -> APIRouter:
    api, overview = APIRouter(), Overview(subject)

    @lru_cache(_TASKS_KEPT)
    def followed(task: int) -> FollowedTask:
        return FollowedTask(subject.contract, subject.ref(task))

    @api.get("/contract")
    def contract() -> _Json:
        return overview.contract()

    @api.get("/list/{start}")
    def tasks(start: Annotated[int, Path(ge=0)]) -> _Json:
        return overview.page(start)

    @api.get("/tasks/{task}")
    def one_task(task: int) -> _Json:
        return overview.task(task, followed(task))

    @api.get("/tasks/{task}/progress")
    def progress(task: int) -> _Json:
        return audits.progress(task)

    @api.get("/tasks/{task}/candidates")
    def candidates(task: int) -> Response:
        return json_response(followed(task).candidates())

    @api.get("/tasks/{task}/participation")
    def participation(task: int, address: str) -> _Json:
        wallet = parse_address(address, "That")
        if (transcripts := subject.evidence_for(task).transcripts) is None:
            raise InputError(
                "The chain holds only a root of who took part. Get the task's transcripts from its "
                f"aggregator, and start the explorer with --task {task} --transcript PATH."
            )
        return _describe_owner(followed(task).participation(wallet, transcripts))

    return api


def _describe_owner(owner: OwnerHistory) -> _Json:
    described: _Json = owner.to_dict() | {"epsilon_spent": float(owner.epsilon_spent)}
    described["delta_spent"] = owner.delta_spent and float(owner.delta_spent)
    for row, participation in zip(described["participations"], owner.participations, strict=True):
        row["epsilon"] = float(participation.epsilon)
    return described
