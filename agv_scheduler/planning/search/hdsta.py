"""HDSTA, the paper's hierarchical planning (Algorithm 1), as its text describes it."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from agv_scheduler.model.options import Part
from agv_scheduler.planning.core.budget import step_work
from agv_scheduler.planning.core.context import MethodResult, PlanningContext
from agv_scheduler.planning.core.path_selection import PathSelection
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.search.transitions import (
    ELITE_SIZE,
    STEPS_PER_SWEEP,
    TransitionSearch,
    add_requests,
)

TOLERATED_DELAY = 5.0
"""The paper's ε, in seconds."""
MOST_ITERATIONS_WITHOUT_GAIN = 5
_USUAL_ITERATIONS = 10
"""The budget is cut for so many. The paper's rules, not the budget, decide how many there are."""
_SWEEPS_BETWEEN_CHECKS = 100


class StoppingRule(Enum):
    """Why the search ended: by one of the paper's three rules, or by the time limit."""

    NO_CONFLICT = auto()
    LITTLE_DELAY = auto()
    NO_IMPROVEMENT = auto()
    OUT_OF_TIME = auto()


class _RoutedSolution(NamedTuple):
    """A solution that the lower level has chosen paths for."""

    solution: Solution
    selection: PathSelection
    value: float


@dataclass(frozen=True)
class HdstaResult:
    """The best solution with its paths, and how the search went."""

    solution: Solution
    selection: PathSelection
    value: float
    """The objective, with the delay."""
    stopped_by: StoppingRule
    tabu: list[tuple[int, ...]]


def solve(context: PlanningContext) -> MethodResult:
    work = context.budget.work / _USUAL_ITERATIONS
    result = hdsta(context, 5 + int(work / STEPS_PER_SWEEP / step_work(context.problem)))
    return MethodResult(result.solution, result.selection)


def hdsta(context: PlanningContext, sweeps: int) -> HdstaResult:
    """Search from the running schedule, with so many sweeps of all operators in each iteration."""
    current = context.initial
    add_requests(context.problem, current, context.rng)
    search = TransitionSearch(context, 1 if Part.ELITE in context.without else ELITE_SIZE)
    tabu: list[tuple[int, ...]] = []
    best: _RoutedSolution | None = None
    without_gain = 0
    while True:
        # The upper level: an elite set (φ) that ignores conflicts but avoids the tabu list (Λ).
        search.restart([] if Part.TABU in context.without else tabu)
        for done in range(0, sweeps, _SWEEPS_BETWEEN_CHECKS):
            search.run(current, min(_SWEEPS_BETWEEN_CHECKS, sweeps - done))
            if context.budget.seconds_left <= 0:
                break

        # The lower level: paths for each of them, best first. The worst conflicts become tabu.
        without_gain += 1
        conflict_free = False
        for solution in search.elite():
            value = context.evaluate(solution)
            selection = context.select_paths(solution)
            value += selection.delay
            if best is None or value < best.value - 1e-6:
                best = _RoutedSolution(solution, selection, value)
                without_gain = 0
            if conflict_free := selection.delay == 0:
                break
            if selection.worst_conflict and selection.worst_conflict not in tabu:
                tabu.append(selection.worst_conflict)

        # Stop by the first rule that applies.
        assert best is not None
        for applies, rule in (
            (conflict_free, StoppingRule.NO_CONFLICT),
            (best.selection.delay < TOLERATED_DELAY, StoppingRule.LITTLE_DELAY),
            (without_gain >= MOST_ITERATIONS_WITHOUT_GAIN, StoppingRule.NO_IMPROVEMENT),
            (context.budget.seconds_left <= 0, StoppingRule.OUT_OF_TIME),
        ):
            if applies:
                return HdstaResult(best.solution, best.selection, best.value, rule, tabu)
