"""What every method starts from, and what it returns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agv_scheduler.model.options import Objective, Part
from agv_scheduler.planning.core.budget import Budget
from agv_scheduler.planning.core.evaluate import Dispatch, Timetable, evaluate
from agv_scheduler.planning.core.path_cache import Atlas
from agv_scheduler.planning.core.path_selection import NO_SELECTION, Selection, Selector
from agv_scheduler.planning.core.problem import Problem
from agv_scheduler.planning.request import Request


@dataclass(frozen=True)
class Round:
    request: Request
    problem: Problem
    atlas: Atlas
    dispatch: Dispatch
    """What still holds of the running schedule. A method may change it."""
    table: Timetable
    new: int
    """How many tasks that some vehicle may do are not in it."""
    budget: Budget
    rng: np.random.Generator
    objective: Objective
    without: tuple[Part, ...]

    def value(self, dispatch: Dispatch) -> float:
        """The objective on an empty floor. Leaves the dispatch's times in `table`."""
        return evaluate(self.problem, dispatch, self.table)

    @property
    def foreseeable(self) -> bool:
        """Whether there can be conflicts, and of a kind that a forecast sees."""
        return self.atlas.pool.usable and len(self.problem.vehicles) > 1

    @property
    def selector(self) -> Selector:
        return Selector(self.request, self.problem, self.atlas, Part.SELECTION not in self.without)


class Answer(NamedTuple):
    dispatch: Dispatch
    selection: Selection = NO_SELECTION
    bound: float | None = None
    """A value of the objective that the method has proved no schedule can beat."""
    provisional: bool = False
    """Whether to search again soon, from the times that the vehicles have then really kept."""
