"""A stop is made where its task says, at a station that allows it, and takes its full time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.history import Intervention, InterventionKind, index_in_force, station_now
from agv_scheduler.model.record import LiveHistory
from agv_scheduler.model.stations import PLAIN_STATION, Docking, StationSettings
from agv_scheduler.model.steps import Action
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task
from agv_scheduler.verify.faults import SECONDS
from agv_scheduler.verify.tracks import TrackStep

_FORBIDDEN = {"pickup": Action.UNLOAD, "drop": Action.LOAD}
"""What a station forbids that is only for this."""


class Itineraries:
    """The station or group that a task names for a step, after all changes up to that step."""

    def __init__(self, history: LiveHistory, events: Sequence[Event]) -> None:
        self._times = history.task_times
        self._began = [revision.at for revision in history.revisions]
        self._renamings = [revision.site.renamed_stations for revision in history.revisions]
        # An unloading may still start at the very instant of the event.
        scripted = [
            Intervention(event.at + 2 * SECONDS, InterventionKind.REDIRECTED, event.subject, to)
            for event in events
            if event.kind is EventKind.REDIRECT and (to := event.to)
        ]
        self._changes: dict[tuple[InterventionKind, str], list[Intervention]] = defaultdict(list)
        for one in sorted([*history.interventions, *scripted], key=lambda one: one.at):
            self._changes[one.kind, one.task].append(one)

    def last_change(self, kind: InterventionKind, step: TrackStep) -> Intervention | None:
        changes = reversed(self._changes.get((kind, step.task), ()))
        return next((one for one in changes if one.at <= step.start + SECONDS), None)

    def pickup(self, task: Task, step: TrackStep) -> str:
        return self._name(task.pickup, step, self.last_change(InterventionKind.PUT_DOWN, step))

    def call(self, station: str, step: TrackStep) -> str:
        return self._name(station, step, None)

    def delivery(self, task: Task, step: TrackStep) -> str:
        return self._name(task.delivery, step, self.last_change(InterventionKind.REDIRECTED, step))

    def recorded(self, step: TrackStep) -> str:
        """The station that the step itself names, which may have been cleared before a renaming."""
        return station_now(step.station, [step.setting.site.renamed_stations])

    def _name(self, submitted: str, step: TrackStep, change: Intervention | None) -> str:
        station = submitted
        named_at = self._times.get(step.task, TaskTimes()).submitted or 0.0
        if change:
            station = change.station
            named_at = change.at
        first = index_in_force(self._began, named_at)
        return station_now(station, self._renamings[first : step.setting.revision + 1])


def station_objections(wanted: str, recorded: str, step: TrackStep, slack: float) -> list[str]:
    """`wanted` may be a group. Where the record names no station, any on its node will do."""
    site = step.setting.site
    is_group = wanted not in site.stations and wanted in site.groups
    what = f"a station of the group {wanted}" if is_group else f"the station {wanted}"
    members = site.groups[wanted] if is_group else (wanted,)
    here = [name for name in members if site.stations.get(name) == step.node]
    if not here:
        return [f"at {step.node}, not at {what}", *_too_quick(PLAIN_STATION, step, slack)]
    if recorded and recorded not in here:
        return [f"at {recorded}, not at {what} on {step.node}"]
    objections = []
    for name in [recorded] if recorded else here:
        settings = site.station_settings.get(name, PLAIN_STATION)
        objections.append([*_barred(name, settings, step), *_too_quick(settings, step, slack)])
    return min(objections, key=len)


def _barred(name: str, settings: StationSettings, step: TrackStep) -> Iterator[str]:
    if settings.only and _FORBIDDEN[settings.only] is step.action:
        yield f"at {name}, which is for {settings.only}s only"
    yield from docking_objections(name, settings, step)


def docking_objections(name: str, docking: Docking, step: TrackStep) -> Iterator[str]:
    """Against stopping at this station or charger, on whose node the vehicle stands."""
    if docking.types is not None and step.setting.type_name not in docking.types:
        yield f"at {name}, which is closed to the type {step.setting.type_name}"
    if not step.faces(docking.heading):
        yield f"at {name} facing {step.heading % 360:g} degrees, not {docking.heading:g}"


def _too_quick(settings: StationSettings, step: TrackStep, slack: float) -> Iterator[str]:
    least = {
        Action.LOAD: step.setting.type.load_time,
        Action.WORK: settings.work_time,
        Action.UNLOAD: step.setting.type.unload_time,
    }[step.action]
    if step.end - step.start < least - slack - SECONDS:
        yield f"in {step.end - step.start:.3f} s, but needs {least:.3f} s"
