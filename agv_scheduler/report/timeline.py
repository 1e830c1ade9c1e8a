"""What a vehicle was busy with, stretch by stretch."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from itertools import chain
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.model.tasks import Task, UnreadableTask


class Activity(str, Enum):
    """What a vehicle is busy with. The value is the name that charts show."""

    EMPTY = "empty travel"
    LOADED = "loaded travel"
    HANDLING = "handling"
    WAITING = "waiting"
    CHARGING = "charging"


class Span(NamedTuple):
    """A stretch of one activity. A vehicle is idle between its spans."""

    activity: Activity
    start: float
    end: float


def timelines(tasks: Sequence[Task | UnreadableTask], record: RunRecord) -> dict[str, list[Span]]:
    """Each vehicle's spans.

    Standing still is waiting while the vehicle is loaded, or the next task that it loads has been
    released. Otherwise it is idle.
    """
    releases = release_times(tasks)
    return {
        name: _merged(chain.from_iterable(step_spans(log, releases)))
        for name, log in record.vehicles.items()
    }


def main_activities(spans: Sequence[Span], horizon: float, columns: int) -> list[Activity | None]:
    """What fills most of each equal part of the horizon; None where the vehicle is mostly idle."""
    width = horizon / columns
    seconds: list[dict[Activity, float]] = [defaultdict(float) for _ in range(columns)]
    for activity, start, end in spans:
        for column in range(max(0, int(start / width)), min(columns, math.ceil(end / width))):
            seconds[column][activity] += min(end, (column + 1) * width) - max(start, column * width)
    return [
        max(shares, key=shares.__getitem__) if sum(shares.values()) >= width / 2 else None
        for shares in seconds
    ]


def step_spans(
    log: Sequence[DoneStep], releases: Mapping[str, float]
) -> Iterator[tuple[Span, Span]]:
    """For each step, the waiting before it, which may have no length, and the step itself."""
    loads = (releases.get(step.task, start) for step, start, _ in log if step.action is Action.LOAD)
    wanted_from = next(loads, math.inf)
    loaded = False
    free_at = 0.0
    for step, start, end in log:
        waiting = Span(Activity.WAITING, free_at if loaded else max(free_at, wanted_from), start)
        match step.action:
            case Action.MOVE | Action.TURN:
                activity = Activity.LOADED if loaded else Activity.EMPTY
            case Action.LOAD:
                activity = Activity.HANDLING
                loaded = True
                wanted_from = next(loads, math.inf)
            case Action.UNLOAD:
                activity = Activity.HANDLING
                loaded = False
            case Action.CHARGE:
                activity = Activity.CHARGING
            case _:
                assert_never(step.action)
        yield waiting, Span(activity, start, end)
        free_at = end


def release_times(tasks: Sequence[Task | UnreadableTask]) -> dict[str, float]:
    return {task.id: task.release for task in tasks if isinstance(task, Task)}


def _merged(spans: Iterator[Span]) -> list[Span]:
    merged: list[Span] = []
    for span in spans:
        if span.end - span.start < 1e-9:
            continue
        if merged and merged[-1].activity is span.activity and span.start - merged[-1].end < 1e-6:
            merged[-1] = Span(span.activity, merged[-1].start, span.end)
        else:
            merged.append(span)
    return merged
