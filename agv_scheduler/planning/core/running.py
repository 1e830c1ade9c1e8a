"""What still holds of the running schedule, as the solution from which a search starts."""

from collections.abc import Iterator, Sequence

import numpy as np

from agv_scheduler.model.site import Site
from agv_scheduler.planning.core.evaluate import evaluate
from agv_scheduler.planning.core.problem import UNREACHABLE, Problem
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.core.timetable import Timetable
from agv_scheduler.planning.request import Availability, Request


def disallow_orphans(problem: Problem) -> None:
    """Forbid all that follows a task which no vehicle may do."""
    tasks = problem.tasks
    for number in np.argsort(tasks["depth"])[np.count_nonzero(tasks["depth"] == 0) :].tolist():
        if not problem.allowed[problem.predecessors(number)].any(axis=1).all():
            problem.allowed[number] = False


def running_solution(
    request: Request, site: Site, problem: Problem, timetable: Timetable
) -> Solution:
    """Also ties each task that a vehicle is committed to, to that vehicle."""
    reader = _QueueReader(request, site, problem)
    solution = Solution.empty(problem)
    for v, vehicle in enumerate(request.vehicles):
        if vehicle.queue or vehicle.stops:
            solution.set_queue(v, reader.queue(v, vehicle))
    if len(problem.links):
        # A follower whose predecessor has to be placed anew is placed anew as well.
        evaluate(problem, solution, timetable)
        solution.leave_out(problem, ~timetable.served() & (problem.tasks["depth"] > 0))
    return solution


class _QueueReader:
    """Turns the vehicles' running queues into entries, in an order that keeps the ranks."""

    def __init__(self, request: Request, site: Site, problem: Problem) -> None:
        self._request = request
        self._site = site
        self._problem = problem
        self._numbers = {task.id: number for number, task in enumerate(request.tasks)}
        self._task = problem.visits["task"].tolist()
        self._rank = problem.visits["rank"].tolist()
        self._claim = problem.visits["claim"].tolist()
        self._loads = problem.visits["loads"].tolist()

    def queue(self, v: int, vehicle: Availability) -> list[int]:
        allowed = self._problem.allowed
        names = dict.fromkeys((*vehicle.loads, *vehicle.queue))
        tasks = np.array([self._numbers[name] for name in names if name in self._numbers], int)
        tasks = tasks[allowed[tasks, v]].tolist()
        if vehicle.committed and (first := self._numbers.get(vehicle.queue[0])) in tasks:
            allowed[first] = np.arange(allowed.shape[1]) == v
        if self._problem.simple:
            return self._sorted([[task] for task in tasks])

        # Each stop keeps its position and its member, where it had them.
        positions = {(stop.task, stop.number): at for at, stop in enumerate(vehicle.stops)}
        chains = [list(self._visits(v, task, vehicle, positions)) for task in tasks]
        placed = sorted(pair for chain in chains for pair in chain)
        interleaved = self._problem.vehicles["capacity"][v] > 1 and all(at >= 0 for at, _ in placed)
        if interleaved:
            return self._without_overtaking([entry for _, entry in placed])
        return self._sorted([[entry for _, entry in chain] for chain in chains])

    def _visits(
        self, v: int, task: int, vehicle: Availability, positions: dict[tuple[str, int], int]
    ) -> Iterator[tuple[int, int]]:
        """For each stop of a task: its position among the vehicle's stops or -1, and its visit."""
        problem = self._problem
        visits = problem.visits
        stops = self._request.tasks[task].stops
        entry = task
        while entry >= 0:
            stop = stops[visits["number"][entry]]
            at = positions.get((stop.task, stop.number), -1)
            if at >= 0 and vehicle.stops[at].action is not stop.action:
                at = -1
            if visits["next_member"][entry] >= 0:
                station = vehicle.stops[at].station if at >= 0 else ""
                entry = self._member(v, entry, self._site.members(stop.station), station)
            yield at, entry
            entry = int(visits["next_stop"][entry])

    def _member(self, v: int, first: int, stations: Sequence[str], running: str) -> int:
        """The visit to the running station if that will still do, or else to the quickest."""
        problem = self._problem
        members = problem.members(first)
        type_index = problem.vehicles["type_index"][v]
        seconds = problem.trip_times(type_index, problem.vehicles["place"][v, None], members)[0]
        if running in stations and seconds[stations.index(running)] < UNREACHABLE:
            return int(members[stations.index(running)])
        return int(members[seconds.argmin()])

    def _sorted(self, chains: list[list[int]]) -> list[int]:
        """One task after the other. Each goes before the first that it has a claim on."""
        ordered: list[list[int]] = []
        lowest = np.inf
        for chain in chains:
            claim = self._claim[chain[0]]
            if claim > lowest:
                at = next(n for n, other in enumerate(ordered) if self._rank[other[0]] < claim)
                ordered.insert(at, chain)
            else:
                ordered.append(chain)
            lowest = min(lowest, self._rank[chain[0]])
        return [entry for chain in ordered for entry in chain]

    def _without_overtaking(self, queue: list[int]) -> list[int]:
        """Leave out the tasks that are out of order, so that the search places them anew."""
        # A load on board has to stay, so what would overtake it goes.
        unwanted = set()
        highest = 0
        for entry in reversed(queue):
            if not self._loads[self._task[entry]]:
                highest = max(highest, self._claim[entry])
            elif self._rank[entry] < highest:
                unwanted.add(self._task[entry])

        # Among the others, it is the one that has become more urgent.
        lowest = np.inf
        for entry in queue:
            if self._task[entry] in unwanted:
                continue
            if self._claim[entry] > lowest:
                unwanted.add(self._task[entry])
            else:
                lowest = min(lowest, self._rank[entry])
        return [entry for entry in queue if self._task[entry] not in unwanted]
