"""PyVRP and OR-Tools on pickups and deliveries, for vehicles that carry several loads.

The problem is the paper's cost on an empty floor without batteries, for a fleet of one type: open
routes from each vehicle's start, a capacity, and perhaps one time by which all must be done.
"""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.solution import Solution
from benchmarks.solvers import TICKS, Queues, Trace, trace_ortools, trace_pyvrp


class Shipments(NamedTuple):
    """A problem in whole numbers, as a pickup-and-delivery problem.

    Locations are the pickups, the deliveries, the vehicles' starts, and one end that is free to
    reach. Queues hold locations.
    """

    ticks: Array
    """Of driving, indexed [from, to]."""
    handling: int
    """Of each stop."""
    tasks: int
    vehicles: int
    capacity: int
    limit: int | None

    @classmethod
    def of(cls, problem: Problem, limit: float | None) -> "Shipments":
        (type_index,) = set(problem.vehicles["type_index"].tolist())
        (capacity,) = set(problem.vehicles["capacity"].tolist())
        (handling,) = set(problem.duration[type_index, problem.task_visits()].tolist())
        stops = np.concatenate((problem.tasks["pickup"], problem.tasks["delivery"]))
        origins = np.concatenate((stops, problem.vehicles["place"]))
        ticks = np.zeros((len(origins) + 1, len(origins) + 1), np.int64)
        seconds = problem.travel[type_index][np.ix_(stops, origins)].T
        ticks[:-1, : len(stops)] = np.rint(seconds * TICKS)
        latest = None if limit is None else math.floor(limit * TICKS)
        return cls(ticks, round(handling * TICKS), *problem.allowed.shape, capacity, latest)

    def queues_of(self, problem: Problem, solution: Solution) -> Queues:
        locations = problem.visits["task"] + self.tasks * problem.visits["unloads"]
        return [locations[queue].tolist() for queue in solution.to_lists()]

    def cost(self, queues: Queues) -> float:
        """The one judge of every solver, in seconds. Infinite if the queues break a rule."""
        stops = 2 * self.tasks
        if sorted(stop for queue in queues for stop in queue) != list(range(stops)):
            return math.inf
        total = 0
        for v, queue in enumerate(queues):
            positions = {stop: position for position, stop in enumerate(queue)}
            pickups = [stop for stop in queue if stop < self.tasks]
            paired = all(positions.get(stop + self.tasks, -1) > positions[stop] for stop in pickups)
            loads = accumulate(1 if stop < self.tasks else -1 for stop in queue)
            ticks = int(self.ticks[[stops + v, *queue][:-1], queue].sum())
            ticks += self.handling * len(queue)
            late = self.limit is not None and ticks > self.limit
            if late or not paired or max(loads, default=0) > self.capacity:
                return math.inf
            total += ticks
        return total / TICKS


def pyvrp_trace(shipments: Shipments, seconds: float, seed: int, tuned: bool) -> Trace:
    """PyVRP's iterated local search over shipments. `tuned` makes it greedier, for short runs."""
    import pyvrp

    ticks, handling, tasks, fleet, capacity, limit = shipments
    shift = {} if limit is None else {"shift_duration": limit}
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in ticks],
        clients=[],
        depots=[pyvrp.Depot(2 * tasks + v) for v in range(fleet + 1)],
        vehicle_types=[
            pyvrp.VehicleType(capacity=[capacity], start_depot=v, end_depot=fleet, **shift)
            for v in range(fleet)
        ],
        distance_matrices=[ticks],
        duration_matrices=[ticks],
        shipments=[
            pyvrp.Shipment(
                task,
                tasks + task,
                pickup_service_duration=handling,
                delivery_service_duration=handling,
                amount=[1],
            )
            for task in range(tasks)
        ],
    )

    def stops_of(route: pyvrp.Route) -> list[int]:
        return [stop.idx + tasks * stop.is_delivery() for stop in route if stop.is_shipment()]

    return trace_pyvrp(data, stops_of, seconds, seed, **({"history_length": 20} if tuned else {}))


def ortools_trace(shipments: Shipments, seconds: float, seed: int, tuned: bool) -> Trace:
    """OR-Tools' pickup-and-delivery model with guided local search. It draws no random numbers."""
    from ortools.constraint_solver import pywrapcp

    ticks, handling, tasks, fleet, capacity, limit = shipments
    starts = list(range(2 * tasks, 2 * tasks + fleet))
    manager = pywrapcp.RoutingIndexManager(len(ticks), fleet, starts, [len(ticks) - 1] * fleet)
    model = pywrapcp.RoutingModel(manager)
    # Matrices and vectors keep Python out of its search.
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(ticks.tolist()))
    changes = [1] * tasks + [-1] * tasks + [0] * (fleet + 1)
    model.AddDimension(model.RegisterUnaryTransitVector(changes), 0, capacity, True, "load")
    pairs = [(manager.NodeToIndex(n), manager.NodeToIndex(tasks + n)) for n in range(tasks)]
    for pickup, delivery in pairs:
        # This alone keeps both on one vehicle and in order, as `Shipments.cost` confirms.
        model.AddPickupAndDelivery(pickup, delivery)
    if limit is not None:
        times = ticks + handling * np.abs(changes)
        model.AddDimension(model.RegisterTransitMatrix(times.tolist()), 0, limit, True, "time")
        # With every task mandatory it may find no first solution, and so never start to search.
        for pair in pairs:
            for stop in pair:
                model.AddDisjunction([stop], 10 * limit)
    return trace_ortools(manager, model, seconds, tuned)
