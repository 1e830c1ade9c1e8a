"""`Action` as kernels see it: a small number, and tables that are indexed by that number."""

import numpy as np
from typing_extensions import assert_never

from agv_scheduler.model.steps import Action

MOVE, TURN, LOAD, UNLOAD, CHARGE, WORK, RIDE, VISIT = range(8)
"""A VISIT is a stop at which nothing is done. It draws a route there, and is never cleared."""


def code_of(action: Action) -> int:
    match action:
        case Action.MOVE:
            return MOVE
        case Action.TURN:
            return TURN
        case Action.LOAD:
            return LOAD
        case Action.UNLOAD:
            return UNLOAD
        case Action.CHARGE:
            return CHARGE
        case Action.WORK:
            return WORK
        case Action.RIDE:
            return RIDE
        case _:
            assert_never(action)


def stop_code(action: Action) -> int:
    """The code of a stop. One whose action is a move is a visit."""
    return VISIT if action is Action.MOVE else code_of(action)


def _needs_min_soc(action: Action) -> bool:
    match action:
        case Action.LOAD | Action.UNLOAD | Action.WORK:
            return True
        case Action.MOVE | Action.TURN | Action.RIDE | Action.CHARGE:
            return False
        case _:
            assert_never(action)


ACTION_OF = tuple(sorted(Action, key=code_of))
IS_STOP = np.array([action.is_stop for action in ACTION_OF] + [True])
IS_MOVE = np.array([action.changes_node for action in ACTION_OF] + [False])
"""Whether the step follows an edge."""
NEEDS_MIN_SOC = np.array([_needs_min_soc(action) for action in ACTION_OF] + [False])
"""Whether the step has to end with the battery above its minimum."""
LOAD_CHANGE = np.array([(code == LOAD) - (code == UNLOAD) for code in range(VISIT + 1)])
"""By how many the step changes the loads on board."""
