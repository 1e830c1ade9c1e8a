"""Puts the fleet's state to the planner, and its answer back into the queues."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.fleet.chargers import Chargers
from agv_scheduler.fleet.fleet import Fleet, News
from agv_scheduler.fleet.member import Member
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.paths.source import PathSource
from agv_scheduler.planning.planner import Planner
from agv_scheduler.planning.request import Availability, Request, Schedule, Transport

_BARRED_FOR = 300.0
_SECONDS_BETWEEN_REVISIONS = 5.0
"""Delays alone cause a round no more often than this."""


@dataclass(frozen=True)
class PlanningJob:
    """A round's search. It touches nothing of the fleet's, so any thread may solve it."""

    planner: Planner
    request: Request

    def solve(self, time_limit: float | None = None) -> Schedule:
        return self.planner.plan(self.request, time_limit)


class Rounds:
    def __init__(self, fleet: Fleet, chargers: Chargers, paths: PathSource) -> None:
        self._fleet, self._routes, self._chargers = fleet, fleet.routes, chargers
        self._planner = Planner(fleet.network, paths, fleet.options)
        self._count, self._last = 0, -_SECONDS_BETWEEN_REVISIONS
        self._review_at = math.inf
        self._request: Request | None = None
        self._causes: set[News] = set()

    @property
    def under_way(self) -> bool:
        return self._request is not None

    @property
    def due_at(self) -> float:
        if self._request:
            return math.inf
        if not self._fleet.news:
            return self._review_at
        routine = self._fleet.news == {News.DELAY}
        return self._last + _SECONDS_BETWEEN_REVISIONS * routine

    def begin(self, now: float) -> PlanningJob | None:
        fleet = self._fleet
        self._causes, fleet.news = fleet.news, set()
        taken = self._taken()
        tasks = tuple(task for task in fleet.ledger.released.values() if task.id not in taken)
        if not tasks:
            self._give_out(Schedule({}, {}), (), taken)
            return None
        self._count, self._last = self._count + 1, now
        if self._causes:
            fleet.recorder.note_rescheduling(now, next(n.value for n in News if n in self._causes))
        self._request = self._pose(tasks, now)
        return PlanningJob(self._planner, self._request)

    def abandon(self) -> None:
        self._fleet.news |= self._causes
        self._request = None

    def adopt(self, schedule: Schedule) -> None:
        if self._request:
            self._give_out(schedule, self._request.tasks, self._taken())
            self._request = None

    def _taken(self) -> set[str]:
        fleet = self._fleet
        return {stop.task for member in fleet.members for stop in fleet.fixed_stops(member)}

    def _give_out(self, schedule: Schedule, tasks: tuple[Task, ...], taken: set[str]) -> None:
        """The fleet may have gone on while the schedule was made: leave out what is under way."""
        fleet, ledger, queued = self._fleet, self._fleet.ledger, set(taken)
        self._review_at = max(schedule.review_at, self._last + _SECONDS_BETWEEN_REVISIONS)
        for member in fleet.members:
            jobs = deque(
                job
                for job in schedule.queues.get(member.name, ())
                if not isinstance(job, Transport)
                or (job.task in ledger.released and job.task not in taken)
            )
            if member.hindrance or member.sent_to_charge:
                jobs.clear()
            if jobs or member.queue:
                member.queue = jobs
                fleet.unsettled.add(member.number)
            member.charged_since_plan = False
            fleet.router.set_urgency(member.number, schedule.urgency.get(member.name, 1.0))
            for job in jobs:
                if isinstance(job, Transport):
                    queued.add(job.task)
                    ledger.set(job.task, TaskState.ASSIGNED, member.name)
        for task in tasks:
            if task.id in ledger.released and task.id not in queued:
                ledger.set(task.id, TaskState.WAITING, reason=self._hindrance(task))

    def _pose(self, tasks: tuple[Task, ...], now: float) -> Request:
        fleet, routes, network = self._fleet, self._routes, self._fleet.network
        routes.retime(now)
        ends = [fleet.site.stations[s] for task in tasks for s in (task.pickup, task.delivery)]
        places = tuple(dict.fromkeys((*ends, *self._chargers.nodes)))
        goals = network.numbers(places)
        members = [member for member in fleet.members if self._can_take_work(member)]
        vehicles, poses = [], np.zeros(len(members), np.int64)
        for column, member in enumerate(members):
            poses[column], vehicle = self._availability(member, now)
            vehicles.append(vehicle)
        approach = np.empty((len(places), len(members)))
        kinds = np.array([member.kind_number for member in members])
        for kind in set(kinds.tolist()):
            approach[:, kinds == kind] = routes.travel_times.seconds_from_poses(
                kind, poses[kinds == kind], goals
            )
        for column, member in enumerate(members):
            for node in member.barred_chargers:
                approach[places.index(node), column] = np.inf
        detours = None
        if routes.travel_times.obstructed:
            detours = np.array(
                [
                    routes.travel_times.seconds_from_nodes(k, goals, goals)
                    for k in network.kind.values()
                ]
            )
        chargers = {node: self._free_at(node, now) for node in self._chargers.nodes}
        holds = self._holds(members, vehicles) if self._planner.wants_holds else None
        return Request(
            now, self._count, tasks, tuple(vehicles), chargers, places, approach, detours, holds
        )

    def _holds(self, members: list[Member], vehicles: list[Availability]) -> Array:
        """The nodes that the traffic layer has booked for what planning can no longer change."""
        ready = np.zeros(self._routes.capacity)
        ready[[member.number for member in members]] = [vehicle.ready for vehicle in vehicles]
        return self._routes.node_holds(ready)

    def _can_take_work(self, member: Member) -> bool:
        fixed = self._fleet.fixed_stops(member)
        if member.hindrance or member.sent_to_charge or (member.carrying and not fixed):
            return False
        return fixed == self._routes.stops[member.number][: len(fixed)]

    def _availability(self, member: Member, now: float) -> tuple[int, Availability]:
        fleet, v = self._fleet, member.number
        fixed = fleet.fixed_stops(member)
        pose, ready, level = self._routes.outlook(v, len(fixed))
        if member.topping_up and fixed:
            ready, level = now, member.level
        elif fixed:
            member.due = ready
        self._chargers.lift_bars(member, now)
        member.barred = {
            task: bar
            for task, bar in member.barred.items()
            if task in fleet.ledger.released and now < bar[0] + _BARRED_FOR
        }
        return pose, Availability(
            name=member.name,
            ready=ready,
            level=level,
            node=fleet.network.names[fleet.network.graph.poses["node"][pose]],
            queue=tuple(job.task for job in member.queue if isinstance(job, Transport)),
            barred=frozenset(member.barred),
            pace=member.feedback.pace,
            thirst=member.feedback.planned_thirst,
            charge_first=member.charge_first and (member.topping_up or not fixed),
        )

    def _free_at(self, node: str, now: float) -> float:
        ends = [
            self._routes.stop_end(user.number, place)
            for user, place in self._chargers.users(node)
            if not user.topping_up and place < self._routes.cleared_stops(user.number)
        ]
        return max(ends, default=now)

    def _hindrance(self, task: Task) -> str:
        """Why no vehicle was given the task."""
        fleet, needs = self._fleet, set(task.requires)
        capable = [m for m in fleet.members if needs <= set(m.kind.capabilities)]
        able = [member for member in capable if self._can_take_work(member)]
        if not able:
            return "every vehicle that could serve it is stopped, broken down or stuck with a load"
        if bars := [member.barred[task.id][1] for member in able if task.id in member.barred]:
            return "; ".join(bars[:3])
        ends = fleet.network.numbers([fleet.site.stations[s] for s in (task.pickup, task.delivery)])
        for member in able:
            kind = member.kind_number
            pose = np.array([self._routes.final_outlook(member.number).pose])
            way = self._routes.travel_times.seconds_from_poses(kind, pose, ends[:1])
            if np.isfinite(
                way + self._routes.travel_times.seconds_from_nodes(kind, ends[:1], ends[1:])
            ):
                return "no vehicle that could serve it has the charge, or can get it"
        obstacles = [f"{node} is closed" for node in sorted(fleet.obstacles.nodes)]
        obstacles += [f"the lane {a} to {b} is closed" for a, b in sorted(fleet.obstacles.lanes)]
        obstacles += [
            f"{member.name} is {member.hindrance}"
            for member in fleet.members
            if member.hindrance and member.in_service
        ]
        way_out = f"no vehicle can get to {task.pickup} and on to {task.delivery}"
        return f"{way_out}: {', '.join(obstacles[:5])}" if obstacles else way_out
