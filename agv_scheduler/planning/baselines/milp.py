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

from agv_scheduler.formats.errors import InputError
from agv_scheduler.planning.baselines.linear_program import Program, Solution
from agv_scheduler.planning.core.budget import step_work
from agv_scheduler.planning.core.evaluate import UNSERVED, Dispatch, new_dispatch, write_queue
from agv_scheduler.planning.core.method import Answer, Round
from agv_scheduler.planning.core.problem import FAR, LATENESS, Problem, servable
from agv_scheduler.planning.search.charging import charge_early
from agv_scheduler.planning.search.insertion import complete, new_workshop

MOST_TASKS, MOST_ARCS = 20, 2500
START = -1
_NODES_PER_STEP = 5


class Arc(NamedTuple):
    """The paper's y: a vehicle does `task` right after `before`. Its x is the sum of these."""

    vehicle: int
    before: int
    task: int
    to_charger: float | None
    """If it serves a charging request in between, the seconds to that charger."""
    seconds: float
    """Of driving and handling, until the task is done."""


def solve(round_: Round) -> Answer:
    problem = round_.problem
    model = Model(problem)
    nodes = 1 + _NODES_PER_STEP * round_.budget.work / step_work(problem)
    solution = model.minimise(int(min(nodes, 2**30)), round_.budget.seconds_left)
    # Stopped early, HiGHS may have less to offer than the running schedule.
    candidates = [model.dispatch(solution), round_.dispatch]
    for dispatch in candidates:
        complete(problem, dispatch, new_workshop(problem))
    best = min((charge_early(round_, dispatch) for dispatch in candidates), key=round_.value)
    bound = solution.bound if solution.bound <= round_.value(best) * (1 + 1e-5) else -math.inf
    return Answer(best, round_.selector.select(best, round_.table), max(0.0, bound) or None)


