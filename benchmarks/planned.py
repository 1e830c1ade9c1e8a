"""The measurements of single planning rounds. Times are CPU seconds of this process."""

import math
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import agv_scheduler as agv
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.paths.network import Network
from agv_scheduler.planning.baselines import milp
from agv_scheduler.planning.baselines.early_charging import charge_early
from agv_scheduler.planning.core.bounds import ScheduleFigures, lower_bounds
from agv_scheduler.planning.core.context import PlanningContext
from agv_scheduler.planning.offline import OfflineFleet
from agv_scheduler.planning.planner import Planner
from agv_scheduler.planning.search import default, hdsta
from agv_scheduler.sim.simulation import Simulation
from benchmarks import shipments
from benchmarks.instances import Instance, generate, with_capacity
from benchmarks.solvers import Queues, Routing, Trace, ortools_trace, pyvrp_trace
from benchmarks.trial import Row, Scope, Trial

TIME_LIMITS = (0.1, 1.0, 5.0)
_SHIFT = 1.15
"""Where all tasks must be done by one time, that is so many times the bound on the makespan."""
_CAPACITY = 3
_SHIFT_WITH_SEVERAL = 0.85
"""With that capacity, it is this share of the bound for one load at a time."""
_BATTERIES = {"usual": (30, 100), "nearly flat": (22, 32)}
_MILP_SECONDS = 8.0


class FirstRound:
    """An instance's first planning round, with the travel times already fetched."""

    def __init__(self, instance: Instance, **settings: Any) -> None:
        site = instance.site
        network = Network(site)
        self.options = agv.Options(**settings)
        self.planner = Planner(network, PathDatabase(site), self.options, time.process_time)
        self.request = OfflineFleet(network).request(instance.tasks)
        self.rates = [site.type_of(name).cost_rate for name in site.vehicles]
        self.problem = self.prepare().problem

    def prepare(self, time_limit: float | None = None) -> PlanningContext:
        return self.planner.prepare(self.request, time_limit)

    def least_work(self) -> float:
        """A lower bound on the completion time."""
        tasks, vehicles = self.problem.allowed.shape
        return lower_bounds(self.problem, np.zeros(tasks), np.ones(vehicles)).cost

    def bounds(self) -> ScheduleFigures:
        return lower_bounds(self.problem, np.zeros(len(self.problem.tasks)), np.array(self.rates))


def optimum(scope: Scope) -> Iterator[Trial]:
    """The default search against HiGHS. Both plan for an empty floor."""

    def measure(objective: str, tasks: int, vehicles: int, batteries: str, seed: int) -> Row:
        instance = generate(tasks, vehicles, seed, _BATTERIES[batteries])
        settings = {"objective": objective, "seed": seed}
        first_round = FirstRound(instance, **settings, without="conflict-forecast")
        model = milp.ExactModel(first_round.problem)
        context = first_round.prepare()
        result = model.minimise(2**30, _MILP_SECONDS)
        return {
            "proven": result.proven,
            "optimum": result.value,
            "found": first_round.planner.plan(first_round.request).value,
            # The optimum keeps no charge in reserve, and never finds a charger busy.
            "optimum as it would be run": context.evaluate(
                charge_early(context, model.solution(result))
            ),
        }

    sizes = [("cost", 20, 4), ("cost", 12, 3), ("makespan", 12, 4), ("makespan", 10, 3)]
    sizes += [("service", 8, 3), ("balanced", 8, 3)]
    cases = [(*size, "usual") for size in sizes]
    cases += [("cost", 8, 2, "nearly flat"), ("makespan", 8, 4, "nearly flat")]
    for case, seed in product([("cost", 4, 2, "usual")] if scope.quick else cases, scope.seeds):
        names = ("objective", "tasks", "vehicles", "batteries", "seed")
        labels: Row = dict(zip(names, (*case, seed), strict=True))
        yield Trial(labels, partial(measure, **labels))


def solvers(scope: Scope) -> Iterator[Trial]:
    """The default search against PyVRP and OR-Tools, as costs; infinite without a valid result."""
    limits = (0.05,) if scope.quick else TIME_LIMITS

    def measure(tasks: int, vehicles: int, shift: bool, seed: int) -> Row:
        instance = generate(tasks, vehicles, seed, soc_range=None)
        bounds = FirstRound(instance).bounds()
        end = math.ceil(_SHIFT * bounds.makespan) if shift else None
        due = [task.model_copy(update={"deadline": end}) for task in instance.tasks]
        settings = {"objective": "cost", "seed": seed, "effort": 1e6}
        first_round = FirstRound(
            Instance(instance.site, due), without="conflict-forecast", **settings
        )
        routing = Routing.of(first_round.problem, first_round.rates, end)

        def ours(limit: float, *parts: str) -> float:
            context = first_round.prepare(limit)
            context = replace(context, without=agv.Options(without=context.without + parts).without)
            return routing.cost(default.solve(context).solution.to_lists())

        costs = {"default": [ours(limit) for limit in limits]}
        costs["default without assignment-start"] = [ours(limits[0], "assignment-start")]
        for name, solver in (("PyVRP", pyvrp_trace), ("OR-Tools", ortools_trace)):
            costs[name] = _costs_by(limits, solver(routing, limits[-1], seed), routing.cost)
        return {"bound": bounds.cost, "limits": limits, "costs": costs}

    return _solver_trials(scope, measure)


