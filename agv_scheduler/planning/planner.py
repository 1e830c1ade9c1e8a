"""One planning round: from a request to a schedule, by the chosen method."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from agv_scheduler.compiled import seed_kernels
from agv_scheduler.model.options import Method, Options, Part
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.source import PathSource
from agv_scheduler.planning.baselines import halns, milp, nearest, ppa, sequential
from agv_scheduler.planning.core.budget import Budget, usual_work
from agv_scheduler.planning.core.calibration import calibrated
from agv_scheduler.planning.core.evaluate import (
    Dispatch,
    disallow_impossible,
    new_dispatch,
    new_timetable,
    write_queue,
)
from agv_scheduler.planning.core.method import Answer, Round
from agv_scheduler.planning.core.path_cache import Atlas
from agv_scheduler.planning.core.problem import LATENESS, Problem, pose_problem, typical_task
from agv_scheduler.planning.request import Charge, Job, Request, Schedule, Transport
from agv_scheduler.planning.search import default, hdsta

_METHODS: dict[Method, Callable[[Round], Answer]] = {
    Method.RUIN_RECREATE: default.solve,
    Method.HDSTA: hdsta.solve,
    Method.MILP: milp.solve,
    Method.SEQUENTIAL: sequential.solve,
    Method.PPA: ppa.solve,
    Method.HALNS: halns.solve,
    Method.NEAREST: nearest.solve,
}
_REVIEW_AFTER = 0.6
"""Typical tasks."""


class Planner:
    """`clock` is what a time limit is measured on."""

    def __init__(
        self,
        network: Network,
        paths: PathSource,
        options: Options,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._atlas, self._options, self._clock = Atlas(network, paths), options, clock
        self.wants_holds = (
            options.method is Method.RUIN_RECREATE
            and self._atlas.pool.usable
            and not {Part.FORECAST, Part.FEEDBACK} & set(options.without)
        )
        """Whether a request's `holds` are of any use."""

    def plan(self, request: Request, time_limit: float | None = None) -> Schedule:
        """The same request gives the same schedule, unless the `time_limit` in seconds cuts in."""
        if not request.tasks or not request.vehicles:
            return Schedule({}, {})
        round_ = self.prepare(request, time_limit)
        return schedule_of(round_, _METHODS[self._options.method](round_))

    def prepare(self, request: Request, time_limit: float | None = None) -> Round:
        """The round that a method is given, for a request with tasks and vehicles."""
        options = self._options
        budget = Budget(0, math.inf if time_limit is None else time_limit, self._clock)
        problem = calibrated(pose_problem(request, self._atlas, options.objective), request)
        dispatch, table = new_dispatch(problem), new_timetable(problem)
        disallow_impossible(problem, dispatch, table)
        _resume(request, problem, dispatch)
        new = int(problem.allowed.any(axis=1).sum() - dispatch.lengths.sum())
        lockstep = self._atlas.network.site.traffic.lockstep
        budget.work = options.effort * usual_work(problem, new, lockstep)
        rng = np.random.default_rng([options.seed % 2**64, request.seed])
        seed_kernels(int(rng.integers(2**32)))
        return Round(
            request,
            problem,
            self._atlas,
            dispatch,
            table,
            new,
            budget,
            rng,
            options.objective,
            options.without,
        )


def _resume(request: Request, problem: Problem, dispatch: Dispatch) -> None:
    """Fill the dispatch with what still holds of the running schedule."""
    number = {task.id: index for index, task in enumerate(request.tasks)}
    for v, vehicle in enumerate(request.vehicles):
        if vehicle.queue:
            queue = np.array([number[task] for task in vehicle.queue if task in number], int)
            write_queue(dispatch, v, queue[problem.allowed[queue, v]].tolist())


def schedule_of(round_: Round, answer: Answer) -> Schedule:
    request, problem, table = round_.request, round_.problem, round_.table
    dispatch, selection, value = answer.dispatch, answer.selection, round_.value(answer.dispatch)
    now, entries, tasks = request.now, table.entries.tolist(), request.tasks

    def jobs(queue: list[int]) -> Iterator[Job]:
        for number in queue:
            start, end, until, charge_start, charge_end, charger = entries[number]
            if charger >= 0:
                node = request.places[problem.chargers["place"][charger]]
                yield Charge(node, until, now + charge_start, now + charge_end)
            if number < len(tasks) and end >= 0:
                path = selection.paths.get(number, ())
                yield Transport(tasks[number].id, now + start, now + end, path)

    ends = table.cursors["time"]
    critical = np.exp((ends - ends.max()) / max(1e-3, 0.05 * ends.max()))
    late = table.entries["end"][: len(tasks)] > problem.tasks["deadline"]
    weights = np.append(problem.tasks["weight"] + LATENESS * late, np.zeros(len(ends)))
    # The task that a vehicle is busy with is not in the problem, and suffers a delay as well.
    prices = problem.vehicles["rate"] + problem.tasks["weight"].min()
    prices += problem.makespan_price * critical / critical.sum()
    queues, urgency = {}, {}
    for v, vehicle in enumerate(request.vehicles):
        queue = dispatch.queues[v, : dispatch.lengths[v]]
        queues[vehicle.name] = tuple(jobs(queue.tolist()))
        urgency[vehicle.name] = float(prices[v] + weights[queue].sum())
    review = answer.provisional and round_.foreseeable
    review_at = now + _REVIEW_AFTER * typical_task(problem) if review else math.inf
    return Schedule(queues, urgency, selection.delay, value, answer.bound, review_at)