class Model(Program):
    """Its objective is the evaluator's. Raises InputError if the problem is too large."""

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self._problem, self._tasks = problem, servable(problem).tolist()
        if len(self._tasks) > MOST_TASKS:
            raise _too_large(f"at most {MOST_TASKS} tasks at a time, not {len(self._tasks):,}")
        arcs = [arc for v in range(len(problem.vehicles)) for arc in self._arcs_of(v)]
        if len(arcs) > MOST_ARCS:
            cause = f"at most {MOST_ARCS:,} ways from task to task, and these vehicles and chargers"
            raise _too_large(f"{cause} make {len(arcs):,}")
        self._taken = {arc: self.choice() for arc in arcs}  # (13), (14)
        self._charging = {
            (arc.vehicle, arc.task): self.variable() for arc in arcs if arc.to_charger is not None
        }
        """The seconds that a vehicle charges before a task."""
        self._into: dict[int, list[Arc]] = defaultdict(list)
        self._links: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        for arc in arcs:
            self._into[arc.task].append(arc)
            self._links[arc.before, arc.task].append(arc)
        self._add_order()
        self._add_times()
        for v in {arc.vehicle for arc in arcs if self._may_run_low(arc.vehicle)}:
            self._add_battery(v)

    def dispatch(self, solution: Solution) -> Dispatch:
        dispatch, values = new_dispatch(self._problem), solution.values
        chosen = [a for a, y in self._taken.items() if values is not None and values[y] > 0.5]
        following = {(arc.vehicle, arc.before): arc.task for arc in chosen}
        for v in range(len(dispatch.lengths)):
            queue = [START]
            while (v, queue[-1]) in following:
                queue.append(following.pop((v, queue[-1])))
            write_queue(dispatch, v, queue[1:])
        return dispatch

    def _may_run_low(self, v: int) -> bool:
        problem, vehicle = self._problem, self._problem.vehicles[v]
        kind, tasks = vehicle["kind"], problem.allowed[:, v]
        ways = problem.travel[kind, problem.tasks["pickup"][tasks]]
        longest = (ways * (ways < FAR)).max(axis=1).sum()
        work = longest + (problem.duration[kind] + problem.to_charger[kind])[tasks].sum()
        return bool(
            vehicle["charge"] and vehicle["level"] - vehicle["drain"] * work < vehicle["least"]
        )

    def _arcs_of(self, v: int) -> Iterator[Arc]:
        problem, vehicle = self._problem, self._problem.vehicles[v]
        travel, tasks = problem.travel[vehicle["kind"]].astype(float), problem.tasks
        mine = problem.allowed[:, v].nonzero()[0].tolist()  # (3)
        chargers = problem.chargers["place"].tolist() if self._may_run_low(v) else []
        for before, task in product([START, *mine], mine):
            urgent_first = before == START or tasks["priority"][before] >= tasks["priority"][task]
            if before == task or not urgent_first:  # (4)
                continue
            at = vehicle["place"] if before == START else tasks["delivery"][before]
            onward = travel[tasks["pickup"][task]] + problem.duration[vehicle["kind"], task]
            if onward[at] < FAR:
                yield Arc(v, before, task, None, onward[at])
            # A charger is of no use if another is no further from either end.
            nearest = FAR
            for there, on in sorted((travel[place, at], onward[place]) for place in chargers):
                if there + on < FAR and on < nearest:
                    nearest = on
                    yield Arc(v, before, task, there, there + on)

    def _add_order(self) -> None:
        taken = self._taken
        for task in self._tasks:  # (1), and (2) with it; a task may be out of every battery's reach
            left_out = self.choice(UNSERVED)
            self.require([(1, left_out), *((1, taken[arc]) for arc in self._into[task])], 1, 1)
        flows: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)
        for arc, y in taken.items():
            flows[arc.vehicle, arc.before].append((1, y))
            flows[arc.vehicle, arc.task].append((-1, y))
        for (_, request), terms in flows.items():  # (5), (6)
            self.require(terms, most=int(request == START))
        count = len(self._tasks)
        rank = {task: self.variable(1, count) for task in self._tasks}
        for (before, task), arcs in self._links.items():
            # Times alone would let tasks of no duration form a cycle.
            if before != START and min(arc.seconds for arc in arcs) < 1:
                chosen = [(-count, taken[arc]) for arc in arcs]
                self.require([(1, rank[task]), (-1, rank[before]), *chosen], 1 - count)

    def _add_times(self) -> None:
        problem, taken, vehicles = self._problem, self._taken, self._problem.vehicles
        ready = vehicles["ready"].tolist()
        pause = max([100 / vehicles["charge"][v] for v, _ in self._charging], default=0)
        longest = (max((arc.seconds for arc in self._into[t]), default=0) for t in self._tasks)
        big = max(ready) + sum(longest) + pause * len(self._tasks)
        done = {t: self.variable(0, big, problem.tasks["weight"][t]) for t in self._tasks}  # z
        for task, z in done.items():
            pauses = [(-1, w) for (_, then), w in self._charging.items() if then == task]
            soonest = [(-ready[arc.vehicle] - arc.seconds, taken[arc]) for arc in self._into[task]]
            self.require([(1, z), *soonest, *pauses], 0)
            for before in self._tasks:  # (7), (8)
                if arcs := self._links.get((before, task)):
                    trips = [(-arc.seconds - big - pause, taken[arc]) for arc in arcs]
                    self.require([(1, z), (-1, done[before]), *trips, *pauses], -big - pause)
            if math.isfinite(deadline := problem.tasks["deadline"][task]):
                self.require([(1, z), (-1, self.variable(price=LATENESS))], most=deadline)
        makespan = self.variable(max(ready), price=problem.makespan_price)
        for v, vehicle in enumerate(vehicles):  # The objective's z_e - z_s.
            busy = self.variable(price=vehicle["rate"])
            trips = [(arc.seconds, y) for arc, y in taken.items() if arc.vehicle == v]
            pauses = [(1, w) for (owner, _), w in self._charging.items() if owner == v]
            self.require([(-1, busy), *trips, *pauses], 0, 0)
            self.require([(1, makespan), (-1, busy)], ready[v])

    def _add_battery(self, v: int) -> None:
        problem, taken, vehicle = self._problem, self._taken, self._problem.vehicles[v]
        drain, charge, full = vehicle["drain"], vehicle["charge"], vehicle["full"]
        arcs, top = [arc for arc in taken if arc.vehicle == v], max(full, vehicle["level"])
        level = {START: self.variable(vehicle["level"], vehicle["level"])}  # λ, after a delivery
        for task in problem.allowed[:, v].nonzero()[0].tolist():  # (9), (10)
            way_back = drain * problem.to_charger[vehicle["kind"], task]
            level[task] = self.variable(min(top, max(vehicle["least"], way_back)), top)
        for arc in arcs:  # (11), (12)
            y, used, after = taken[arc], drain * arc.seconds, level[arc.task]
            change = [(1, after), (-1, level[arc.before]), (top + used, y)]
            if arc.to_charger is not None:
                change.append((-charge, self._charging[v, arc.task]))
                there = drain * arc.to_charger
                self.require([(1, level[arc.before]), (-there, y)], 0)
                self.require([(1, after), (top - full + used - there, y)], most=top)
            self.require(change, most=top)
        # The sums below follow from the above for whole numbers, and help to prune.
        pauses = [(-charge, w) for (owner, _), w in self._charging.items() if owner == v]
        spent = [(drain * arc.seconds, taken[arc]) for arc in arcs]
        first = [(vehicle["least"] - vehicle["level"], taken[a]) for a in arcs if a.before == START]
        self.require([*spent, *pauses, *first], most=0)
        for (owner, task), w in self._charging.items():
            if owner == v:
                visits = [
                    a for a in self._into[task] if a.vehicle == v and a.to_charger is not None
                ]
                self.require([(charge, w), *((-full, taken[arc]) for arc in visits)], most=0)


def _too_large(cause: str) -> InputError:
    return InputError("method milp", f"it takes {cause}; use the default method for more")
