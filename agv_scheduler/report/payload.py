"""The run as the page's scripts read it; `scripts/run.js` is the other end."""

import base64
import json
import math
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.record import Rescheduling
from agv_scheduler.phrases import listed, printable
from agv_scheduler.report.battery import BatteryCurve, outline
from agv_scheduler.report.deliveries import Deliveries
from agv_scheduler.report.devices import DeviceChange
from agv_scheduler.report.floor_data import body_data, map_data
from agv_scheduler.report.floors import Floors
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.interruptions import CAUSE_NAMES
from agv_scheduler.report.itineraries import Call, ShownStop
from agv_scheduler.report.round_times import DAY, zone_rules
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.summary import TaskResult
from agv_scheduler.report.tables import Column, Kind, Table
from agv_scheduler.report.timeline import Activity
from agv_scheduler.report.tracks import Track

_CODES = {doing: code for code, doing in enumerate([*Activity, None, *CAUSE_NAMES])}
_MOST_SOCS = 4000
"""For each vehicle."""
MOST_RESCHEDULINGS = 20_000


@dataclass(frozen=True)
class Payload:
    """All that the page draws."""

    run: ShownRun
    floors: Floors
    gantt: Gantt
    labelled: Sequence[Rescheduling]
    replay_start: float
    """Before this, the tracks say what vehicles did, but not where."""
    tracks: Mapping[str, Track]
    curves: Mapping[str, BatteryCurve]
    results: Sequence[TaskResult]
    stops: Mapping[str, Sequence[ShownStop]]
    calls: Mapping[str, Sequence[Call]]
    deliveries: Deliveries | None
    tables: Sequence[Table]
    events: Sequence[Event]
    devices: Mapping[str, Sequence[DeviceChange]]

    def packed(self) -> str:
        """JSON, deflated and in base 64: small, and no name in it can be taken for markup."""
        nodes = {node: index for index, node in enumerate(self.floors.points)}
        vehicles = {name: index for index, name in enumerate(self.tracks)}
        reschedulings = self.gantt.reschedulings[-MOST_RESCHEDULINGS:]
        content = {
            "live": self.run.history is not None,
            "start": self.gantt.start,
            "horizon": self.gantt.horizon,
            "replayStart": self.replay_start,
            "calendar": self._calendar(),
            "map": map_data(self.floors),
            "revisions": [
                {"number": number, "at": at, "floor": floor, "changes": _texts(changes)}
                for (number, at, _, changes), floor in zip(
                    self.run.revisions, self.floors.of_revision, strict=True
                )
            ],
            "vehicles": [self._vehicle(name, nodes) for name in self.tracks],
            "tasks": self._tasks(vehicles),
            "deliveries": self.deliveries and list(map(astuple, self.deliveries.bars)),
            "fleetStoppages": [(s.start, s.end) for s in self.run.stoppages if not s.vehicle],
            "reschedulings": [(at, printable(reason)) for at, reason in reschedulings],
            "labelled": [rescheduling.at for rescheduling in self.labelled],
            "events": list(_events(self.events, vehicles)),
            "devices": [_device(name, changes) for name, changes in self.devices.items()],
            "tables": {t.name: list(map(self._column, t.columns)) for t in self.tables},
        }
        text = json.dumps(content, separators=(",", ":"))
        return base64.b64encode(zlib.compress(text.encode())).decode()

    def _calendar(self) -> dict[str, Any] | None:
        if (calendar := self.run.calendar) is None:
            return None
        columns = (c for table in self.tables for c in table.columns if c.kind is Kind.MOMENT)
        moments = [at for column in columns for at in column.values if at is not None]
        moments += range(int(self.gantt.start) - DAY, int(self.gantt.horizon) + 2 * DAY, DAY)
        return calendar._asdict() | {"rules": zone_rules(calendar, moments)}

    def _vehicle(self, name: str, nodes: Mapping[str, int]) -> dict[str, Any]:
        """Times and nodes go as differences, which repeat and so deflate well."""
        track = self.tracks[name]
        curve = outline(self.curves[name], _MOST_SOCS)
        smallest = min(one.radius for one in self.run.site.vehicle_types.values())
        return {
            "name": printable(name),
            "builds": [
                {
                    "at": at,
                    "type": printable(type_name),
                    "radius": values.radius if values else smallest,
                    "bodies": [
                        body_data(values.outline(loaded)) if values else None
                        for loaded in (False, True)
                    ],
                    "minimum": values.battery.min if values and values.battery else None,
                }
                for at, type_name, values in self.run.builds(name)
            ],
            "socTimes": _milliseconds(at for at, _ in curve),
            "socs": [round(soc, 2) for _, soc in curve],
            "milliseconds": _milliseconds(point.at for point in track),
            "nodes": _differences(nodes.get(point.node, -1) for point in track),
            "headings": [round(point.heading) % 360 for point in track],
            "activities": [_CODES[point.activity] for point in track],
            "calls": [
                (printable(task), printable(station), round(start, 3), round(end, 3))
                for task, station, start, end in self.calls[name]
            ],
        }

    def _tasks(self, vehicles: Mapping[str, int]) -> dict[str, Any]:
        results = self.results
        return {
            "id": _texts(result.id for result in results),
            "stations": _texts(_way(self.stops.get(result.id, ())) for result in results),
            "conditions": [
                (
                    index,
                    self.run.workload.due[task.id],
                    printable(listed(task.after)),
                    task.earliest,
                )
                for index, result in enumerate(results)
                if (task := result.task) and (task.after or task.earliest)
            ],
            "vehicle": [vehicles.get(result.vehicle) for result in results],
            "delivered": [int(result.delivered is not None) for result in results],
            "released": _milliseconds(result.released for result in results),
            "loaded": _milliseconds(result.loaded for result in results),
            "ended": _milliseconds(
                r.ended if r.delivered is None else r.delivered for r in results
            ),
        }

    def _column(self, column: Column) -> dict[str, Any]:
        """Moments go as differences of whole Unix seconds."""
        _, kind, values = column
        if kind is Kind.MOMENT and (calendar := self.run.calendar):
            unix_times = (None if at is None else round(calendar.origin + at, 6) for at in values)
            values = _differences(None if at is None else math.floor(at) for at in unix_times)
        elif kind.numeric:
            values = [value and round(value, 1) for value in values]
        else:
            values = _texts(values)
        return {"kind": kind.value, "values": values}


