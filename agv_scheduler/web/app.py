"""Puts the routes, their guard and the dashboard's files together."""

from http import HTTPStatus
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.web import answers
from agv_scheduler.web.backend import Backend
from agv_scheduler.web.errors import REFUSALS, HttpError, as_http_error, bad_request, invalid
from agv_scheduler.web.guard import API, Guard
from agv_scheduler.web.routes import commands, fleet, monitoring, session, streams, tasks

_STATIC = Path(__file__).with_name("static")
_DESCRIPTION = "Submit transport tasks, follow their outcomes, and operate the fleet."


def make_app(backend: Backend) -> FastAPI:
    # FastAPI's own documentation pages would load scripts from other sites.
    app = FastAPI(
        title="agv_scheduler",
        version="1",
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        responses=answers.REFUSED,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.backend = backend
    for routes in (tasks, commands, fleet, streams, session):
        app.include_router(routes.router, prefix=API)
    app.include_router(monitoring.router)
    app.webhooks.post("event")(_event)
    app.get("/", include_in_schema=False)(_dashboard)
    app.mount("/static", StaticFiles(directory=_STATIC, follow_symlink=True))
    for kind in (*REFUSALS, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _refuse)
    app.add_middleware(Guard, settings=backend.settings, answers=backend.answers)
    _describe_tokens(app)
    return app


async def _dashboard() -> FileResponse:
    return FileResponse(_STATIC / "index.html")


def _event(event: answers.Event) -> None:
    """Each event is posted to each configured URL, until that answers with 2xx."""


async def _refuse(request: Request, error: Exception) -> JSONResponse:
    match error:
        case RequestValidationError():
            is_task = request.method == "POST" and request.scope["path"] == f"{API}/tasks"
            code = ErrorCode.INVALID_TASK.name if is_task else "INVALID_REQUEST"
            if isinstance(error.body, bytes):
                cause = "send JSON, with Content-Type: application/json"
                return HttpError(422, code, cause).response()
            return invalid(error.errors(), code).response()
        case HTTPException(status_code=400):
            return bad_request("the body is not JSON").response()
        case HTTPException():
            status = HTTPStatus(error.status_code)
            return HttpError(status, status.name, status.description).response(error.headers)
    return as_http_error(error).response()


def _describe_tokens(app: FastAPI) -> None:
    """The guard checks them, so FastAPI knows nothing of them."""
    generate = app.openapi

    def with_tokens() -> dict[str, Any]:
        document = generate()
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{"token": []}]
        return document

    app.openapi = with_tokens  # type: ignore[method-assign]
