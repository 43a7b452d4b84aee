"""The dashboard's page at `/`, and all that it loads under `/dashboard`. Anyone may ask."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated, Any

import fastapi
from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from starlette.types import ASGIApp

from fedweb.errors import InputError
from fedweb.explorer.dashboard.shelf import Failed, Shelf
from fedweb.explorer.dashboard.source import SiteSource
from fedweb.explorer.dashboard.views import (
    PERIODS_LISTED,
    course_until,
    describe_audits,
    describe_period,
    describe_site,
)
from fedweb.explorer.guard import Guard, only_from_own_page
from fedweb.explorer.pages import json_bytes, json_response, page_app

_AWAY = "The server cannot read this from the chain at the moment. Its log says why."

_Number = Annotated[int, fastapi.Path(ge=0, lt=2**52)]


@contextmanager
def open_dashboard(source: SiteSource, cache: Path, *, is_public: bool = True) -> Iterator[ASGIApp]:
    """`cache` may be deleted at any time. A dashboard that is not public is a reader's own, on loopback."""
    # Two, so that no reader waits for another's audit.
    with closing(Shelf(cache / "figures")) as figures, closing(Shelf(cache / "audits")) as audits:
        api = APIRouter()

        @api.get("/site")
        def site() -> Response:
            described = describe_site(source, source.periods(None, PERIODS_LISTED))
            return json_response(json_bytes(described | {"own_audit": is_public}))

        @api.get("/periods/{number}")
        def period(number: _Number) -> Response:
            course = course_until(source, number)
            return _from(figures, number, course, lambda: describe_period(source, course))

        @api.get("/periods/{number}/audits")
        def audits_of(number: _Number) -> Response:
            if not (period := course_until(source, number)[-1]).is_over:
                raise InputError("A period is audited once it is over.")
            return _from(audits, number, period, lambda: describe_audits(source, period))

        app = page_app("dashboard", api, _explain)
        yield Guard(app) if is_public else Guard(app, only_from_own_page)


def _from(shelf: Shelf, number: int, basis: object, describe: Callable[[], Any]) -> Response:
    try:
        data = shelf.get(number, basis, lambda: json_bytes(describe()))
    except Failed:
        return JSONResponse({"error": _AWAY}, 502)
    return json_response(b'{"pending":true}' if data is None else data)


def _explain(error: Exception) -> str:
    """What a node says may name it, or the account with its provider."""
    return str(error) if type(error) is InputError else _AWAY
