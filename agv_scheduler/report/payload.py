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
from agv_scheduler.report.battery import Curve
from agv_scheduler.report.floor_shapes import FloorShapes
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.summary import TaskResult
from agv_scheduler.report.timeline import Activity
from agv_scheduler.report.tracks import Track

_CODES = {activity: code for code, activity in enumerate([*Activity, None])}


def packed_run(
    floor: FloorShapes,
    gantt: Gantt,
    landmarks: Sequence[Rescheduling],
    tracks: Mapping[str, Track],
    curves: Mapping[str, Curve],
    results: Sequence[TaskResult],
    events: Sequence[Event],
) -> str:
    """JSON, deflated and in base 64: small, and no name in it can be taken for markup."""
    nodes = {node: index for index, node in enumerate(floor.points)}
    vehicles = {name: index for index, name in enumerate(tracks)}
    content = {
        "horizon": gantt.horizon,
        "floor": _floor(floor, nodes),
        "vehicles": [
            _vehicle(floor, name, curves[name]) | _columns(track, nodes)
            for name, track in tracks.items()
        ],
        "tasks": [_task(result, vehicles) for result in results],
        "reschedulings": [(at, printable(reason)) for at, reason in gantt.reschedulings],
        "landmarks": [news.at for news in landmarks],
        "events": list(_events(events, nodes, vehicles)),
    }
    text = json.dumps(content, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode())).decode()


def _floor(floor: FloorShapes, nodes: Mapping[str, int]) -> dict[str, Any]:
    return {
        "width": floor.width,
        "height": floor.height,
        "scale": floor.scale,
        "pitch": floor.pitch,
        "nodes": [(printable(node), *point) for node, point in floor.points.items()],
        "places": [(nodes[p.node], p.kind, printable(p.names)) for p in floor.places],
    }


def _vehicle(floor: FloorShapes, name: str, curve: Curve) -> dict[str, Any]:
    site = floor.site
    known = name in site.vehicles
    kind = site.type_of(name) if known else min(site.vehicle_types.values(), key=lambda t: t.radius)
    return {
        "name": printable(name),
        "type": printable(site.vehicles[name].type) if known else "",
        "radius": kind.radius,
        "minimum": kind.battery.min if curve and kind.battery else None,
        "levelTimes": [round(at, 3) for at, _ in curve],
        "levels": [round(level, 2) for _, level in curve],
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
        "way": printable(f"{task.pickup} to {task.delivery}") if task else "",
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
