"""What a vehicle was busy with, stretch by stretch."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.tasks import Task, TaskState, UnreadableTask
from agv_scheduler.report.interruptions import Cause, interruptions


class Activity(str, Enum):
    """What a vehicle is busy with. The value is the name that charts show."""

    EMPTY = "empty travel"
    LOADED = "loaded travel"
    HANDLING = "handling"
    WAITING = "waiting"
    CHARGING = "charging"


WORK = (Activity.EMPTY, Activity.LOADED, Activity.HANDLING)


class Span(NamedTuple):
    """A stretch of one activity, or one in which the vehicle could not work.

    A vehicle is idle between its spans.
    """

    activity: Activity | Cause
    start: float
    end: float


class Workload(NamedTuple):
    """What tells a vehicle that waits from one that has nothing to do."""

    wanted: dict[str, float]
    """From when each task could be fetched: it was released, submitted and assigned."""
    dropped: dict[str, float]
    """When each task ended that was not delivered."""

    @classmethod
    def of(cls, tasks: Sequence[Task | UnreadableTask], record: RunRecord) -> "Workload":
        wanted = {task.id: task.release for task in tasks if isinstance(task, Task)}
        dropped = {}
        for name, times in record.history.task_times.items() if record.history else ():
            wanted[name] = max(wanted.get(name, 0), times.submitted or 0, times.assigned or 0)
            status = record.tasks.get(name)
            if times.ended is not None and status and status.state is not TaskState.DONE:
                dropped[name] = times.ended
        return cls(wanted, dropped)


def timelines(tasks: Sequence[Task | UnreadableTask], record: RunRecord) -> dict[str, list[Span]]:
    workload = Workload.of(tasks, record)
    return {name: timeline(record, name, workload) for name in record.vehicles}


def timeline(record: RunRecord, vehicle: str, workload: Workload) -> list[Span]:
    """The vehicle's spans.

    Standing still is waiting while the vehicle is loaded, or the next task that it loads is wanted,
    unless a stoppage explains it. Otherwise it is idle.
    """
    spans = _merged(step_spans(record, vehicle, workload))
    if (history := record.history) is None:
        return spans
    stretches = interruptions(history, vehicle, record.vehicles.get(vehicle, ()))
    ends = [history.start, *(at for stretch in stretches for at in stretch[1:]), history.end]
    cut = [Span(*stretch) for stretch in stretches]
    for start, end in zip(ends[::2], ends[1::2], strict=True):
        cut += within(spans, start, end)
    return sorted(cut, key=lambda span: span.start)


def within(spans: Sequence[Span], start: float, end: float) -> list[Span]:
    """The parts of these spans that lie between two times."""
    first = bisect_right(spans, start, key=lambda span: span.end)
    last = bisect_left(spans, end, key=lambda span: span.start)
    return [
        span
        if start <= span.start and span.end <= end
        else Span(span.activity, max(span.start, start), min(span.end, end))
        for span in spans[first:last]
        if start < end
    ]


def main_activities(
    spans: Sequence[Span], start: float, end: float, columns: int
) -> list[Activity | Cause | None]:
    """What fills most of each equal part of a period; None where the vehicle is mostly idle."""
    width = (end - start) / columns
    seconds: list[dict[Activity | Cause, float]] = [defaultdict(float) for _ in range(columns)]
    for span in spans:
        since, until = span.start - start, span.end - start
        for column in range(max(0, int(since / width)), min(columns, math.ceil(until / width))):
            inside = min(until, (column + 1) * width) - max(since, column * width)
            seconds[column][span.activity] += inside
    return [
        max(shares, key=shares.__getitem__) if sum(shares.values()) >= width / 2 else None
        for shares in seconds
    ]


def step_spans(
    record: RunRecord, vehicle: str, workload: Workload
) -> Iterator[tuple[Step | None, Span, Span | None]]:
    """Each step, the waiting before it, which may have no length, and the step's own span.

    A live fleet's period ends with the waiting after the last step, which has no step.
    """
    history = record.history
    log = record.vehicles.get(vehicle, ())
    loads = (
        workload.wanted.get(step.task, start)
        for step, start, _ in log
        if step.action is Action.LOAD
    )
    wanted_from = next(loads, math.inf)
    placements = history.placements if history else ()
    emptied = [one.at for one in placements if one.vehicle == vehicle and not one.node]
    emptied += (
        [one.at for one in history.interventions if one.vehicle == vehicle] if history else []
    )

    def taken_off(task: str, loaded: float) -> float:
        """When the load comes off by hand, unless it is unloaded before."""
        return min([workload.dropped.get(task, math.inf), *(at for at in emptied if at > loaded)])

    loaded_until = -math.inf
    if history and (tasks := history.loads.get(vehicle)):
        loaded_until = max(taken_off(task, history.start) for task in tasks)
    free_at = history.start if history else 0.0

    def waiting_until(start: float) -> Span:
        if free_at < loaded_until:
            return Span(Activity.WAITING, free_at, min(start, loaded_until))
        return Span(Activity.WAITING, max(free_at, wanted_from), start)

    for step, start, end in log:
        waiting = waiting_until(start)
        match step.action:
            case Action.MOVE | Action.TURN:
                activity = Activity.LOADED if start < loaded_until else Activity.EMPTY
            case Action.LOAD:
                activity = Activity.HANDLING
                loaded_until = taken_off(step.task, start)
                wanted_from = next(loads, math.inf)
            case Action.UNLOAD:
                activity = Activity.HANDLING
                loaded_until = -math.inf
            case Action.WORK:
                activity = Activity.HANDLING
            case Action.CHARGE:
                activity = Activity.CHARGING
            case _:
                assert_never(step.action)
        yield step, waiting, Span(activity, start, end)
        free_at = end
    if history:
        yield None, waiting_until(history.end), None


def _merged(steps: Iterator[tuple[Step | None, Span, Span | None]]) -> list[Span]:
    merged: list[Span] = []
    for _, *spans in steps:
        for span in spans:
            if span is None or span.end - span.start < 1e-9:
                continue
            last = merged[-1] if merged else None
            if last and last.activity is span.activity and span.start - last.end < 1e-6:
                merged[-1] = Span(span.activity, last.start, span.end)
            else:
                merged.append(span)
    return merged
