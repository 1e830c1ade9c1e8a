"""One load at a time, by a vehicle fit for it, at the right stations, after its release."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from typing_extensions import assert_never

from agv_scheduler.model.history import Intervention, InterventionKind, index_in_force, station_now
from agv_scheduler.model.record import LiveHistory
from agv_scheduler.model.steps import Action
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track, TrackStep, is_handling


def load_faults(
    history: LiveHistory, tasks: Mapping[str, Task], tracks: Sequence[Track], slack: float
) -> Iterator[Fault]:
    loaded_at = dict.fromkeys(history.loads.values(), history.start - 1)
    interventions: dict[str, list[Intervention]] = defaultdict(list)
    for intervention in history.interventions:
        interventions[intervention.task].append(intervention)
    began = [revision.at for revision in history.revisions]
    renamings = [revision.site.renamed_stations for revision in history.revisions]
    handling = [
        (track, step, step.action)
        for track in tracks
        for step in track.steps
        if is_handling(step.action)
    ]
    for track, step, action in sorted(handling, key=lambda entry: entry[1].start):
        task = tasks.get(step.task)
        if task is None:
            text = f"{action.value}s {step.task!r}, which is not a usable task of the list"
            yield track.fault(Rule.RECORD, step.start, text)
            continue
        earlier = [one for one in interventions[task.id] if one.at <= step.start + SECONDS]
        match action:
            case Action.LOAD:
                station = task.pickup
                changes = [one for one in earlier if one.kind is InterventionKind.PUT_DOWN]
                put_down_at = changes[-1].at if changes else -math.inf
                least = step.setting.type.load_time
                texts = list(_loading(task, step, loaded_at.get(task.id, -math.inf) > put_down_at))
                loaded_at[task.id] = step.start
            case Action.UNLOAD:
                station = task.delivery
                changes = [one for one in earlier if one.kind is InterventionKind.REDIRECTED]
                least = step.setting.type.unload_time
                texts = [] if step.load == task.id else ["without carrying it"]
            case _:
                assert_never(action)
        named_at = history.task_times.get(task.id, TaskTimes()).submitted or 0.0
        if changes:
            station = changes[-1].station
            named_at = changes[-1].at
        first = index_in_force(began, named_at)
        station = station_now(station, renamings[first : step.setting.revision + 1])
        if step.setting.site.stations.get(station) != step.node:
            texts.append(f"at {step.node}, not at the station {station}")
        if step.end - step.start < least - slack - SECONDS:
            texts.append(f"in {step.end - step.start:.3f} s, but needs {least:.3f} s")
        for text in texts:
            yield track.fault(Rule.LOADS, step.start, f"{action.value}s {task.id} {text}")


def _loading(task: Task, step: TrackStep, again: bool) -> Iterator[str]:
    if again:
        yield "although it was loaded before"
    if step.load is not None:
        yield f"while it carries {step.load}"
    if lacking := [name for name in task.requires if name not in step.setting.type.capabilities]:
        yield f"without the capability {' and '.join(lacking)}"
    if step.start < task.release - SECONDS:
        yield f"before its release at {task.release:.3f} s"
