"""One load at a time, by a vehicle fit for it, at the right stations, after its release."""

from collections.abc import Iterator, Mapping, Sequence

from typing_extensions import assert_never

from agv_scheduler.model.history import index_in_force, station_now
from agv_scheduler.model.record import LiveHistory
from agv_scheduler.model.steps import Action
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track, TrackStep, is_handling


def load_faults(
    history: LiveHistory, tasks: Mapping[str, Task], tracks: Sequence[Track], slack: float
) -> Iterator[Fault]:
    loaded = set(history.loads.values())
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
        match action:
            case Action.LOAD:
                station = task.pickup
                least = step.setting.type.load_time
                texts = list(_loading(task, step, task.id in loaded))
                loaded.add(task.id)
            case Action.UNLOAD:
                station = task.delivery
                least = step.setting.type.unload_time
                texts = [] if step.load == task.id else ["without carrying it"]
            case _:
                assert_never(action)
        submitted = history.task_times.get(task.id, TaskTimes()).submitted
        first = index_in_force(began, submitted or 0.0)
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
