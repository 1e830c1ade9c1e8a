"""Turns a method's result into a `Schedule`, with names and fleet times."""

import math
from collections.abc import Iterator

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.evaluate import Timetable
from agv_scheduler.planning.core.problem import LATENESS_PRICE, Problem
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.request import Charge, Job, Schedule, Transport

_REVIEW_AFTER = 0.6
"""In durations of a typical task."""


def build_schedule(context: PlanningContext, result: MethodResult) -> Schedule:
    request = context.request
    problem = context.problem
    now = request.now
    value = context.evaluate(result.solution)
    timings = context.timetable.entries.tolist()

    def jobs(v: int) -> Iterator[Job]:
        if given_up := float(context.timetable.cursors["given_up"][v]):
            vehicle = request.vehicles[v]
            cut_at = vehicle.ready - given_up / float(problem.vehicles["charge_rate"][v])
            yield Charge(vehicle.node, vehicle.soc - given_up, now, cut_at, urgent=True)
        for entry in result.solution.queue(v):
            start, end, target_soc, charge_start, charge_end, urgent, charger = timings[entry]
            if charger >= 0:
                node = request.places[problem.chargers["place"][charger]]
                yield Charge(node, target_soc, now + charge_start, now + charge_end, urgent)
            if entry < len(request.tasks) and end >= 0:
                path = result.selection.paths.get(entry, ())
                loading = end - float(problem.duration[problem.vehicles["type_index"][v], entry])
                stops = request.tasks[entry].stops
                yield Transport(stops, now + start, now + loading, now + end, path)

    names = [vehicle.name for vehicle in request.vehicles]
    urgency = _urgency(problem, result.solution, context.timetable)
    review = result.provisional and context.can_forecast
    return Schedule(
        queues={name: tuple(jobs(v)) for v, name in enumerate(names)},
        urgency=dict(zip(names, urgency.tolist(), strict=True)),
        expected_delay=result.selection.delay,
        value=value,
        bound=result.bound,
        review_at=now + _REVIEW_AFTER * problem.typical_duration() if review else math.inf,
    )


def _urgency(problem: Problem, solution: Solution, timetable: Timetable) -> Array:
    """What a second of each vehicle's delay costs the objective."""
    # The task that a vehicle is busy with is not in the problem, and suffers a delay as well.
    prices = problem.vehicles["rate"] + problem.tasks["weight"].min()
    # The vehicles that end last share the price of the makespan.
    ends = timetable.cursors["time"]
    critical = np.exp((ends - ends.max()) / max(1e-3, 0.05 * ends.max()))
    prices += problem.makespan_price * critical / critical.sum()
    # Each task in the queue is delayed too. Charging requests weigh nothing.
    late = timetable.entries["end"][: len(problem.tasks)] > problem.tasks["deadline"]
    weights = np.append(problem.tasks["weight"] + LATENESS_PRICE * late, np.zeros(len(ends)))
    for v, length in enumerate(solution.lengths):
        prices[v] += weights[solution.queues[v, :length]].sum()
    return prices
