"""Refusals as HTTP answers: a status, the `code` that every interface gives, and a `message`."""

from collections.abc import Mapping, Sequence
from typing import Any

from starlette.responses import JSONResponse

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.formats.errors import dotted
from agv_scheduler.phrases import printable
from agv_scheduler.service.errors import ErrorCode, NoAnswer, ServiceError

_STATUSES = {
    404: (ErrorCode.UNKNOWN_TASK, ErrorCode.UNKNOWN_VEHICLE),
    409: (
        ErrorCode.DUPLICATE_ID,
        ErrorCode.ALREADY_LOADED,
        ErrorCode.ALREADY_ENDED,
        ErrorCode.REFUSED,
    ),
    429: (ErrorCode.QUEUE_FULL,),
    503: (ErrorCode.FLEET_BLOCKED, ErrorCode.JOURNAL_FAILED),
}
_EXTRA_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "1"},
    503: {"Retry-After": "1"},
}
_LONGEST_PLACE = 200


class HttpError(Exception):
    """A request that is refused. `details` are further keys of the answer."""

    def __init__(self, status: int, code: str, message: str, **details: Any) -> None:
        super().__init__(message)
        self.status = status
        self.code = code
        self.details = details

    @property
    def document(self) -> dict[str, Any]:
        return self.details | {"code": self.code, "message": str(self)}

    def response(self, headers: Mapping[str, str] | None = None) -> JSONResponse:
        headers = {**_EXTRA_HEADERS.get(self.status, {}), **(headers or {})}
        return JSONResponse(self.document, self.status, headers)


REFUSALS = (HttpError, ServiceError, NoAnswer, JournalError)


def refusal(code: ErrorCode, message: str, /, **details: Any) -> HttpError:
    status = next((status for status, codes in _STATUSES.items() if code in codes), 422)
    return HttpError(status, code.name, message, **details)


def as_http_error(error: Exception) -> HttpError:
    """For any of the REFUSALS."""
    match error:
        case HttpError():
            return error
        case ServiceError():
            return refusal(error.code, str(error))
        case JournalError():
            return refusal(ErrorCode.JOURNAL_FAILED, str(error))
    return HttpError(503, "NO_ANSWER", "the fleet has not answered; an order may still take effect")


def bad_request(cause: str) -> HttpError:
    return HttpError(422, "INVALID_REQUEST", cause)


def invalid(errors: Sequence[Any], code: str) -> HttpError:
    """From pydantic's errors. A misspelt key comes first, since it causes a missing one."""
    first = min(errors, key=lambda error: error["type"] != "extra_forbidden")
    keys = [key for key in first["loc"] if key not in ("body", "query", "path", "header")]
    place = "the body" if first["type"] == "json_invalid" or not keys else dotted(keys)
    too_long = first["type"] in ("too_long", "string_too_long")
    message = printable(f"{place[:_LONGEST_PLACE]}: {first['msg']}")
    encodable = message.encode(errors="replace").decode()
    return HttpError(422, ErrorCode.TOO_LARGE.name if too_long else code, encodable)
