"""The exact model of the paper's section 3.3. Comments give the numbers of its constraints.

The delay Φ depends on the times that the model decides, and is multiplied by other decisions, so
it is not linear. It is left out, as is queueing for a charger. Both only add time, so the optimum
is a lower bound; and each leg then takes its quickest path, so the path index goes as well.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from agv_scheduler.formats.errors import InputError
from agv_scheduler.planning.baselines.early_charging import charge_early
from agv_scheduler.planning.baselines.linear_program import LinearProgram, SolverResult
from agv_scheduler.planning.core.budget import step_work
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.evaluate import UNSERVED_PRICE
from agv_scheduler.planning.core.problem import LATENESS_PRICE, UNREACHABLE, Problem
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.search.insertion import insert_missing_tasks

MOST_TASKS = 20
_MOST_ARCS = 2500
_START = -1
"""What comes before a vehicle's first task."""
_NODES_PER_STEP = 5


class _Arc(NamedTuple):
    """The paper's y: a vehicle does `task` right after `before`. Its x is the sum of these."""

    vehicle: int
    before: int
    task: int
    to_charger: float | None
    """If it serves a charging request in between, the seconds to that charger."""
    seconds: float
    """Of driving and handling, until the task is done."""


def solve(context: PlanningContext) -> MethodResult:
    problem = context.problem
    model = ExactModel(problem)
    nodes = 1 + _NODES_PER_STEP * context.budget.work / step_work(problem)
    result = model.minimise(int(min(nodes, 2**30)), context.budget.seconds_left)
    # Stopped early, HiGHS may have less to offer than the running schedule.
    candidates = [model.solution(result), context.initial]
    for candidate in candidates:
        insert_missing_tasks(problem, candidate)
    best = min((charge_early(context, candidate) for candidate in candidates), key=context.evaluate)
    # The model allows one charger between two tasks, so a solution with more can beat its bound.
    value = context.evaluate(best)
    # So can one with several loads on board.
    site = context.path_cache.network.site
    single = all(site.type_of(vehicle.name).capacity == 1 for vehicle in context.request.vehicles)
    bound = result.bound if single and 0 < result.bound <= value * (1 + 1e-5) else None
    return MethodResult(best, context.select_paths(best), bound)


