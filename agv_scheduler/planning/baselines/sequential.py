"""Sequential optimisation: assign as if the floor were empty, and only then route.

The assignment is HDSTA's upper level with the whole budget, so that the two methods differ in
nothing but the feedback from routing.
"""

import numpy as np

from agv_scheduler.planning.core.budget import step_work
from agv_scheduler.planning.core.evaluate import Dispatch, clone, read_queues, write_queue
from agv_scheduler.planning.core.method import Answer, Round
from agv_scheduler.planning.search.transitions import (
    STEPS_PER_ROUND,
    add_requests,
    new_states,
    transit,
)

_SHAKEN = 2
"""Tasks that move at random when the transitions, which only ever descend, find nothing more."""


def solve(round_: Round) -> Answer:
    return Answer(assign(round_), provisional=True)


def assign(round_: Round) -> Dispatch:
    problem, dispatch, no_tabu = round_.problem, round_.dispatch, np.zeros((0, 6), np.int64)
    add_requests(problem, dispatch, round_.rng)
    states, value = new_states(problem, 1), round_.value(dispatch)
    best, least = clone(dispatch), value
    for rounds, _, _ in round_.budget.slices(STEPS_PER_ROUND * step_work(problem)):
        transit(problem, dispatch, states, round_.table, no_tabu, rounds)
        before, value = value, round_.value(dispatch)
        if value < least:
            best, least = clone(dispatch), value
        if value >= before:
            dispatch = _shaken(round_, best)
            value = round_.value(dispatch)
    return best


def _shaken(round_: Round, dispatch: Dispatch) -> Dispatch:
    count, shaken = len(round_.problem.tasks), clone(dispatch)
    moved = set(round_.rng.integers(count, size=_SHAKEN).tolist())
    for v, queue in enumerate(read_queues(dispatch)):
        write_queue(shaken, v, [entry for entry in queue if entry not in moved])
    add_requests(round_.problem, shaken, round_.rng)
    return shaken
