"""The fleet as it is now, its site, and the day's figures."""

from enum import Enum
from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.responses import JSONResponse

from agv_scheduler.phrases import quoted
from agv_scheduler.service import to_json
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.to_json import JsonObject
from agv_scheduler.web import answers
from agv_scheduler.web.answers import described
from agv_scheduler.web.archive import opened_archive
from agv_scheduler.web.backend import Served
from agv_scheduler.web.bodies import Text
from agv_scheduler.web.errors import refusal
from agv_scheduler.web.fleet import Heard

router = APIRouter(tags=["fleet"])

_SHORTEST_SPAN = 60.0
"""Or the day's first delivery would be a spike of the rate."""


def overview_of(heard: Heard) -> JsonObject:
    status, overview, _ = heard.latest()
    return to_json.fleet(status, overview) | {"age": round(heard.age, 3), "stale": heard.stale}


@router.get("/overview", responses={200: described(answers.Overview)})
def get_overview(backend: Served) -> JSONResponse:
    """All that `status` shows. If the scheduler is silent, it is the last known, and `stale`."""
    return JSONResponse(overview_of(backend.heard))


@router.get("/vehicles", responses={200: described(list[answers.Vehicle])})
def list_vehicles(backend: Served) -> JSONResponse:
    """Every vehicle."""
    return JSONResponse(_present(backend.heard)["vehicles"])


@router.get("/vehicles/{name:path}", responses={200: described(answers.Vehicle)})
def get_vehicle(name: Text, backend: Served) -> JSONResponse:
    """One vehicle."""
    for vehicle in _present(backend.heard)["vehicles"]:
        if vehicle["name"] == name:
            return JSONResponse(vehicle)
    raise refusal(ErrorCode.UNKNOWN_VEHICLE, f"there is no vehicle {quoted(name)}")


@router.get("/troubles", responses={200: described(list[answers.Trouble])})
def list_troubles(backend: Served) -> JSONResponse:
    """What needs a person, with its remedy. The oldest comes first."""
    return JSONResponse(_present(backend.heard)["troubles"])


@router.get("/map")
def get_map(backend: Served) -> JSONResponse:
    """The layout, places and vehicle types. Fetch it again when `site_revision` changes."""
    _, _, site = backend.heard.latest()
    return JSONResponse(_plain(SiteMap.of(site)))


@router.get("/figures")
def get_figures(
    backend: Served,
    since: Annotated[Text, Query(description="By default today, or a simulation's start.")] = "",
) -> JSONResponse:
    """Throughput and lateness: in all, and for each hour that has had a delivery."""
    status = backend.heard.require_status()
    start = backend.moment("since", since or ("today" if status.calendar else 0.0))
    with opened_archive(backend.folder) as archive:
        figures = archive.figures(start)
    span = max(status.time - max(0.0, start), _SHORTEST_SPAN)
    for hour in figures["hours"]:
        hour["start_at"] = to_json.iso(hour["start"], status.calendar)
    whole = {"since": start, "time": status.time, "per_hour": 3600 * figures["done"] / span}
    return JSONResponse(whole | {"open": status.tasks.open} | figures)


def _present(heard: Heard) -> JsonObject:
    """A bare list cannot say that it is stale, so it is not given then."""
    heard.require_fresh()
    return overview_of(heard)


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        value = value._asdict()
    match value:
        case dict():
            return {key: _plain(one) for key, one in value.items()}
        case tuple() | list():
            return [_plain(one) for one in value]
        case Enum():
            return value.value
    return value
