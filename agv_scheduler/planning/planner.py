"""One planning round: from a request to a schedule, by the chosen method."""

import math
import time
from collections.abc import Callable, Iterable

import numpy as np

from agv_scheduler.compiled import seed_kernels
from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.options import Method, Options, Part
from agv_scheduler.model.tasks import Task
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.source import PathSource
from agv_scheduler.planning.baselines import halns, milp, nearest, ppa, sequential
from agv_scheduler.planning.core.budget import Budget, usual_work
from agv_scheduler.planning.core.calibration import calibrated
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.evaluate import disallow_impossible
from agv_scheduler.planning.core.path_cache import PathCache
from agv_scheduler.planning.core.problem_builder import Abilities, build_problem
from agv_scheduler.planning.core.running import disallow_orphans, running_solution
from agv_scheduler.planning.core.schedule_builder import build_schedule
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.core.timetable import Timetable
from agv_scheduler.planning.refusals import PLANS_STOPS, refusal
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
        self.interleaves = options.method is Method.RUIN_RECREATE
        """Whether the method plans with several loads on board, and so takes loaded vehicles."""

    def plans_turns(self, tasks: Iterable[Task]) -> bool:
        """Whether a request's `stations_free_at` is of any use, with these tasks."""
        return any(self._path_cache.stations.itinerary(task).contested for task in tasks)

    def plan(self, request: Request, time_limit: float | None = None) -> Schedule:
        """The same request gives the same schedule, unless it reaches `time_limit` (seconds)."""
        if not request.tasks or not request.vehicles:
            return Schedule({}, {})
        context = self.prepare(request, time_limit)
        return build_schedule(context, _METHODS[self._options.method](context))

    def prepare(self, request: Request, time_limit: float | None = None) -> PlanningContext:
        """What a method is given, for a request with tasks and vehicles.

        Raises InputError if the method cannot express a task.
        """
        options = self._options
        site = self._path_cache.network.site
        for task in request.tasks:
            if reason := refusal(options.method, site, task):
                raise InputError(f"task {task.id}", reason)
        # The budget comes first, since building the problem counts towards the time limit.
        budget = Budget(0, math.inf if time_limit is None else time_limit, self._clock)
        abilities = Abilities(options.method in PLANS_STOPS, self.interleaves)
        problem = build_problem(request, self._path_cache, options.objective, abilities)
        problem = calibrated(problem, request)
        timetable = Timetable.empty(problem)
        disallow_impossible(problem, Solution.empty(problem), timetable)
        disallow_orphans(problem)
        initial = running_solution(request, site, problem, timetable)
        queued = np.count_nonzero(problem.visits["unloads"][initial.entries()])
        new_tasks = len(problem.servable_tasks()) - int(queued)
        budget.work = options.effort * usual_work(problem, new_tasks, site.traffic.lockstep)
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
