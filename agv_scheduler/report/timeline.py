"""What a vehicle was busy with, stretch by stretch."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import islice
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.history import StoppageCause
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.report.interruptions import Cause, interruptions
from agv_scheduler.report.workload import Workload, rides_of


class Activity(str, Enum):
    """What a vehicle is busy with. The value is the name that charts show."""

    EMPTY = "empty travel"
    LOADED = "loaded travel"
    RIDING = "riding a lift"
    HANDLING = "handling"
    WAITING = "waiting"
    CHARGING = "charging"


WORK = (Activity.EMPTY, Activity.LOADED, Activity.RIDING, Activity.HANDLING)


class Span(NamedTuple):
    """A stretch of one activity, or one in which the vehicle could not work.

    A vehicle is idle between its spans.
    """

    activity: Activity | Cause
    start: float
    end: float


def timelines(
    site: Site, tasks: Sequence[Task | UnreadableTask], record: RunRecord
) -> dict[str, list[Span]]:
    workload = Workload.of(site, tasks, record)
    return {name: timeline(record, name, workload) for name in record.vehicles}


def timeline(record: RunRecord, vehicle: str, workload: Workload) -> list[Span]:
    """The vehicle's spans.

    Standing still is waiting once the next task that the vehicle loads is due, or while it has a
    load to take somewhere first, unless a stoppage explains it. Otherwise it is idle.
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

    A simulated confirmation follows as one more span of its step. A live fleet's period ends with
    the waiting after the last step, which has no step.
    """
    history = record.history
    log = record.vehicles.get(vehicle, ())
    rides = iter(rides_of(record, vehicle, workload))
    at_start = islice(rides, len(history.loads.get(vehicle, ())) if history else 0)
    loaded_until = max((ride.until for ride in at_start), default=-math.inf)
    stops = (done for done in log if done.step.task)
    next_stop = next(stops, None)
    free_at = history.start if history else 0.0

    def waiting_until(start: float) -> Span:
        if next_stop and next_stop.step.action is Action.LOAD:
            # Without a list of tasks, only a load on board tells that it has somewhere to go.
            unlisted = free_at if free_at < loaded_until else next_stop.start
            due = workload.due.get(next_stop.step.task, unlisted)
            if due > free_at and free_at < loaded_until < next_stop.start:
                return Span(Activity.WAITING, free_at, min(start, loaded_until))
            return Span(Activity.WAITING, max(free_at, due), start)
        return Span(Activity.WAITING, free_at, max(free_at, min(start, loaded_until)))

    for index, (step, start, end) in enumerate(log, 1):
        waiting = waiting_until(start)
        match step.action:
            case Action.MOVE | Action.TURN:
                activity = Activity.LOADED if start < loaded_until else Activity.EMPTY
            case Action.RIDE:
                activity = Activity.RIDING
            case Action.LOAD:
                activity = Activity.HANDLING
                loaded_until = max(loaded_until, next(rides).until)
            case Action.WORK | Action.UNLOAD:
                activity = Activity.HANDLING
            case Action.CHARGE:
                activity = Activity.CHARGING
            case _:
                assert_never(step.action)
        yield step, waiting, Span(activity, start, end)
        free_at = end
        if step.task:
            next_stop = next(stops, None)
        if usual := workload.confirming.get(step.handling.station):
            free_at = min(end + usual, log[index].start if index < len(log) else math.inf)
            confirming = Span(StoppageCause.CONFIRMATION, end, free_at)
            yield step, Span(Activity.WAITING, end, end), confirming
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
