"""The run as the page's scripts read it; `scripts/run.js` is the other end."""

import base64
import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.record import Rescheduling
from agv_scheduler.phrases import printable
from agv_scheduler.report.battery import BatteryCurve
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.site_shapes import SiteShapes
from agv_scheduler.report.summary import TaskResult
from agv_scheduler.report.timeline import Activity
from agv_scheduler.report.tracks import Track

_CODES = {activity: code for code, activity in enumerate([*Activity, None])}


def packed_run(
    shapes: SiteShapes,
    gantt: Gantt,
    labelled: Sequence[Rescheduling],
    tracks: Mapping[str, Track],
    curves: Mapping[str, BatteryCurve],
    results: Sequence[TaskResult],
    events: Sequence[Event],
) -> str:
    """JSON, deflated and in base 64: small, and no name in it can be taken for markup."""
    nodes = {node: index for index, node in enumerate(shapes.points)}
    vehicles = {name: index for index, name in enumerate(tracks)}
    content = {
        "horizon": gantt.horizon,
        "map": _map(shapes, nodes),
        "vehicles": [
            _vehicle(shapes, name, curves[name]) | _columns(track, nodes)
            for name, track in tracks.items()
        ],
        "tasks": [_task(result, vehicles) for result in results],
        "reschedulings": [(at, printable(reason)) for at, reason in gantt.reschedulings],
        "labelled": [rescheduling.at for rescheduling in labelled],
        "events": list(_events(events, nodes, vehicles)),
    }
    text = json.dumps(content, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode())).decode()


def _map(shapes: SiteShapes, nodes: Mapping[str, int]) -> dict[str, Any]:
    return {
        "width": shapes.width,
        "height": shapes.height,
        "scale": shapes.scale,
        "pitch": shapes.pitch,
        "nodes": [(printable(node), *point) for node, point in shapes.points.items()],
        "places": [(nodes[p.node], printable(p.title)) for p in shapes.places],
    }


def _vehicle(shapes: SiteShapes, name: str, curve: BatteryCurve) -> dict[str, Any]:
    site = shapes.site
    known = name in site.vehicles
    vehicle_type = (
        site.type_of(name) if known else min(site.vehicle_types.values(), key=lambda t: t.radius)
    )
    return {
        "name": printable(name),
        "type": printable(site.vehicles[name].type) if known else "",
        "radius": vehicle_type.radius,
        "minimum": vehicle_type.battery.min if curve and vehicle_type.battery else None,
        "socTimes": [round(at, 3) for at, _ in curve],
        "socs": [round(soc, 2) for _, soc in curve],
    }


def _columns(track: Track, nodes: Mapping[str, int]) -> dict[str, list[int]]:
    """Times and nodes go as differences, which repeat and so deflate well."""
    return {
        "milliseconds": _differences([round(point.at * 1000) for point in track]),
        "nodes": _differences([nodes.get(point.node, -1) for point in track]),
        "headings": [round(point.heading) % 360 for point in track],
        "activities": [_CODES[point.activity] for point in track],
    }


def _differences(values: list[int]) -> list[int]:
    return [after - before for before, after in pairwise([0, *values])]


def _task(result: TaskResult, vehicles: Mapping[str, int]) -> dict[str, Any]:
    task = result.task
    return {
        "id": printable(result.id),
        "stations": printable(f"{task.pickup} to {task.delivery}") if task else "",
        "vehicle": vehicles.get(result.vehicle),
        "released": task.release if task else None,
        "loaded": result.loaded,
        "delivered": result.delivered,
    }


def _events(
    events: Sequence[Event], nodes: Mapping[str, int], vehicles: Mapping[str, int]
) -> Iterator[dict[str, Any]]:
    subjects = {EventKind.CLOSE: nodes, EventKind.PAUSE: vehicles, EventKind.FAIL: vehicles}
    for event in events:
        if (subject := subjects.get(event.kind, {}).get(event.subject)) is not None:
            end = None if event.duration is None else event.at + event.duration
            yield {"kind": event.kind.value, "subject": subject, "start": event.at, "end": end}
