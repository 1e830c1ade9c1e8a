"""Nobody waits in a no-waiting zone, or enters a private station without making a stop there."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.history import InterventionKind
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track, TrackStep, Visit, is_handling

_NO_WAIT_YET = 0.5
"""Seconds between two steps."""
_TOO_LATE_TO_HALT = 5.0
"""Seconds that a live vehicle may take to hear of a change, and to brake."""


class Excuses:
    """What has kept vehicles from doing as they meant to."""

    def __init__(
        self, record: RunRecord, tasks: Mapping[str, Task], events: Sequence[Event]
    ) -> None:
        history = record.history
        self._lead = _TOO_LATE_TO_HALT if history else SECONDS
        self._stops: dict[str, list[tuple[float, float]]] = defaultdict(list)
        cancellations = []
        redirects = []
        for event in events:
            if event.kind in (EventKind.PAUSE, EventKind.FAIL):
                lasts = event.duration if event.kind is EventKind.PAUSE else None
                end = math.inf if lasts is None else event.at + lasts
                self._stops[event.subject].append((event.at, end))
            elif event.kind is EventKind.CANCEL:
                cancellations.append((event.subject, event.at))
            elif event.kind is EventKind.REDIRECT:
                redirects.append((event.subject, event.at))
        if history:
            for vehicle, _, start, end in history.stoppages:
                self._stops[vehicle].append((start, end))
            for name, times in history.task_times.items():
                status = record.tasks.get(name)
                if status and status.state is TaskState.CANCELLED and times.ended is not None:
                    cancellations.append((name, times.ended))
            changes = history.interventions
            redirects += [
                (i.task, i.at) for i in changes if i.kind is not InterventionKind.PUT_DOWN
            ]
        self._lost_pickups = [(tasks[n].pickup, at) for n, at in cancellations if n in tasks]
        self._changed_loads = redirects

    def is_stopped(self, vehicle: str, since: float, until: float) -> bool:
        """Whether it, or the whole fleet, was paused, silent or broken at any time in between."""
        stops = (*self._stops.get(vehicle, ()), *self._stops.get("", ()))
        return any(start < until and end > since for start, end in stops)

    def has_lost_its_stop(self, vehicle: str, entry: TrackStep, until: float) -> bool:
        """Whether its reason to enter a node may have gone when it was too late to stay out."""
        since = entry.start - self._lead
        site = entry.setting.site
        pickups = (name for name, at in self._lost_pickups if since <= at <= until)
        stations = (one for name in pickups for one in site.groups.get(name, (name,)))
        return (
            self.is_stopped(vehicle, since, until)
            or any(site.stations.get(station) == entry.next_node for station in stations)
            or any(task in entry.loads and since <= at <= until for task, at in self._changed_loads)
        )


def waiting_faults(
    tracks: Sequence[Track], excuses: Excuses, end: float, slack: float
) -> Iterator[Fault]:
    """A vehicle may wait where it was placed, and at a station for its confirmation."""
    for track in tracks:
        if not any(zone.no_waiting for one in track.settings for zone in one.site.zones.values()):
            continue
        starts = [*(step.start for step in track.steps[1:]), min(end, track.until)]
        for step, until in zip(track.steps, starts, strict=False):
            since = step.end + _usual_confirmation(step)
            if until - since <= _NO_WAIT_YET + slack + SECONDS:
                continue
            zones = track.setting_at(since).site.zones
            names = [n for n in zones if zones[n].no_waiting and step.next_node in zones[n].nodes]
            if names and not excuses.is_stopped(track.vehicle, step.end, until):
                text = f"waits for {until - since:.3f} s on {step.next_node}, in {names[0]}"
                yield track.fault(Rule.ZONES, since, text + ", where nobody may wait")


def private_station_faults(
    tracks: Sequence[Track], excuses: Excuses, live: bool
) -> Iterator[Fault]:
    """A `live` record may end before the stop that a vehicle has come for."""
    for track in tracks:
        settings = (one.site.station_settings.values() for one in track.settings)
        if not any(station.private for stations in settings for station in stations):
            continue
        for visit in track.visits:
            if visit.entry and (visit.exit or not live) and (name := _trespassed(visit)):
                left = visit.exit.start if visit.exit else visit.until
                if not excuses.has_lost_its_stop(track.vehicle, visit.entry, left):
                    text = f"enters the private station {name}, and makes no stop there"
                    yield track.fault(Rule.ZONES, visit.since, text)


def _trespassed(visit: Visit) -> str:
    if visit.entry is None or any(is_handling(step.action) for step in visit.steps):
        return ""
    site = visit.entry.setting.site
    private = (name for name, settings in site.station_settings.items() if settings.private)
    return next((name for name in private if site.stations[name] == visit.node), "")


def _usual_confirmation(step: TrackStep) -> float:
    """Where the record names no station, any on the node may be meant."""
    site = step.setting.site
    usual = [
        settings.confirm.usual
        for name, settings in (site.station_settings.items() if is_handling(step.action) else ())
        if settings.confirm and site.stations[name] == step.node and step.station in ("", name)
    ]
    return max(usual, default=0.0)