class ExactModel(LinearProgram):
    """A problem as a linear program, with the objective of `evaluate`.

    Raises InputError if the problem is too large.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self._problem = problem
        self._tasks = problem.servable_tasks().tolist()
        if len(self._tasks) > MOST_TASKS:
            raise _too_large(f"at most {MOST_TASKS} tasks at a time, not {len(self._tasks):,}")
        arcs = [arc for v in range(len(problem.vehicles)) for arc in self._arcs_of(v)]
        if len(arcs) > _MOST_ARCS:
            limit = f"at most {_MOST_ARCS:,} ways from task to task"
            raise _too_large(f"{limit}, and these vehicles and chargers make {len(arcs):,}")
        self._taken = {arc: self.binary() for arc in arcs}  # (13), (14)
        self._charging = {
            (arc.vehicle, arc.task): self.variable() for arc in arcs if arc.to_charger is not None
        }
        """The seconds that a vehicle charges before a task."""
        self._arcs_into: dict[int, list[_Arc]] = defaultdict(list)
        self._arcs_between: dict[tuple[int, int], list[_Arc]] = defaultdict(list)
        for arc in arcs:
            self._arcs_into[arc.task].append(arc)
            self._arcs_between[arc.before, arc.task].append(arc)
        self._add_sequences()
        self._add_task_times()
        self._add_vehicle_times()
        for v in {arc.vehicle for arc in arcs if self._may_run_low(arc.vehicle)}:
            self._add_battery(v)

    def solution(self, result: SolverResult) -> Solution:
        """The queues of the chosen arcs, without charging requests."""
        values = result.values
        chosen = [arc for arc, y in self._taken.items() if values is not None and values[y] > 0.5]
        following = {(arc.vehicle, arc.before): arc.task for arc in chosen}
        solution = Solution.empty(self._problem)
        for v in range(len(solution.lengths)):
            queue = [_START]
            while (v, queue[-1]) in following:
                queue.append(following.pop((v, queue[-1])))
            solution.set_queue(v, queue[1:])
        return solution

    def _may_run_low(self, v: int) -> bool:
        """Whether it would if it did every task that it may, each by the longest way."""
        problem = self._problem
        vehicle = problem.vehicles[v]
        type_index = vehicle["type_index"]
        tasks = problem.allowed[:, v].nonzero()[0]
        empty = problem.travel[type_index, problem.tasks["pickup"][tasks]]
        work = (empty * (empty < UNREACHABLE)).max(axis=1).sum()
        work = work + (problem.duration[type_index] + problem.to_charger[type_index])[tasks].sum()
        lowest = vehicle["soc"] - vehicle["drain"] * work
        return bool(vehicle["charge_rate"] and lowest < vehicle["min_soc"])

    def _arcs_of(self, v: int) -> Iterator[_Arc]:
        problem = self._problem
        visits = problem.visits
        vehicle = problem.vehicles[v]
        travel = problem.travel[vehicle["type_index"]].astype(float)
        allowed = problem.allowed[:, v].nonzero()[0]  # (3)
        trips = problem.trip_times(vehicle["type_index"], np.arange(travel.shape[1]), allowed)
        trip_from = dict(zip(allowed.tolist(), trips.T, strict=True))
        own = problem.between_chargers[vehicle["type_index"]].diagonal() < UNREACHABLE
        chargers = problem.chargers["place"][own].tolist() if self._may_run_low(v) else []
        for before, task in product([_START, *trip_from], trip_from):
            urgent_first = before == _START or visits["rank"][before] >= visits["claim"][task]
            if before == task or not urgent_first:  # (4)
                continue
            origin = vehicle["place"] if before == _START else visits["last_place"][before]
            if trip_from[task][origin] < UNREACHABLE:
                yield _Arc(v, before, task, None, trip_from[task][origin])
            # A charger is of no use if another is no further from either end.
            least_onward = UNREACHABLE
            detours = [(travel[place, origin], trip_from[task][place]) for place in chargers]
            for to_charger, onward in sorted(detours):
                if to_charger + onward < UNREACHABLE and onward < least_onward:
                    least_onward = onward
                    yield _Arc(v, before, task, to_charger, to_charger + onward)

    def _add_sequences(self) -> None:
        taken = self._taken
        # (1), and (2) with it: each task is done once, unless it is out of every battery's reach.
        for task in self._tasks:
            left_out = self.binary(UNSERVED_PRICE)
            self.require([(1, left_out), *((1, taken[arc]) for arc in self._arcs_into[task])], 1, 1)

        # (5), (6): a vehicle leaves its start at most once, and a task only if it has come there.
        flows: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)
        for arc, y in taken.items():
            flows[arc.vehicle, arc.before].append((1, y))
            flows[arc.vehicle, arc.task].append((-1, y))
        for (_, task), terms in flows.items():
            self.require(terms, upper=int(task == _START))

        # Times alone would let tasks of no duration form a cycle, so those get a rising rank.
        count = len(self._tasks)
        rank = {task: self.variable(1, count) for task in self._tasks}
        for (before, task), arcs in self._arcs_between.items():
            if before != _START and min(arc.seconds for arc in arcs) < 1:
                chosen = [(-count, taken[arc]) for arc in arcs]
                self.require([(1, rank[task]), (-1, rank[before]), *chosen], 1 - count)

    def _add_task_times(self) -> None:
        problem = self._problem
        taken = self._taken
        ready = problem.vehicles["ready"].tolist()
        charge_rates = problem.vehicles["charge_rate"]
        longest_charge = max([100 / charge_rates[v] for v, _ in self._charging], default=0)
        longest = (max((a.seconds for a in self._arcs_into[t]), default=0) for t in self._tasks)
        horizon = max(ready) + sum(longest) + longest_charge * len(self._tasks)
        done = {t: self.variable(0, horizon, problem.tasks["weight"][t]) for t in self._tasks}  # z
        for task, z in done.items():
            # A task ends no sooner than if it were its vehicle's first.
            charges = [(-1, w) for (_, then), w in self._charging.items() if then == task]
            soonest = [(-ready[a.vehicle] - a.seconds, taken[a]) for a in self._arcs_into[task]]
            self.require([(1, z), *soonest, *charges], 0)
            # (7), (8): it follows the task before it. Without an arc, the horizon lifts the limit.
            for before in self._tasks:
                if arcs := self._arcs_between.get((before, task)):
                    trips = [(-arc.seconds - horizon - longest_charge, taken[arc]) for arc in arcs]
                    terms = [(1, z), (-1, done[before]), *trips, *charges]
                    self.require(terms, -horizon - longest_charge)
            if math.isfinite(deadline := problem.tasks["deadline"][task]):
                lateness = self.variable(price=LATENESS_PRICE)
                self.require([(1, z), (-1, lateness)], upper=deadline)

    def _add_vehicle_times(self) -> None:
        """The objective's z_e - z_s for each vehicle, and the makespan."""
        vehicles = self._problem.vehicles
        makespan = self.variable(vehicles["ready"].max(), price=self._problem.makespan_price)
        for v, vehicle in enumerate(vehicles):
            busy = self.variable(price=vehicle["rate"])
            trips = [(arc.seconds, y) for arc, y in self._taken.items() if arc.vehicle == v]
            charges = [(1, w) for (owner, _), w in self._charging.items() if owner == v]
            self.require([(-1, busy), *trips, *charges], 0, 0)
            self.require([(1, makespan), (-1, busy)], vehicle["ready"])

    def _add_battery(self, v: int) -> None:
        problem = self._problem
        taken = self._taken
        vehicle = problem.vehicles[v]
        drain = vehicle["drain"]
        charge_rate = vehicle["charge_rate"]
        max_soc = vehicle["max_soc"]
        top = max(max_soc, vehicle["soc"])
        arcs = [arc for arc in taken if arc.vehicle == v]

        # (9), (10): after each delivery, λ is at least the minimum, and enough to reach a charger.
        soc = {_START: self.variable(vehicle["soc"], vehicle["soc"])}
        for task in problem.allowed[:, v].nonzero()[0].tolist():
            to_charger = drain * problem.to_charger[vehicle["type_index"], task]
            soc[task] = self.variable(min(top, max(vehicle["min_soc"], to_charger)), top)

        # (11), (12): along a chosen arc it falls by what is used, and rises by what is charged.
        for arc in arcs:
            y = taken[arc]
            used = drain * arc.seconds
            change = [(1, soc[arc.task]), (-1, soc[arc.before]), (top + used, y)]
            if arc.to_charger is not None:
                change.append((-charge_rate, self._charging[v, arc.task]))
                # The vehicle gets to the charger, and leaves it with at most the maximum.
                to_charger = drain * arc.to_charger
                self.require([(1, soc[arc.before]), (-to_charger, y)], 0)
                self.require(
                    [(1, soc[arc.task]), (top - max_soc + used - to_charger, y)], upper=top
                )
            self.require(change, upper=top)

        # The sums below follow from the above for whole numbers, and help to prune.
        charges = [(-charge_rate, w) for (owner, _), w in self._charging.items() if owner == v]
        spent = [(drain * arc.seconds, taken[arc]) for arc in arcs]
        first = [
            (vehicle["min_soc"] - vehicle["soc"], taken[a]) for a in arcs if a.before == _START
        ]
        self.require([*spent, *charges, *first], upper=0)
        for (owner, task), w in self._charging.items():
            if owner == v:
                visits = [
                    (-max_soc, taken[arc])
                    for arc in self._arcs_into[task]
                    if arc.vehicle == v and arc.to_charger is not None
                ]
                self.require([(charge_rate, w), *visits], upper=0)


def _too_large(cause: str) -> InputError:
    return InputError("method milp", f"it takes {cause}; use the default method for more")
