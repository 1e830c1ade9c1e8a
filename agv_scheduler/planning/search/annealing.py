"""Simulated annealing: how much worse a candidate may be and still be accepted."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from agv_scheduler.compiled import chance, subkernel
from agv_scheduler.planning.core.budget import Batch
from agv_scheduler.planning.core.context import PlanningContext

# Temperatures, as shares of a typical task's duration.
_START_WITH_ALL_TASKS_NEW = 0.07
_START_WITH_NO_TASK_NEW = 0.02
_END = 0.003


class Cooling(NamedTuple):
    """So many steps, over which the temperature falls geometrically."""

    steps: int
    start_temperature: float
    end_temperature: float


def cooling_schedule(
    context: PlanningContext, batches: Iterable[Batch], factor: float = 1.0
) -> Iterator[Cooling]:
    """The temperatures of each batch, times a factor. They fall as the budget is used."""
    scale = factor * context.problem.typical_duration()
    rise = (_START_WITH_ALL_TASKS_NEW - _START_WITH_NO_TASK_NEW) * context.new_tasks
    start = _START_WITH_NO_TASK_NEW + rise / len(context.problem.tasks)

    def temperature(used: float) -> float:
        return scale * (start * (_END / start) ** used)

    for batch in batches:
        yield Cooling(batch.steps, temperature(batch.start), temperature(batch.end))


@subkernel
def draw_tolerance(cooling: Cooling, step: int) -> float:
    """A random amount by which this step's candidate may be worse than the current solution."""
    ratio = cooling.end_temperature / cooling.start_temperature
    temperature = cooling.start_temperature * ratio ** (step / cooling.steps)
    return -temperature * math.log(1 - chance())
