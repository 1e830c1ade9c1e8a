"""Turns a method's result into a `Schedule`, with names and fleet times."""

import math
from collections.abc import Iterator

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.tasks import TaskStop
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.problem import LATENESS_PRICE, Problem
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.core.timetable import NOT_YET, Timetable
from agv_scheduler.planning.request import Charge, Job, Schedule, Transport

_REVIEW_AFTER = 0.6
"""In durations of a typical task."""
_REVIEW_DRAIN = 10.0
"""Percent that a vehicle may lose in waiting for a load, before its charges are planned again."""


def build_schedule(context: PlanningContext, result: MethodResult) -> Schedule:
    request = context.request
    problem = context.problem
    value = context.evaluate(result.solution)
    builder = _JobBuilder(context, result)
    names = [vehicle.name for vehicle in request.vehicles]
    urgency = _urgency(problem, result.solution, context.timetable)
    review = result.provisional and context.can_forecast
    review_after = _REVIEW_AFTER * problem.typical_duration() if review else math.inf
    review_after = min(review_after, _next_claim(context, result.solution), _next_drain(problem))
    return Schedule(
        queues={name: builder.jobs(v) for v, name in enumerate(names)},
        urgency=dict(zip(names, urgency.tolist(), strict=True)),
        expected_delay=result.selection.delay,
        value=value,
        bound=result.bound,
        review_at=request.now + review_after,
        deliveries={
            vehicle.name: builder.deliveries(v)
            for v, vehicle in enumerate(request.vehicles)
            if vehicle.loads
        },
        stop_times=builder.stop_times,
    )


class _JobBuilder:
    """Reads the stops and jobs of a solution from its timetable."""

    def __init__(self, context: PlanningContext, result: MethodResult) -> None:
        self._context = context
        self._result = result
        self._stations = context.path_cache.stations
        self._paced_types = context.problem.vehicles["type_index"].tolist()
        self._types = [
            each % len(context.path_cache.network.type_index) for each in self._paced_types
        ]
        self._durations = context.problem.duration.tolist()
        self._timings = context.timetable.entries.tolist()
        self._visits = context.problem.visits[["task", "number", "member", "unloads"]].tolist()
        self._loads = context.problem.visits["loads"].tolist()
        self.stop_times: dict[TaskStop, tuple[float, float]] = {}
        """Those of the stops that have been read."""

    def jobs(self, v: int) -> tuple[Job, ...]:
        context = self._context
        request = context.request
        problem = context.problem
        now = request.now
        jobs: list[Job] = []
        if given_up := float(context.timetable.cursors["given_up"][v]):
            vehicle = request.vehicles[v]
            cut_at = vehicle.ready - given_up / float(problem.vehicles["charge_rate"][v])
            jobs.append(Charge(vehicle.node, vehicle.soc - given_up, now, cut_at, urgent=True))
        for entry in self._result.solution.queue(v):
            start, end, target, charge_start, charge_end, urgent, charger = self._timings[entry]
            if charger >= 0:
                node = request.places[problem.chargers["place"][charger]]
                jobs.append(Charge(node, target, now + charge_start, now + charge_end, urgent))
            if end < 0:
                continue
            # A load begins a job, and any other stop goes on with it.
            stops = self._stops(v, entry)
            path = self._result.selection.paths.get(entry, ())
            if self._loads[entry]:
                loading = self.stop_times[stops[0]][0]
                jobs.append(Transport(stops, now + start, loading, now + end, path))
            elif jobs and isinstance(job := jobs[-1], Transport):
                jobs[-1] = job._replace(
                    stops=job.stops + stops, end=now + end, path=job.path + path
                )
        return tuple(jobs)

    def deliveries(self, v: int) -> tuple[TaskStop, ...]:
        """The stops before a vehicle's first load, then those that it has no way to."""
        stops: list[TaskStop] = []
        for entry in self._result.solution.queue(v):
            if self._timings[entry][1] >= 0:
                if self._loads[entry]:
                    break
                stops += self._stops(v, entry)
        return (*stops, *self._unreachable_stops(v))

    def _stops(self, v: int, entry: int) -> tuple[TaskStop, ...]:
        """Those of a visit, at the chosen members. Notes their times."""
        request = self._context.request
        number, first_stop, index, unloads = self._visits[entry]
        task = request.tasks[number]
        stops = self._stations.itinerary(task).stops
        end = self._timings[entry][1]
        begin = request.now + (end - self._durations[self._paced_types[v]][entry])
        end += request.now
        member = stops[first_stop][index]
        first = TaskStop(task.id, first_stop, member.action, member.station)
        if not (self._loads[entry] and unloads):
            self.stop_times[first] = begin, end
            return (first,)
        (delivery,) = stops[1]
        last = TaskStop(task.id, 1, delivery.action, delivery.station)
        self.stop_times[first] = begin, begin + member.seconds[self._types[v]]
        self.stop_times[last] = end - delivery.seconds[self._types[v]], end
        return first, last

    def _unreachable_stops(self, v: int) -> Iterator[TaskStop]:
        request = self._context.request
        loads = request.vehicles[v].loads
        for task, served in zip(request.tasks, self._context.timetable.served(), strict=True):
            if task.id in loads and not served:
                for stop in task.stops[loads[task.id] :]:
                    members = self._stations.itinerary(task).stops[stop.number]
                    usable = min(members, key=lambda member: member.seconds[self._types[v]])
                    yield stop._replace(station=usable.station)


def _next_claim(context: PlanningContext, solution: Solution) -> float:
    """When a task that stands behind less urgent work can be loaded, and so has to go first."""
    problem = context.problem
    soonest = math.inf
    for queue in () if problem.simple else solution.to_lists():
        visits = problem.visits[queue]
        overtaken = visits["loads"] & (visits["rank"] > np.minimum.accumulate(visits["rank"]))
        for task in visits["task"][overtaken].tolist():
            ends = context.timetable.delivered[problem.predecessors(task)]
            opens = ends.max(initial=problem.tasks["opens"][task])
            if 0 < opens < NOT_YET:
                soonest = min(soonest, float(opens))
    return soonest


def _next_drain(problem: Problem) -> float:
    """When waiting for a load has used so much that a charge may help which did not before."""
    idle_drain = float(problem.vehicles["idle_drain"].max())
    seconds = _REVIEW_DRAIN / idle_drain if idle_drain and len(problem.chargers) else math.inf
    return seconds if seconds < problem.tasks["opens"].max() else math.inf


def _urgency(problem: Problem, solution: Solution, timetable: Timetable) -> Array:
    """What a second of each vehicle's delay costs the objective."""
    # The task that a vehicle is busy with is not in the problem, and suffers a delay as well.
    prices = problem.vehicles["rate"] + problem.tasks["weight"].min()
    # The vehicles that end last share the price of the makespan.
    ends = timetable.cursors["time"]
    critical = np.exp((ends - ends.max()) / max(1e-3, 0.05 * ends.max()))
    prices += problem.makespan_price * critical / critical.sum()
    # Each task in the queue is delayed too.
    late = timetable.served() & (timetable.delivered > problem.tasks["deadline"])
    weights = (problem.tasks["weight"] + LATENESS_PRICE * late)[problem.visits["task"]]
    weights *= problem.visits["unloads"]
    for v, length in enumerate(solution.lengths):
        prices[v] += weights[solution.queues[v, :length]].sum()
    return prices
