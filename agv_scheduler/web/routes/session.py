"""Lets a browser trade a token for a cookie, so that no page keeps it and no URL holds it."""

from fastapi import APIRouter, Request, Response

from agv_scheduler.service.to_json import JsonObject
from agv_scheduler.web.access import Access
from agv_scheduler.web.backend import Served
from agv_scheduler.web.errors import HttpError
from agv_scheduler.web.limits import SESSION_SECONDS

router = APIRouter(prefix="/session", tags=["session"])


@router.get("")
async def get_session(request: Request, backend: Served) -> JsonObject:
    """The `role` of whoever asks, and whether this server asks for a token."""
    return {"role": request.state.role.value, "needs_token": backend.settings.secrets.has_token}


@router.post("")
async def open_session(request: Request, response: Response, backend: Served) -> JsonObject:
    """Set a cookie that stands for the bearer token for 12 hours."""
    if backend.settings.secrets.has_token:
        if "authorization" not in request.headers:
            raise HttpError(401, "UNAUTHORIZED", "a session needs the token itself")
        access = Access(backend.settings)
        response.set_cookie(
            access.cookie,
            access.new_session(request.state.role),
            max_age=SESSION_SECONDS,
            secure=request.headers.get("origin", request.scope["scheme"]).startswith("https"),
            httponly=True,
            samesite="strict",
        )
    return await get_session(request, backend)


@router.delete("")
async def close_session(response: Response, backend: Served) -> JsonObject:
    """Have the browser forget its cookie."""
    response.delete_cookie(Access(backend.settings).cookie)
    return {}