def several_loads(scope: Scope) -> Iterator[Trial]:
    """As `solvers`, with vehicles that carry three loads. The best cost stands in for a bound."""
    limits = (0.05,) if scope.quick else TIME_LIMITS

    def measure(tasks: int, vehicles: int, shift: bool, seed: int) -> Row:
        instance = generate(tasks, vehicles, seed, soc_range=None)
        one_by_one = FirstRound(with_capacity(instance, 1)).bounds().makespan
        end = math.ceil(_SHIFT_WITH_SEVERAL * one_by_one) if shift else None
        site, work = with_capacity(instance, _CAPACITY)
        due = [task.model_copy(update={"deadline": end}) for task in work]
        settings = {"objective": "cost", "seed": seed, "effort": 1e6}
        first_round = FirstRound(Instance(site, due), without="conflict-forecast", **settings)
        routing = shipments.Shipments.of(first_round.problem, end)

        def ours(limit: float) -> float:
            solution = default.solve(first_round.prepare(limit)).solution
            return routing.cost(routing.queues_of(first_round.problem, solution))

        costs = {"default": [ours(limit) for limit in limits]}
        for name, run in (("PyVRP", shipments.pyvrp_trace), ("OR-Tools", shipments.ortools_trace)):
            # Each gets two runs with different settings, and the better one counts.
            both = [*run(routing, limits[-1], seed, False), *run(routing, limits[-1], seed, True)]
            costs[name] = _costs_by(limits, both, routing.cost)
        return {"bound": min(map(min, costs.values())), "limits": limits, "costs": costs}

    return _solver_trials(scope, measure)


def _solver_trials(scope: Scope, measure: Callable[..., Row]) -> Iterator[Trial]:
    sizes = [(12, 2)] if scope.quick else [(50, 5), (100, 15), (150, 23)]
    for number, ((tasks, vehicles), shift) in enumerate(product(sizes, (False, True))):
        labels: Row = {"tasks": tasks, "vehicles": vehicles, "shift": shift, "seed": number}
        yield Trial(labels, partial(measure, **labels))


def _costs_by(
    limits: Sequence[float], trace: Trace, cost: Callable[[Queues], float]
) -> list[float]:
    """Neither solver looks at its time limit until it is up, so one run serves for all limits."""
    found = [(at, cost(queues)) for at, queues in trace]
    return [min((each for at, each in found if at <= end), default=math.inf) for end in limits]


def speed(scope: Scope) -> Iterator[Trial]:
    """The default method in a tenth of HDSTA's time, by HDSTA's own measure: with the delay.

    Its limit is half of that, since it goes on to book paths when the limit is up.
    """

    def measure(tasks: int, vehicles: int, seed: int) -> Row:
        instance = generate(tasks, vehicles, seed)
        row = {}
        first_round = FirstRound(instance, objective="makespan", seed=seed)
        limit = None
        for name, solve in (("hdsta", hdsta.solve), ("default", default.solve)):
            began = time.process_time()
            context = first_round.prepare(limit)
            solution = solve(context).solution
            seconds = time.process_time() - began
            value = context.evaluate(solution) + context.select_paths(solution).delay
            row |= {name: value, f"{name} seconds": seconds}
            # A new planner, so that neither finds paths that the other has fetched.
            first_round = FirstRound(instance, objective="makespan", seed=seed)
            limit = seconds / 20
        return row

    sizes = [(8, 3)] if scope.quick else [(50, 5), (60, 13), (100, 7), (120, 15), (150, 23)]
    for (tasks, vehicles), seed in product(sizes, scope.seeds):
        labels: Row = {"tasks": tasks, "vehicles": vehicles, "seed": seed}
        yield Trial(labels, partial(measure, **labels))


def one_more(scope: Scope) -> Iterator[Trial]:
    """The round that takes one more task into a running schedule, with its traffic."""

    def measure(tasks: int, vehicles: int, seed: int) -> Row:
        site, work = generate(tasks + 3, vehicles, seed)
        simulation = Simulation(site, (), agv.Options(objective="makespan", seed=seed))
        rounds = simulation.recorder.planning_seconds
        wall = []
        cpu = []
        for task in work[:tasks]:
            simulation.supervisor.submit(task)
        for release, task in zip((5.05, 20.05, 40.05), work[tasks:], strict=True):
            simulation.supervisor.submit(task.model_copy(update={"release": release}))
            simulation.run(until=release - 0.01)
            before = len(rounds)
            began = time.process_time()
            simulation.run(until=release + 0.001)
            cpu.append(time.process_time() - began)
            wall.append(rounds[before])
        return {"wall": wall, "cpu": cpu}

    tasks, vehicles = (8, 3) if scope.quick else (150, 23)
    for seed in scope.seeds:
        labels: Row = {"tasks": tasks, "vehicles": vehicles, "seed": seed}
        yield Trial(labels, partial(measure, **labels))


def scale(scope: Scope) -> Iterator[Trial]:
    """A first round's time and memory, with all the paths that it finds and keeps."""

    def measure(tasks: int, vehicles: int) -> Row:
        first_round = FirstRound(generate(tasks, vehicles, 0), objective="makespan")
        began = time.process_time()
        schedule = first_round.planner.plan(first_round.request)
        seconds = time.process_time() - began
        first_round = FirstRound(generate(tasks, vehicles, 0), objective="makespan")
        tracemalloc.start()
        first_round.planner.plan(first_round.request)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        table = first_round.problem.travel.nbytes + first_round.problem.travel_from.nbytes
        makespan = max(jobs[-1].end for jobs in schedule.queues.values() if jobs)
        return {
            "seconds": seconds,
            "megabytes": (peak - table) / 1e6,
            "table": table / 1e6,
            "over bound": makespan / first_round.bounds().makespan,
        }

    sizes = [(150, 23), (375, 58), (750, 115), (1500, 230), (1500, 23)]
    for tasks, vehicles in [(8, 3), (16, 26)] if scope.quick else sizes:
        labels: Row = {"tasks": tasks, "vehicles": vehicles}
        yield Trial(labels, partial(measure, **labels))
