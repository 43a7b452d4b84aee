"""A site's one application: its own routes, its tasks', its trustees' and the dashboard."""

import re
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from fedweb.server.admission import Admission
from fedweb.server.app import application
from fedweb.server.cors import with_cors
from fedweb.server.denied import Denied
from fedweb.server.openapi import JSON, described
from fedweb.server.public_routes import add_operator_routes, json_response
from fedweb.site.health import Health
from fedweb.site.listing import MOST_PERIODS, Listing, PeriodsText, SiteText
from fedweb.site.script import NAME, Script, Scripts
from fedweb.site.site import RunningSite

_SCRIPT_COST = 2
_PERIODS_A_COST = 50
"""So many listed periods count as one of an address's requests."""
_WHOLE_SITE = re.compile(r"/tasks/\d+(/health|/metrics|/openapi\.json)")
_DASHBOARD = re.compile(r"/|/dashboard/.*", re.DOTALL)


class SiteApp:
    """Which pages may call it follows the file, with no restart."""

    def __init__(
        self, site: RunningSite, listing: Listing, health: Health, scripts: Scripts, dashboard: ASGIApp | None
    ) -> None:
        router, admission = APIRouter(), site.admission
        _add_site_routes(router, admission, listing)
        _add_script_routes(router, admission, scripts)
        site.desk.add_routes(router, admission)
        add_operator_routes(router, admission, health.problems, health.registry)
        self._app = application("FedWeb site", admission, site.host.router, router)
        if dashboard is not None:
            for path in ("/", "/dashboard/{rest:path}"):
                self._app.router.routes.append(Route(path, _Admitted(dashboard, admission), methods=["GET"]))
        self._site = site
        self._origins: tuple[str, ...] = ()
        self._for_pages: ASGIApp = self._app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if shared := _WHOLE_SITE.fullmatch(scope["path"]):
            scope["path"] = shared[1]
        if (origins := self._site.planning.config.origins) != self._origins:
            self._origins, self._for_pages = origins, with_cors(self._app, origins)
        app = self._app if _DASHBOARD.fullmatch(scope["path"]) else self._for_pages
        await app(scope, receive, send)


class _Admitted:
    def __init__(self, app: ASGIApp, admission: Admission) -> None:
        self._app, self._admission = app, admission

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._admission.admit_anyone(Request(scope))
        await self._app({**scope, "path_params": {}}, receive, send)


def _add_site_routes(router: APIRouter, admission: Admission, listing: Listing) -> None:
    @router.get("/v1/site", openapi_extra=described(gives=SiteText, media=JSON))
    async def site(request: Request) -> Response:
        """The site, and the tasks that take reports now. Believe none of it without the chain."""
        admission.admit_anyone(request)
        return _fresh(listing.describe())

    @router.get("/v1/site/periods", openapi_extra=described(gives=PeriodsText, media=JSON))
    async def periods(
        request: Request,
        before: Annotated[int | None, Query(ge=0, lt=2**53)] = None,
        limit: Annotated[int, Query(ge=1, le=MOST_PERIODS)] = 100,
    ) -> Response:
        """Each period's state and tasks, newest first."""
        admission.admit_anyone(request, 1 + limit // _PERIODS_A_COST)
        return _fresh(listing.periods(before, limit))


def _add_script_routes(router: APIRouter, admission: Admission, scripts: Scripts) -> None:
    def answer(request: Request, script: Script | None, caching: str) -> Response:
        admission.admit_anyone(request, _SCRIPT_COST)
        if script is None:
            raise Denied("not_found", "this site has never served that version of the script")
        headers = {
            # A browser checks the integrity only of what CORS lets the page read.
            "Access-Control-Allow-Origin": "*",
            "Cache-Control": caching,
            "Vary": "Accept-Encoding",
            "X-Content-Type-Options": "nosniff",
        }
        if re.search(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", request.headers.get("accept-encoding", "")):
            return Response(script.zipped, 200, headers | {"Content-Encoding": "gzip"}, "text/javascript")
        return Response(script.code, 200, headers, "text/javascript")

    @router.get(f"/{NAME}", response_class=Response, openapi_extra=described())
    async def latest_script(request: Request) -> Response:
        """The page's script, which changes with an upgrade."""
        return answer(request, scripts.latest, "public, max-age=300")

    @router.get(f"/script/{{version}}/{NAME}", response_class=Response, openapi_extra=described())
    async def script(request: Request, version: Annotated[str, Path(pattern="^[0-9a-f]{16}$")]) -> Response:
        """One version of it, which never changes and stays served."""
        return answer(request, scripts.find(version), "public, max-age=31536000, immutable")


def _fresh(value: object) -> Response:
    response = json_response(value)
    response.headers["Cache-Control"] = "no-store"
    return response
