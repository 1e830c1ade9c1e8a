"""The report: one HTML file that needs no network."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.report.battery import battery_curve
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.heat import HeatMap
from agv_scheduler.report.payload import packed_run
from agv_scheduler.report.site_shapes import SiteShapes
from agv_scheduler.report.summary import summarize
from agv_scheduler.report.templating import render
from agv_scheduler.report.timeline import Activity
from agv_scheduler.report.tracks import metres_driven, tracks
from agv_scheduler.report.usage import DeliveryPeriod, utilisation

_MAP_WIDTH = 940
_MAP_HEIGHT = 760


class _VehicleRow(NamedTuple):
    """One row of the table of vehicles."""

    name: str
    type: str
    deliveries: int
    metres: float
    utilisation: float
    shares: dict[Activity, float]
    lowest_soc: float | None


def render_report(
    site: Site,
    tasks: Sequence[Task | UnreadableTask],
    record: RunRecord,
    events: Sequence[Event] = (),
) -> str:
    """The page with the key figures, the replay, the charts and the tables.

    With the run's `events`, the replay also shows closed nodes and stopped vehicles.
    """
    summary = summarize(site, tasks, record)
    gantt = Gantt.of(site, tasks, record)
    shapes = SiteShapes(site, _MAP_WIDTH, _MAP_HEIGHT)
    vehicle_tracks = tracks(site, tasks, record)
    curves = {
        name: battery_curve(site, name, vehicle_tracks[name], gantt.horizon)
        for name in vehicle_tracks
    }
    labelled = gantt.labelled_reschedulings(spacing=0.05, most=12)
    period = DeliveryPeriod.of(summary)
    deliveries = Counter(r.vehicle for r in summary.results if r.delivered is not None)
    vehicles = [
        _VehicleRow(
            name=name,
            type=site.vehicles[name].type if name in site.vehicles else "",
            deliveries=deliveries[name],
            metres=metres_driven(site, track),
            utilisation=utilisation(shares := period.shares([gantt.rows[name]])),
            shares=shares,
            lowest_soc=min((soc for _, soc in curves[name]), default=None),
        )
        for name, track in vehicle_tracks.items()
    ]
    *outcome, planning = summary.figures()
    busy = utilisation(period.shares(gantt.rows.values()))
    return render(
        "report.html",
        site=site.name,
        figures=[
            *outcome,
            ("Throughput", f"{period.throughput:,.1f} tasks/h", ""),
            ("Utilisation", f"{busy:.1%}", "driving or handling"),
            ("Distance", f"{sum(row.metres for row in vehicles):,.0f} m", ""),
            planning,
        ],
        results=sorted(summary.results, key=lambda result: not result.reason),
        vehicles=vehicles,
        gantt=gantt,
        labelled=labelled,
        shapes=shapes,
        labels=shapes.place_labels(
            shapes.label_space(), dict.fromkeys(site.places, shapes.largest_radius)
        ),
        heat=HeatMap.of(site, vehicle_tracks.values()),
        batteries=any(curves.values()),
        event_kinds={event.kind for event in events},
        activities=list(Activity),
        EventKind=EventKind,
        packed=packed_run(shapes, gantt, labelled, vehicle_tracks, curves, summary.results, events),
    )
