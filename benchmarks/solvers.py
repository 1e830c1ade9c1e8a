"""PyVRP and OR-Tools on the problem that they and the planner can all express.

That is the paper's cost on an empty floor without batteries: open routes from each vehicle's
start, with its type's times, cost rate and capabilities, and perhaps one time by which all must be
done. A task is one visit, whose trip from pickup to delivery is part of the arc that leads to it.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.problem import Problem

Queues = list[list[int]]
Trace = list[tuple[float, Queues]]
"""Each best solution so far, with the CPU seconds until it was found."""
TICKS = 10
_RATE_UNITS = 10
"""Both solvers want whole numbers. Tenths are exact on the benchmark's floor."""


class Routing(NamedTuple):
    """A problem in whole numbers, as a vehicle routing problem.

    Locations are the tasks, then the vehicles' starts, then one end that is free to reach.
    """

    ticks: list[Array]
    """For each type, indexed [from, to]."""
    trips: Array
    """Each task's own duration, indexed [type, task]."""
    type_indices: list[int]
    rates: list[int]
    allowed: Array
    limit: int | None

    @classmethod
    def of(cls, problem: Problem, cost_rates: Sequence[float], limit: float | None) -> "Routing":
        origins = np.concatenate((problem.tasks["delivery"], problem.vehicles["place"]))
        tasks = np.arange(len(problem.tasks))
        tables = []
        for type_index in range(len(problem.travel)):
            seconds = problem.trip_times(type_index, origins, tasks)
            table = np.zeros((len(origins) + 1, len(origins) + 1), np.int64)
            table[:-1, : len(tasks)] = np.rint(seconds * TICKS)
            np.fill_diagonal(table, 0)
            tables.append(table)
        rates = [round(rate * _RATE_UNITS) for rate in cost_rates]
        ticks = None if limit is None else math.floor(limit * TICKS)
        trips = np.rint(problem.duration[:, tasks] * TICKS).astype(np.int64)
        return cls(
            tables, trips, problem.vehicles["type_index"].tolist(), rates, problem.allowed, ticks
        )

    def empty_travel(self, type_index: int) -> Array:
        """Arcs to minimise. Each task suits one type, so its own trip is a constant, which would
        only blur the solvers' sense of what is near."""
        if any(len({*np.array(self.type_indices)[row]}) > 1 for row in self.allowed):
            raise ValueError("a task suits more than one type of vehicle")
        ticks = self.ticks[type_index].copy()
        ticks[:-1, : len(self.allowed)] -= self.trips[type_index]
        return np.maximum(ticks, 0)

    def cost(self, queues: Queues) -> float:
        """The one judge of every solver. Infinite if the queues break a rule."""
        count = len(self.allowed)
        total = 0
        if sorted(task for queue in queues for task in queue) != list(range(count)):
            return math.inf
        for v, queue in enumerate(queues):
            ticks = self.ticks[self.type_indices[v]][[count + v, *queue][:-1], queue].sum()
            if not self.allowed[queue, v].all() or (self.limit is not None and ticks > self.limit):
                return math.inf
            total += int(ticks) * self.rates[v]
        return total / TICKS / _RATE_UNITS


def pyvrp_trace(routing: Routing, seconds: float, seed: int) -> Trace:
    """PyVRP's iterated local search, with its default settings."""
    import pyvrp

    count, fleet = routing.allowed.shape
    # Capabilities are loads: a task weighs one in its group's dimension, which others lack.
    groups, group = np.unique(routing.allowed, axis=0, return_inverse=True)
    loads = np.eye(len(groups), dtype=int)[group.reshape(-1)].tolist()
    # The search looks only among a task's near neighbours, which should be ones it can share with.
    distances = []
    for type_index, ticks in enumerate(routing.ticks):
        excluded = ~routing.allowed[:, np.array(routing.type_indices) == type_index].any(axis=1)
        distance = routing.empty_travel(type_index)
        distance[:, :count][:, excluded] = distance[:count][excluded] = 100 * ticks.max()
        np.fill_diagonal(distance, 0)
        distances.append(distance)
    shift = {} if routing.limit is None else {"shift_duration": routing.limit}
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(count + fleet + 1)],
        clients=[pyvrp.Client(task, delivery=loads[task]) for task in range(count)],
        depots=[pyvrp.Depot(count + v) for v in range(fleet + 1)],
        vehicle_types=[
            pyvrp.VehicleType(
                capacity=(count * groups[:, v]).tolist(),
                start_depot=v,
                end_depot=fleet,
                unit_distance_cost=routing.rates[v],
                profile=routing.type_indices[v],
                **shift,
            )
            for v in range(fleet)
        ],
        distance_matrices=distances,
        duration_matrices=routing.ticks,
    )
    return trace_pyvrp(data, lambda route: [s.idx for s in route if s.is_client()], seconds, seed)


