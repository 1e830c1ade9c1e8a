"""Applies every rule to a run record."""

import math
from collections import defaultdict
from collections.abc import Sequence

from agv_scheduler.formats.tasks import fitted
from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.history import Placement, SiteRevision
from agv_scheduler.model.record import LiveHistory, RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.verify.battery import battery_faults
from agv_scheduler.verify.collisions import collision_faults
from agv_scheduler.verify.devices import device_faults, device_tracks
from agv_scheduler.verify.doors import door_faults
from agv_scheduler.verify.driving import driving_faults
from agv_scheduler.verify.events import event_faults
from agv_scheduler.verify.faults import Fault, Rule
from agv_scheduler.verify.holding import holding_faults, lockstep_faults
from agv_scheduler.verify.lanes import Lanes
from agv_scheduler.verify.lifts import lift_faults
from agv_scheduler.verify.loads import load_faults
from agv_scheduler.verify.outcomes import outcome_faults
from agv_scheduler.verify.pieces import pieces_of
from agv_scheduler.verify.replay import Replay
from agv_scheduler.verify.sequences import sequence_faults
from agv_scheduler.verify.walls import wall_faults
from agv_scheduler.verify.zones import Excuses, private_station_faults, waiting_faults


def verify(
    site: Site,
    tasks: Sequence[Task | UnreadableTask],
    record: RunRecord,
    events: Sequence[Event] = (),
    slack: float = 0.0,
) -> list[Fault]:
    """Every fault of the run, earliest first; none if it is valid.

    `slack` is the seconds by which a measured step may be shorter than its vehicle or device
    needs, by which their clocks may differ, and by which a wait may be longer.
    A live fleet's record is judged by its own revisions instead of `site`, and by its own tasks
    where `tasks` lacks them.
    """
    if not 0 <= slack < math.inf:
        raise ValueError(f"slack must be 0 or more seconds, not {slack!r}")
    tasks = fitted(site, tasks)
    history = record.history or _unchanging(site)
    tasks = _tasks_to_judge(tasks, record.history)
    placements: dict[str, list[Placement]] = defaultdict(list)
    for placement in history.placements:
        placements[placement.vehicle].append(placement)
    faults = [
        Fault(Rule.RECORD, None, f"the site has no vehicle {name!r}")
        for name in record.vehicles
        if name not in placements
    ]
    lanes = [Lanes(one.site.layout, one.site.zones.values()) for one in history.revisions]
    tracks = []
    for name, own in placements.items():
        replay = Replay(history, lanes, own, record.vehicles.get(name, ()))
        tracks += replay.tracks
        faults += replay.faults
    end = max((step.end for track in tracks for step in track.steps), default=0.0)
    in_service_until = dict.fromkeys(placements, end)
    for event in events:
        if event.kind is EventKind.FAIL and event.subject in in_service_until:
            in_service_until[event.subject] = min(event.at, in_service_until[event.subject])
    usable = {task.id: task for task in tasks if isinstance(task, Task)}
    lockstep = history.revisions[0].site.traffic.lockstep
    faults += driving_faults(tracks, slack)
    pieces = pieces_of(tracks, end)
    faults += collision_faults(pieces)
    faults += wall_faults(pieces, history.revisions)
    faults += lockstep_faults(tracks) if lockstep else holding_faults(history.revisions, tracks)
    devices = device_tracks(history, record, slack)
    faults += device_faults(record, devices)
    faults += lift_faults(record.history, tracks, devices, slack)
    faults += door_faults(history.revisions, tracks, devices)
    excuses = Excuses(record, usable, events)
    faults += waiting_faults(tracks, excuses, history.end if record.history else end, slack)
    faults += private_station_faults(tracks, excuses, live=record.history is not None)
    faults += load_faults(history, usable, events, tracks, slack)
    faults += sequence_faults(history, usable, record, tracks)
    faults += battery_faults(history, tracks, in_service_until)
    faults += event_faults(events, tracks, devices.values())
    faults += outcome_faults(tasks, record, events, tracks)
    return sorted(faults, key=lambda fault: math.inf if fault.at is None else fault.at)


def _unchanging(site: Site) -> LiveHistory:
    """The history of a simulation: one revision, with its vehicles at their starts."""
    placements = [
        Placement(name, 0.0, vehicle.type, vehicle.start, vehicle.heading, vehicle.battery)
        for name, vehicle in site.vehicles.items()
    ]
    return LiveHistory([SiteRevision(1, 0.0, site)], [], placements=placements)


def _tasks_to_judge(
    given: Sequence[Task | UnreadableTask], history: LiveHistory | None
) -> Sequence[Task | UnreadableTask]:
    """A given task replaces the record's own, unless the given site made it unreadable.

    A record that starts later than its fleet need not have every task of a list.
    """
    if not history:
        return given
    tasks = {task.id: task for task in history.tasks}
    for task in given:
        known = task.id in tasks
        if (known and isinstance(task, Task)) or (not known and not history.start):
            tasks[task.id] = task
    return list(tasks.values())
