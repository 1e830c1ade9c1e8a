"""One planning round: from a request to a schedule, by the chosen method."""

import math
import time
from collections.abc import Callable

import numpy as np

from agv_scheduler.compiled import seed_kernels
from agv_scheduler.model.options import Method, Options, Part
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.source import PathSource
from agv_scheduler.planning.baselines import halns, milp, nearest, ppa, sequential
from agv_scheduler.planning.core.budget import Budget, usual_work
from agv_scheduler.planning.core.calibration import calibrated
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.evaluate import Timetable, disallow_impossible
from agv_scheduler.planning.core.path_cache import PathCache
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.problem_builder import build_problem
from agv_scheduler.planning.core.schedule_builder import build_schedule
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.request import Request, Schedule
from agv_scheduler.planning.search import default, hdsta

_METHODS: dict[Method, Callable[[PlanningContext], MethodResult]] = {
    Method.RUIN_RECREATE: default.solve,
    Method.HDSTA: hdsta.solve,
    Method.MILP: milp.solve,
    Method.SEQUENTIAL: sequential.solve,
    Method.PPA: ppa.solve,
    Method.HALNS: halns.solve,
    Method.NEAREST: nearest.solve,
}


class Planner:
    """Answers each request of one site with a schedule. Time limits are measured on `clock`."""

    def __init__(
        self,
        network: Network,
        paths: PathSource,
        options: Options,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._path_cache = PathCache(network, paths)
        self._options = options
        self._clock = clock
        self.wants_holds = (
            options.method is Method.RUIN_RECREATE
            and self._path_cache.pool.usable
            and not {Part.FORECAST, Part.FEEDBACK} & set(options.without)
        )
        """Whether a request's `holds` are of any use."""
        self.interleaves = False
        """Whether the method plans with several loads on board, and so takes loaded vehicles."""

    def plan(self, request: Request, time_limit: float | None = None) -> Schedule:
        """The same request gives the same schedule, unless it reaches `time_limit` (seconds)."""
        if not request.tasks or not request.vehicles:
            return Schedule({}, {})
        context = self.prepare(request, time_limit)
        return build_schedule(context, _METHODS[self._options.method](context))

    def prepare(self, request: Request, time_limit: float | None = None) -> PlanningContext:
        """What a method is given, for a request with tasks and vehicles."""
        options = self._options
        # The budget comes first, since building the problem counts towards the time limit.
        budget = Budget(0, math.inf if time_limit is None else time_limit, self._clock)
        problem = calibrated(build_problem(request, self._path_cache, options.objective), request)
        initial = Solution.empty(problem)
        timetable = Timetable.empty(problem)
        disallow_impossible(problem, initial, timetable)
        _copy_running_queues(request, problem, initial)
        new_tasks = int(len(problem.servable_tasks()) - initial.lengths.sum())
        lockstep = self._path_cache.network.site.traffic.lockstep
        budget.work = options.effort * usual_work(problem, new_tasks, lockstep)
        rng = np.random.default_rng([options.seed % 2**64, request.seed])
        seed_kernels(int(rng.integers(2**32)))
        return PlanningContext(
            request=request,
            problem=problem,
            path_cache=self._path_cache,
            initial=initial,
            timetable=timetable,
            new_tasks=new_tasks,
            budget=budget,
            rng=rng,
            objective=options.objective,
            without=options.without,
        )


def _copy_running_queues(request: Request, problem: Problem, solution: Solution) -> None:
    """Fill the solution with what still holds of the running schedule, and keep its commitments."""
    number = {task.id: index for index, task in enumerate(request.tasks)}
    for v, vehicle in enumerate(request.vehicles):
        if vehicle.queue:
            queue = np.array([number[task] for task in vehicle.queue if task in number], int)
            queue = queue[problem.allowed[queue, v]]
            if vehicle.committed and number.get(vehicle.queue[0]) in queue:
                problem.allowed[queue[0]] = np.arange(len(request.vehicles)) == v
            order = np.argsort(-problem.tasks["rank"][queue], kind="stable")
            solution.set_queue(v, queue[order].tolist())
