"""What the tasks asked of the vehicles, and when each load was on board."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState, UnreadableTask


class Workload(NamedTuple):
    """What tells a vehicle that traffic holds up from one that has nothing to do yet."""

    known: dict[str, float]
    """From when the fleet had each task: it was released, submitted and assigned."""
    due: dict[str, float]
    """From when it could be loaded: also its `earliest` had come, and its `after` was delivered."""
    dropped: dict[str, float]
    """When each task ended that was not delivered."""
    confirming: dict[str, float]
    """The seconds that a simulation waits at each station that asks for a confirmation."""

    @classmethod
    def of(
        cls, site: Site, tasks: Sequence[Task | UnreadableTask], record: RunRecord
    ) -> "Workload":
        usable = [task for task in tasks if isinstance(task, Task)]
        known = {task.id: task.release for task in usable}
        dropped = {}
        for name, times in record.history.task_times.items() if record.history else ():
            known[name] = max(known.get(name, 0), times.submitted or 0, times.assigned or 0)
            status = record.tasks.get(name)
            if times.ended is not None and status and status.state is not TaskState.DONE:
                dropped[name] = times.ended
        delivered = _deliveries(record) if any(task.after for task in usable) else {}
        due = dict(known)
        for task in usable:
            before = (delivered.get(name, 0.0) for name in task.after)
            due[task.id] = max(known[task.id], task.earliest or 0.0, *before)
        # A live fleet notes each such wait as a stoppage.
        settings = {} if record.history else site.station_settings
        confirming = {name: own.confirm.usual for name, own in settings.items() if own.confirm}
        return cls(known, due, dropped, confirming)


class Ride(NamedTuple):
    """A load on a vehicle, from the start of its loading until it starts to come off."""

    task: str
    since: float
    until: float


def rides_of(record: RunRecord, vehicle: str, workload: Workload) -> list[Ride]:
    """In order: those that a period begins with, and then one for each of the vehicle's loads."""
    history = record.history
    rides = []
    left = []
    taken_off: dict[str, list[float]] = {}
    if history:
        rides = [Ride(task, history.start, math.inf) for task in history.loads.get(vehicle, ())]
        left = sorted(p.at for p in history.placements if p.vehicle == vehicle and not p.node)
        for one in history.interventions:
            if one.vehicle == vehicle:
                taken_off.setdefault(one.task, []).append(one.at)
    on_board = {ride.task: index for index, ride in enumerate(rides)}
    for step, start, _ in record.vehicles.get(vehicle, ()):
        if step.action is Action.LOAD:
            on_board[step.task] = len(rides)
            rides.append(Ride(step.task, start, math.inf))
        elif step.action is Action.UNLOAD and step.task in on_board:
            index = on_board.pop(step.task)
            rides[index] = rides[index]._replace(until=start)

    def ended_by_hand(ride: Ride) -> Ride:
        ends = [ride.until, workload.dropped.get(ride.task, math.inf)]
        ends += left[bisect_right(left, ride.since) :][:1]
        ends += [at for at in taken_off.get(ride.task, ()) if at > ride.since]
        return ride._replace(until=min(ends))

    return list(map(ended_by_hand, rides))


def _deliveries(record: RunRecord) -> dict[str, float]:
    times = record.history.task_times if record.history else {}
    delivered = {name: own.ended for name, own in times.items() if own.ended is not None}
    for log in record.vehicles.values():
        delivered |= {step.task: end for step, _, end in log if step.action is Action.UNLOAD}
    return delivered
