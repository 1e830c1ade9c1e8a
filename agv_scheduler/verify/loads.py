"""Each load is fetched once, by a vehicle that is fit for it and has room, and makes its calls."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from typing_extensions import assert_never

from agv_scheduler.model.events import Event
from agv_scheduler.model.history import InterventionKind
from agv_scheduler.model.record import LiveHistory
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.stations import Itineraries, station_objections
from agv_scheduler.verify.tracks import Track, TrackStep, is_handling

_VERBS = {Action.LOAD: "loads", Action.WORK: "makes a call for", Action.UNLOAD: "unloads"}


def load_faults(
    history: LiveHistory,
    tasks: Mapping[str, Task],
    events: Sequence[Event],
    tracks: Sequence[Track],
    slack: float,
) -> Iterator[Fault]:
    itineraries = Itineraries(history, events)
    loaded_at = dict.fromkeys(history.carriers, history.start - 1)
    calls_made = Counter(history.calls_made)
    handling = [
        (track, step, step.action)
        for track in tracks
        for step in track.steps
        if is_handling(step.action)
    ]
    for track, step, action in sorted(handling, key=lambda entry: entry[1].start):
        task = tasks.get(step.task)
        if task is None:
            text = f"{_VERBS[action]} {step.task!r}, which is not a usable task of the list"
            yield track.fault(Rule.RECORD, step.start, text)
            continue
        carried = task.id in step.loads
        calls_left = task.via[calls_made[task.id] :]
        texts = [] if carried or action is Action.LOAD else ["without carrying it"]
        match action:
            case Action.LOAD:
                put_down = itineraries.last_change(InterventionKind.PUT_DOWN, step)
                if loaded_at.get(task.id, -math.inf) > (put_down.at if put_down else -math.inf):
                    texts.append("although it was loaded before")
                loaded_at[task.id] = step.start
                texts += _unfit(task, track.vehicle, step)
                texts += _overloaded(task, tasks, step)
                texts += _too_early(task, step)
                station = itineraries.pickup(task, step)
            case Action.WORK:
                station = itineraries.call(calls_left[0], step) if calls_left else ""
                if not calls_left:
                    texts.append("although it has none left to make")
                calls_made[task.id] += 1
            case Action.UNLOAD:
                if carried and calls_left:
                    texts.append(f"without having called at {' and '.join(calls_left)}")
                station = itineraries.delivery(task, step)
            case _:
                assert_never(action)
        if station:
            texts += station_objections(station, itineraries.recorded(step), step, slack)
        for text in texts:
            yield track.fault(Rule.LOADS, step.start, f"{_VERBS[action]} {task.id} {text}")


def _unfit(task: Task, vehicle: str, step: TrackStep) -> Iterator[str]:
    if lacking := [name for name in task.requires if name not in step.setting.type.capabilities]:
        yield f"without the capability {' and '.join(lacking)}"
    if task.vehicle not in (None, vehicle):
        yield f"although it is for {task.vehicle} only"


def _overloaded(task: Task, tasks: Mapping[str, Task], step: TrackStep) -> Iterator[str]:
    others = [name for name in step.loads if name != task.id]
    slots = task.size + sum(tasks[name].size if name in tasks else 1 for name in others)
    if slots > step.setting.type.capacity:
        cause = f"while it carries {' and '.join(others)}" if others else "although it is too large"
        yield f"{cause}: that takes {slots} slots, and it has {step.setting.type.capacity}"


def _too_early(task: Task, step: TrackStep) -> Iterator[str]:
    if step.start < task.release - SECONDS:
        yield f"before its release at {task.release:.3f} s"
    elif task.earliest is not None and step.start < task.earliest - SECONDS:
        yield f"before its earliest time of {task.earliest:.3f} s"
