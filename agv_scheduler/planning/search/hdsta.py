"""The paper's hierarchical planning (Algorithm 1), as its text describes it."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from agv_scheduler.model.options import Part
from agv_scheduler.planning.core.budget import step_work
from agv_scheduler.planning.core.evaluate import Dispatch
from agv_scheduler.planning.core.method import Answer, Round
from agv_scheduler.planning.core.path_selection import Selection
from agv_scheduler.planning.search.transitions import (
    ELITE_SIZE,
    STEPS_PER_ROUND,
    add_requests,
    new_states,
    transit,
)

TOLERATED_DELAY = 5.0
"""The paper's ε, in seconds."""
PATIENCE = 5
"""Iterations without a better objective before the search ends."""
_USUAL_ITERATIONS = 10
"""The budget is cut for so many. The paper's rules, not the budget, decide how many there are."""
_ROUNDS_BETWEEN_CHECKS = 100


class Stopped(Enum):
    NO_CONFLICT = 1
    LITTLE_DELAY = 2
    NO_IMPROVEMENT = 3
    OUT_OF_TIME = 4


@dataclass(frozen=True)
class Result:
    dispatch: Dispatch
    selection: Selection
    value: float
    """The objective, with the delay."""
    stopped: Stopped
    tabu: list[tuple[int, ...]]


def solve(round_: Round) -> Answer:
    work = round_.budget.work / _USUAL_ITERATIONS
    result = hdsta(round_, 5 + int(work / STEPS_PER_ROUND / step_work(round_.problem)))
    return Answer(result.dispatch, result.selection)


def hdsta(round_: Round, rounds: int) -> Result:
    """Search from the running schedule, for `rounds` rounds of transitions in each iteration."""
    problem, dispatch, table = round_.problem, round_.dispatch, round_.table
    add_requests(problem, dispatch, round_.rng)
    states = new_states(problem, 1 if Part.ELITE in round_.without else ELITE_SIZE)
    tabu: list[tuple[int, ...]] = []
    best: tuple[float, Dispatch, Selection] | None = None
    fruitless = 0
    while True:
        # The upper level: an elite set (φ) that ignores conflicts but avoids the tabu list (Λ).
        states.elite_values[:] = np.inf
        forbidden = np.array([] if Part.TABU in round_.without else tabu, np.int64).reshape(-1, 6)
        for done in range(0, rounds, _ROUNDS_BETWEEN_CHECKS):
            count = min(_ROUNDS_BETWEEN_CHECKS, rounds - done)
            transit(problem, dispatch, states, table, forbidden, count)
            if round_.budget.seconds_left <= 0:
                break
        # The lower level: paths for each of them, best first.
        fruitless, conflict_free = fruitless + 1, False
        for place in np.argsort(states.elite_values)[: np.isfinite(states.elite_values).sum()]:
            elite = Dispatch(states.elite_queues[place].copy(), states.elite_lengths[place].copy())
            value = round_.value(elite)
            selection = round_.selector.select(elite, table)
            value += selection.delay
            if best is None or value < best[0] - 1e-6:
                best, fruitless = (value, elite, selection), 0
            if conflict_free := selection.delay == 0:
                break
            if selection.worst and selection.worst not in tabu:
                tabu.append(selection.worst)
        assert best is not None
        for holds, rule in (
            (conflict_free, Stopped.NO_CONFLICT),
            (best[2].delay < TOLERATED_DELAY, Stopped.LITTLE_DELAY),
            (fruitless >= PATIENCE, Stopped.NO_IMPROVEMENT),
            (round_.budget.seconds_left <= 0, Stopped.OUT_OF_TIME),
        ):
            if holds:
                return Result(best[1], best[2], best[0], rule, tabu)
