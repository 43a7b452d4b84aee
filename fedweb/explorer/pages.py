"""What the explorer's and the dashboard's servers share: the page's files, and how a refusal is worded."""

import json
from collections.abc import Callable
from hashlib import sha256
from pathlib import PurePath
from typing import Any

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.rpc.node import NodeRefused, NodeUnreachable
from fedweb.errors import FedWebError
from fedweb.explorer.assets import Page, page_files

_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def page_app(page: Page, api: APIRouter, explain: Callable[[Exception], str]) -> FastAPI:
    """The page at `/`, and all else under its name. `explain` words an error for the reader."""
    files = {name: (data, f'"{sha256(data).hexdigest()[:32]}"') for name, data in page_files(page).items()}

    def refuse(_: Request, error: Exception) -> Response:
        is_the_nodes = isinstance(error, NodeUnreachable | NodeRefused | IncompleteLogs)
        return JSONResponse({"error": explain(error)}, 502 if is_the_nodes else 400)

    async def file(request: Request) -> Response:
        if (name := request.path_params["name"] or "index.html") not in files:
            raise HTTPException(404)
        data, tag = files[name]
        headers = {"ETag": tag, "Cache-Control": "no-cache"}
        if request.headers.get("if-none-match") == tag:
            return Response(status_code=304, headers=headers)
        return Response(data, media_type=_MEDIA_TYPES[PurePath(name).suffix], headers=headers)

    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.add_exception_handler(FedWebError, refuse)
    app.add_exception_handler(RequestValidationError, _malformed)
    app.add_exception_handler(Exception, _unexpected)
    app.include_router(api, prefix=f"/{page}/api")
    app.add_route("/{name:path}", file, ["GET"])
    return app


def json_bytes(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def json_response(data: bytes) -> Response:
    return Response(data, media_type="application/json")


def _malformed(_: Request, __: Exception) -> Response:
    return JSONResponse({"error": "The page asked for something that cannot be. Reload it."}, 400)


def _unexpected(_: Request, error: Exception) -> Response:
    problem = f"The server stopped on an unexpected {type(error).__name__}. Its terminal has the details."
    return JSONResponse({"error": problem}, 500)