def _way(stops: Sequence[ShownStop]) -> str:
    if not stops:
        return ""
    pickup, *calls, delivery = (stop.station for stop in stops)
    return f"{pickup} to {delivery}" + (f" via {listed(calls)}" if calls else "")


def _texts(texts: Iterable[str]) -> list[str]:
    return [text if text.isprintable() else printable(text) for text in texts]


def _milliseconds(times: Iterable[float | None]) -> list[int | None]:
    return _differences(None if at is None else round(at * 1000) for at in times)


def _differences(values: Iterable[int | None]) -> list[int | None]:
    """From each value to the next. None stays, and is passed over."""
    differences: list[int | None] = []
    before = 0
    for value in values:
        differences.append(None if value is None else value - before)
        before = before if value is None else value
    return differences


def _device(name: str, changes: Sequence[DeviceChange]) -> dict[str, Any]:
    return {
        "name": printable(name),
        "milliseconds": _milliseconds(change.at for change in changes),
        "states": [_texts(state) for _, *state in changes],
    }


def _events(events: Sequence[Event], vehicles: Mapping[str, int]) -> Iterator[dict[str, Any]]:
    """The subject is a vehicle's index, or the name of a node, a zone or a device."""
    for event in events:
        subject: int | str
        if event.kind in (EventKind.CLOSE, EventKind.JAM):
            subject = printable(event.subject)
        elif event.kind in (EventKind.PAUSE, EventKind.FAIL) and event.subject in vehicles:
            subject = vehicles[event.subject]
        else:
            continue
        end = None if event.duration is None else event.at + event.duration
        yield {"kind": event.kind.value, "subject": subject, "start": event.at, "end": end}
