"""Starts planning rounds, and puts their schedules into the vehicles' queues."""

import math
from dataclasses import dataclass

from agv_scheduler.fleet.allowance import Allowance
from agv_scheduler.fleet.charging.chargers import Chargers
from agv_scheduler.fleet.scheduling.explanations import why_unassigned
from agv_scheduler.fleet.scheduling.request_builder import RequestBuilder
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.fleet.vehicles.work import keep_stops
from agv_scheduler.model.tasks import Task, TaskState, TaskStop
from agv_scheduler.paths.source import PathSource
from agv_scheduler.planning.planner import Planner
from agv_scheduler.planning.request import Request, Schedule

_SECONDS_BETWEEN_REVISIONS = 5.0
"""Delays alone cause a round no more often than this."""
_MOST_AT_ONCE = 200
"""After so many rounds at one instant, the next waits a second, or a cycle could stop the clock."""
_VEHICLES_PER_SECOND = 100.0
_TASKS_LIKE_A_VEHICLE = 10
_LONGEST_WAIT = 3.0
"""A round looks at every vehicle and task. Beyond so many a second, the next one waits for it."""
_ROUTINE = {ReplanReason.TASKS, ReplanReason.CHARGING, ReplanReason.NO_ROUTE, ReplanReason.DELAY}


@dataclass(frozen=True)
class PlanningJob:
    """A round's search. It touches nothing of the fleet's, so any thread may solve it."""

    planner: Planner
    request: Request

    def solve(self, time_limit: float | None = None) -> Schedule:
        return self.planner.plan(self.request, time_limit)


class Rounds:
    """The planning rounds of a fleet, one at a time."""

    def __init__(self, fleet: FleetState, chargers: Chargers, paths: PathSource) -> None:
        self._fleet = fleet
        self._planner = Planner(fleet.network, paths, fleet.options)
        self._requests = RequestBuilder(fleet, chargers, self._planner)
        self._allowance = Allowance(_VEHICLES_PER_SECOND, _LONGEST_WAIT)
        self._count = 0
        self._began_at = -_SECONDS_BETWEEN_REVISIONS
        self._at_this_instant = 0
        self._review_at = math.inf
        self._request: Request | None = None
        self._reasons: set[ReplanReason] = set()

    @property
    def under_way(self) -> bool:
        return self._request is not None

    @property
    def due_at(self) -> float:
        if self._request:
            return math.inf
        if not (reasons := self._fleet.replan_reasons):
            return self._review_at
        if self._at_this_instant >= _MOST_AT_ONCE:
            return self._began_at + 1
        if reasons == {ReplanReason.DELAY}:
            return self._began_at + _SECONDS_BETWEEN_REVISIONS
        if reasons <= _ROUTINE:
            return max(self._began_at, self._allowance.free_at)
        return max(self._began_at, self._allowance.free_for_urgent_work_at)

    def begin(self, now: float) -> PlanningJob | None:
        fleet = self._fleet
        self._reasons = fleet.replan_reasons
        fleet.replan_reasons = set()
        size = len(fleet.vehicles) + len(fleet.tasks.released) / _TASKS_LIKE_A_VEHICLE
        self._allowance.spend(size, now)
        request = self._requests.build(now, seed=self._count + 1)
        if request is None:
            self._give_out(Schedule({}, {}), ())
            return None
        self._count += 1
        self._at_this_instant = self._at_this_instant * (now == self._began_at) + 1
        self._began_at = now
        if self._reasons:
            first = next(reason for reason in ReplanReason if reason in self._reasons)
            fleet.recorder.note_rescheduling(now, first.value)
        self._request = request
        return PlanningJob(self._planner, self._request)

    def abandon(self) -> None:
        self._fleet.replan_reasons |= self._reasons
        self._request = None

    def adopt(self, schedule: Schedule) -> None:
        if self._request:
            self._give_out(schedule, self._request.tasks)
            self._request = None

    def _give_out(self, schedule: Schedule, tasks: tuple[Task, ...]) -> None:
        fleet = self._fleet
        released = fleet.tasks.released
        self._review_at = max(schedule.review_at, self._began_at + _SECONDS_BETWEEN_REVISIONS)
        taken = {task for v in fleet.vehicles for task in fleet.itineraries.taken_tasks(v)}
        approaches = {fleet.approached_task(v): v.work.idle_since for v in fleet.vehicles}
        unqueued = {task for vehicle in fleet.vehicles for task in vehicle.work.tasks}
        given = set(taken)
        next_tasks: set[str] = set()
        for vehicle in fleet.vehicles:
            self._hand_over(vehicle, schedule, taken)
            queued = vehicle.work.tasks
            next_tasks.update(queued[:1])
            for task_id in queued:
                given.add(task_id)
                fleet.tasks.set_status(task_id, TaskState.ASSIGNED, vehicle.name)
        approaches.pop("", None)
        fleet.commitments.note_schedule(approaches, next_tasks, released, fleet.now)
        for task_id in (*(task.id for task in tasks), *sorted(unqueued - given)):
            if task_id in released and task_id not in given:
                reason = why_unassigned(fleet, released[task_id], self._requests)
                fleet.tasks.set_status(task_id, TaskState.WAITING, reason=reason)

    def _hand_over(self, vehicle: VehicleState, schedule: Schedule, taken: set[str]) -> None:
        """The fleet may have gone on while the schedule was made: leave out what is under way."""
        fleet = self._fleet
        vehicle.charging.note_round()
        fleet.router.set_urgency(vehicle.index, schedule.urgency.get(vehicle.name, 1.0))
        planned = schedule.queues.get(vehicle.name, ())
        deliveries = schedule.deliveries.get(vehicle.name, ())
        if not (planned or deliveries or vehicle.work.queue):
            return
        loads = fleet.itineraries.loads_after(vehicle, fleet.itineraries.begun(vehicle))
        interleaved = loads if self._requests.interleaves(vehicle) else {}

        def is_wanted(stop: TaskStop) -> bool:
            if stop.task in taken:
                return stop.task in interleaved and stop.number > 0
            return stop.task in fleet.tasks.released

        jobs = [] if fleet.is_off_duty(vehicle) else keep_stops(planned, is_wanted)
        if jobs or deliveries or vehicle.work.queue:
            charger = vehicle.work.next_charger
            vehicle.work.adopt(deliveries, jobs, loads)
            fleet.chargers_changed |= charger not in ("", vehicle.work.next_charger)
            fleet.to_route.add(vehicle.index)
