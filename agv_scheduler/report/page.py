"""The report: one HTML file that needs no network."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from functools import partial

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.report.battery import battery_curve, reported_socs
from agv_scheduler.report.deliveries import Deliveries
from agv_scheduler.report.floors import Floors
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.heat import HeatMap
from agv_scheduler.report.interruptions import CAUSE_NAMES
from agv_scheduler.report.itineraries import Itineraries
from agv_scheduler.report.key_figures import headlines
from agv_scheduler.report.payload import MOST_RESCHEDULINGS, Payload
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.summary import summary_of
from agv_scheduler.report.tables import (
    VehicleRow,
    device_tables,
    history_tables,
    task_table,
    vehicle_table,
)
from agv_scheduler.report.templating import render
from agv_scheduler.report.time_words import moment
from agv_scheduler.report.timeline import Activity
from agv_scheduler.report.tracks import metres_driven, thinned, track_of
from agv_scheduler.report.usage import DeliveryPeriod, utilisation

MOST_REPLAYED_STEPS = 1_200_000
"""Of a live fleet's period with more, only the end is replayed. The charts still show it all."""


def render_report(
    site: Site,
    tasks: Sequence[Task | UnreadableTask],
    record: RunRecord,
    events: Sequence[Event] = (),
) -> str:
    """The page with the key figures, the replay, the charts and the tables.

    With the run's `events`, the replay also shows closures, jams and stopped vehicles.
    """
    return page_of(ShownRun(site, tasks, record), events)


def page_of(run: ShownRun, events: Sequence[Event] = ()) -> str:
    summary = summary_of(run)
    gantt = Gantt.of(run)
    period = DeliveryPeriod.of(summary)
    delivered = Counter(r.vehicle for r in summary.results if r.delivered is not None)
    replay_start = _replay_start(run)
    itineraries = Itineraries(run)
    stops = {r.id: itineraries.stops(r.task) for r in summary.results if r.task}
    tracks = {}
    curves = {}
    vehicles = []
    for name in run.placements:
        whole = track_of(run, name)
        tracks[name] = thinned(whole, replay_start)
        curves[name] = battery_curve(run, name, tracks[name], gantt.horizon)
        vehicles.append(
            VehicleRow(
                name=name,
                type=run.builds(name)[-1].type,
                deliveries=delivered[name],
                metres=metres_driven(run, whole),
                shares=period.shares([gantt.rows[name]]),
                lowest_soc=min((soc for _, soc in curves[name]), default=None),
            )
        )
    payload = Payload(
        run=run,
        floors=Floors([revision.site for revision in run.revisions]),
        gantt=gantt,
        labelled=gantt.labelled_reschedulings(spacing=0.05, most=12),
        replay_start=replay_start,
        tracks=tracks,
        curves=curves,
        results=summary.results,
        stops=stops,
        calls=itineraries.calls,
        deliveries=Deliveries.of(run, summary.results) if run.history else None,
        tables=[
            *history_tables(run),
            task_table(run, summary.results, stops),
            vehicle_table(run, vehicles),
            *(device_tables(run, summary.devices) if summary.devices else ()),
        ],
        events=events,
        devices=summary.devices.changes if summary.devices else {},
    )
    tasks, *outcome, planning = summary.figures()
    busy = utilisation(period.shares(gantt.rows.values()))
    riding = ", riding" * (Activity.RIDING in run.activities)
    measured = [bool(reported_socs(run, name)) for name, curve in curves.items() if curve]
    return render(
        "report.html",
        **vars(payload),
        site=run.site.name,
        moment=partial(moment, run.calendar),
        period=summary.period and str(summary.period),
        headlines=headlines(summary),
        figures=[
            *([] if run.calendar else [tasks]),
            *outcome,
            ("Throughput", f"{period.throughput:,.1f} tasks/h", ""),
            ("Utilisation", f"{busy:.1%}", f"driving{riding} or handling"),
            ("Distance", _distance(sum(row.metres for row in vehicles)), ""),
            planning,
        ],
        heat=HeatMap.of(run.site, tracks.values()),
        measured=measured,
        most_reschedulings=MOST_RESCHEDULINGS,
        event_kinds={event.kind for event in events},
        activities=list(Activity),
        shown_activities=run.activities,
        causes=CAUSE_NAMES,
        shown_causes=gantt.causes,
        EventKind=EventKind,
        packed=payload.packed(),
    )


def _distance(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 100_000 else f"{metres / 1000:,.0f} km"


def _replay_start(run: ShownRun) -> float:
    def fits(second: float) -> bool:
        logs = run.record.vehicles.values()
        later = (len(log) - bisect_left(log, second, key=lambda done: done.start) for log in logs)
        return sum(later) <= MOST_REPLAYED_STEPS

    if run.history is None:
        return run.start
    return run.start + bisect_left(range(int(run.start), int(run.end)), True, key=fits)
