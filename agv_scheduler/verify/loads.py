"""One load at a time, by a vehicle fit for it, at the right stations, after its release."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, TypeGuard

from typing_extensions import assert_never

from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.replay import Track, TrackStep


def load_faults(
    site: Site, tasks: Mapping[str, Task], tracks: Sequence[Track], slack: float
) -> Iterator[Fault]:
    loaded: set[str] = set()
    handling = [
        (track, step, step.action)
        for track in tracks
        for step in track.steps
        if _is_handling(step.action)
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
                least = track.type.load_time
                texts = list(_loading(task, track, step, task.id in loaded))
                loaded.add(task.id)
            case Action.UNLOAD:
                station = task.delivery
                least = track.type.unload_time
                texts = [] if step.load == task.id else ["without carrying it"]
            case _:
                assert_never(action)
        if site.stations.get(station) != step.node:
            texts.append(f"at {step.node}, not at the station {station}")
        if step.end - step.start < least - slack - SECONDS:
            texts.append(f"in {step.end - step.start:.3f} s, but needs {least:.3f} s")
        for text in texts:
            yield track.fault(Rule.LOADS, step.start, f"{action.value}s {task.id} {text}")


def _is_handling(action: Action) -> TypeGuard[Literal[Action.LOAD, Action.UNLOAD]]:
    match action:
        case Action.LOAD | Action.UNLOAD:
            return True
        case Action.MOVE | Action.TURN | Action.CHARGE:
            return False
        case _:
            assert_never(action)


def _loading(task: Task, track: Track, step: TrackStep, again: bool) -> Iterator[str]:
    if again:
        yield "although it was loaded before"
    if step.load is not None:
        yield f"while it carries {step.load}"
    if lacking := [name for name in task.requires if name not in track.type.capabilities]:
        yield f"without the capability {' and '.join(lacking)}"
    if step.start < task.release - SECONDS:
        yield f"before its release at {task.release:.3f} s"