def trace_pyvrp(
    data: Any, stops_of: Callable[[Any], list[int]], seconds: float, seed: int, **ils: int
) -> Trace:
    """Solve a model that has a vehicle type for each vehicle. `stops_of` reads a route."""
    import pyvrp

    trace: Trace = []
    elapsed = _stopwatch()

    class Tracer(pyvrp.IteratedLocalSearchCallbacks):
        """Adds each best solution to the trace."""

        def on_start(self, ils: pyvrp.IteratedLocalSearch) -> None:
            self.on_best(ils.initial_solution)

        def on_best(self, best: pyvrp.Solution) -> None:
            queues: Queues = [[] for _ in range(data.num_vehicle_types)]
            for route in best.routes():
                queues[route.vehicle_type()] = stops_of(route)
            trace.append((elapsed(), queues))

    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Tracer(), **ils))
    pyvrp.solve(data, lambda _: elapsed() > seconds, seed, collect_stats=False, params=params)
    return trace


def ortools_trace(routing: Routing, seconds: float, seed: int) -> Trace:
    """OR-Tools' routing solver with guided local search. It draws no random numbers."""
    from ortools.constraint_solver import pywrapcp

    count, fleet = routing.allowed.shape
    starts = list(range(count, count + fleet))
    ends = [count + fleet] * fleet
    manager = pywrapcp.RoutingIndexManager(count + fleet + 1, fleet, starts, ends)
    model = pywrapcp.RoutingModel(manager)
    prices = {
        (type_index, rate): model.RegisterTransitMatrix(
            (rate * routing.empty_travel(type_index)).tolist()
        )
        for type_index, rate in set(zip(routing.type_indices, routing.rates, strict=True))
    }
    for v in range(fleet):
        model.SetArcCostEvaluatorOfVehicle(prices[routing.type_indices[v], routing.rates[v]], v)
    for task, allowed in enumerate(routing.allowed):
        model.VehicleVar(manager.NodeToIndex(task)).SetValues([-1, *allowed.nonzero()[0].tolist()])
    if routing.limit is not None:
        times = [model.RegisterTransitMatrix(ticks.tolist()) for ticks in routing.ticks]
        transits = [times[type_index] for type_index in routing.type_indices]
        model.AddDimensionWithVehicleTransits(transits, 0, routing.limit, True, "time")
        # With every task mandatory it may find no first solution, and so never start to search.
        for task in range(count):
            model.AddDisjunction(
                [manager.NodeToIndex(task)], 100 * max(routing.rates) * routing.limit
            )
    return trace_ortools(manager, model, seconds)


def trace_ortools(manager: Any, model: Any, seconds: float, tuned: bool = False) -> Trace:
    """Solve a routing model by cheapest insertion, and then by guided local search."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    params = pywrapcp.DefaultRoutingSearchParameters()
    first = routing_enums_pb2.FirstSolutionStrategy
    params.first_solution_strategy = first.PARALLEL_CHEAPEST_INSERTION
    if tuned:
        params.first_solution_strategy = first.SEQUENTIAL_CHEAPEST_INSERTION
        params.use_multi_armed_bandit_concatenate_operators = True
    params.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    # That limit is on the wall clock, so it only ends a search that finds nothing any more.
    params.time_limit.FromMilliseconds(round(20_000 * seconds))
    trace: Trace = []
    least = math.inf

    def record() -> None:
        nonlocal least
        if model.CostVar().Max() < least:
            least = model.CostVar().Max()
            queues: Queues = [[] for _ in range(model.vehicles())]
            for v, queue in enumerate(queues):
                index = model.Start(v)
                while not model.IsEnd(index := model.NextVar(index).Value()):
                    queue.append(manager.IndexToNode(index))
            trace.append((elapsed(), queues))
        if elapsed() > seconds:
            model.CancelSearch()

    model.AddAtSolutionCallback(record)
    model.CloseModelWithParameters(params)
    elapsed = _stopwatch()
    model.SolveWithParameters(params)
    return trace


def _stopwatch() -> Callable[[], float]:
    began = time.process_time()
    return lambda: time.process_time() - began
