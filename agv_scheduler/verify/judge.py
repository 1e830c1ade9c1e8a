"""Applies every rule to a run record."""

import math
from collections.abc import Sequence

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.verify.battery import battery_faults
from agv_scheduler.verify.collisions import collision_faults
from agv_scheduler.verify.driving import driving_faults
from agv_scheduler.verify.events import event_faults
from agv_scheduler.verify.faults import Fault, Rule
from agv_scheduler.verify.holding import holding_faults, lockstep_faults
from agv_scheduler.verify.loads import load_faults
from agv_scheduler.verify.outcomes import outcome_faults
from agv_scheduler.verify.replay import replay


def verify(
    site: Site,
    tasks: Sequence[Task | UnreadableTask],
    record: RunRecord,
    events: Sequence[Event] = (),
    slack: float = 0.0,
) -> list[Fault]:
    """Every fault of the run, earliest first; none if it is valid.

    `slack` is the seconds by which a measured step may be shorter than its vehicle needs.
    """
    if not 0 <= slack < math.inf:
        raise ValueError(f"slack must be 0 or more seconds, not {slack!r}")
    faults = [
        Fault(Rule.RECORD, None, f"the site has no vehicle {name!r}")
        for name in record.vehicles
        if name not in site.vehicles
    ]
    tracks = []
    for name in site.vehicles:
        track, record_faults = replay(site, name, record.vehicles.get(name, ()))
        tracks.append(track)
        faults += record_faults
    end = max((step.end for track in tracks for step in track.steps), default=0.0)
    in_service_until = dict.fromkeys(site.vehicles, end)
    for event in events:
        if event.kind is EventKind.FAIL and event.subject in in_service_until:
            in_service_until[event.subject] = min(event.at, in_service_until[event.subject])
    usable = {task.id: task for task in tasks if isinstance(task, Task)}
    faults += driving_faults(site.layout, tracks, slack)
    faults += collision_faults(site.layout, tracks, end)
    faults += lockstep_faults(tracks) if site.traffic.lockstep else holding_faults(tracks)
    faults += load_faults(site, usable, tracks, slack)
    faults += battery_faults(site, tracks, in_service_until)
    faults += event_faults(events, tracks)
    faults += outcome_faults(tasks, record.tasks, events, tracks)
    return sorted(faults, key=lambda fault: math.inf if fault.at is None else fault.at)
