"""What every method starts from, and what it returns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agv_scheduler.model.options import Objective, Part
from agv_scheduler.planning.core.budget import Budget
from agv_scheduler.planning.core.evaluate import evaluate
from agv_scheduler.planning.core.legs import Leg, solution_legs
from agv_scheduler.planning.core.path_cache import PathCache
from agv_scheduler.planning.core.path_selection import NO_SELECTION, PathSelection, select_paths
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.core.timetable import Timetable
from agv_scheduler.planning.request import Request


@dataclass(frozen=True)
class PlanningContext:
    """All that a method is given for one round."""

    request: Request
    problem: Problem
    path_cache: PathCache
    initial: Solution
    """What still holds of the running schedule. A method may change it."""
    timetable: Timetable
    new_tasks: int
    """How many tasks that some vehicle may do are not in `initial`."""
    budget: Budget
    rng: np.random.Generator
    objective: Objective
    without: tuple[Part, ...]

    @property
    def can_forecast(self) -> bool:
        """Whether there can be conflicts, and of a kind that a forecast sees."""
        return self.path_cache.pool.usable and len(self.problem.vehicles) > 1

    def evaluate(self, solution: Solution) -> float:
        """The objective on an empty floor. Leaves the solution's times in `timetable`."""
        return evaluate(self.problem, solution, self.timetable)

    def legs(self, solution: Solution) -> list[Leg]:
        """The legs of the solution that was evaluated last."""
        return list(
            solution_legs(self.request, self.path_cache, self.problem, solution, self.timetable)
        )

    def select_paths(self, solution: Solution) -> PathSelection:
        """The paths with the least conflict, for the solution that was evaluated last."""
        alternatives = Part.SELECTION not in self.without
        return select_paths(self.legs(solution), self.path_cache, alternatives)


class MethodResult(NamedTuple):
    """The best solution that a method has found, with what it knows about it."""

    solution: Solution
    selection: PathSelection = NO_SELECTION
    bound: float | None = None
    """A value of the objective that the method has proved no schedule can beat."""
    provisional: bool = False
    """Whether to search again soon, from the times that the vehicles have then really kept."""
