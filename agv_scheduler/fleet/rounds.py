"""Starts planning rounds, and puts their schedules into the vehicles' queues."""

import math
from dataclasses import dataclass

from agv_scheduler.fleet.chargers import Chargers
from agv_scheduler.fleet.explanations import why_unassigned
from agv_scheduler.fleet.planning_request import RequestBuilder
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.paths.source import PathSource
from agv_scheduler.planning.planner import Planner
from agv_scheduler.planning.request import Request, Schedule, Transport

_SECONDS_BETWEEN_REVISIONS = 5.0
"""Delays alone cause a round no more often than this."""
_MOST_AT_ONCE = 200
"""After so many rounds at one instant, the next waits a second, or a cycle could stop the clock."""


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
        self._requests = RequestBuilder(fleet, chargers, self._planner.wants_holds)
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
        if not self._fleet.replan_reasons:
            return self._review_at
        if self._at_this_instant >= _MOST_AT_ONCE:
            return self._began_at + 1
        routine = self._fleet.replan_reasons == {ReplanReason.DELAY}
        return self._began_at + _SECONDS_BETWEEN_REVISIONS * routine

    def begin(self, now: float) -> PlanningJob | None:
        fleet = self._fleet
        self._reasons = fleet.replan_reasons
        fleet.replan_reasons = set()
        taken = self._taken()
        tasks = tuple(task for task in fleet.tasks.released.values() if task.id not in taken)
        if not tasks:
            self._give_out(Schedule({}, {}), (), taken)
            return None
        self._count += 1
        self._at_this_instant = self._at_this_instant * (now == self._began_at) + 1
        self._began_at = now
        if self._reasons:
            first = next(reason for reason in ReplanReason if reason in self._reasons)
            fleet.recorder.note_rescheduling(now, first.value)
        self._request = self._requests.build(tasks, now, seed=self._count)
        return PlanningJob(self._planner, self._request)

    def abandon(self) -> None:
        self._fleet.replan_reasons |= self._reasons
        self._request = None

    def adopt(self, schedule: Schedule) -> None:
        if self._request:
            self._give_out(schedule, self._request.tasks, self._taken())
            self._request = None

    def _taken(self) -> set[str]:
        fleet = self._fleet
        return {stop.task for vehicle in fleet.vehicles for stop in fleet.fixed_stops(vehicle)}

    def _give_out(self, schedule: Schedule, tasks: tuple[Task, ...], taken: set[str]) -> None:
        """The fleet may have gone on while the schedule was made: leave out what is under way."""
        fleet = self._fleet
        released = self._fleet.tasks.released
        self._review_at = max(schedule.review_at, self._began_at + _SECONDS_BETWEEN_REVISIONS)
        given = set(taken)
        approaches = {fleet.approached_task(v): v.work.idle_since for v in fleet.vehicles}
        for vehicle in fleet.vehicles:
            jobs = [
                job
                for job in schedule.queues.get(vehicle.name, ())
                if not isinstance(job, Transport)
                or (job.task in released and job.task not in taken)
            ]
            if fleet.is_off_duty(vehicle):
                jobs.clear()
            if jobs or vehicle.work.queue:
                vehicle.work.replace_queue(jobs)
                fleet.to_route.add(vehicle.index)
            vehicle.charging.note_round()
            fleet.router.set_urgency(vehicle.index, schedule.urgency.get(vehicle.name, 1.0))
            for task_id in vehicle.work.tasks:
                given.add(task_id)
                fleet.tasks.set_status(task_id, TaskState.ASSIGNED, vehicle.name)
        next_tasks = {task for vehicle in fleet.vehicles for task in vehicle.work.tasks[:1]}
        approaches.pop("", None)
        fleet.commitments.note_schedule(approaches, next_tasks, released, fleet.now)
        for task in tasks:
            if task.id in released and task.id not in given:
                reason = why_unassigned(fleet, task)
                fleet.tasks.set_status(task.id, TaskState.WAITING, reason=reason)
