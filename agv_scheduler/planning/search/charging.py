"""What a search needs to know and do about charging, beyond the charges that a queue forces."""

import numpy as np

from agv_scheduler.planning.core.evaluate import Dispatch, clone, read_queues, write_queue
from agv_scheduler.planning.core.method import Round

_MOST_TRIALS = 300


def charge_early(round_: Round, dispatch: Dispatch) -> Dispatch:
    """A copy in which each vehicle that must charge has a charging request at its best place."""
    dispatch, tasks, trials = clone(dispatch), len(round_.problem.tasks), _MOST_TRIALS
    least = round_.value(dispatch)
    charged = round_.table.entries["charger"] >= 0
    for v in dispatch.lengths.nonzero()[0].tolist() if charged.any() else ():
        best = queue = dispatch.queues[v, : dispatch.lengths[v]].tolist()
        forced = int(charged[queue].argmax())
        for position in range(forced - 1, max(0, forced - trials) - 1, -1):
            trial, trials = [*queue[:position], tasks + v, *queue[position:]], trials - 1
            write_queue(dispatch, v, trial)
            if (value := round_.value(dispatch)) < least - 1e-6:
                least, best = value, trial
        write_queue(dispatch, v, best)
    return dispatch


def chargers_are_scarce(round_: Round, dispatch: Dispatch) -> bool:
    """Whether at least as many charges have to wait for their turn as there are chargers."""
    round_.value(dispatch)
    entries = round_.table.entries[[entry for queue in read_queues(dispatch) for entry in queue]]
    charges, free = entries[entries["charger"] >= 0], round_.problem.chargers["free"]
    turns = np.concatenate((charges["charge_end"], free[free > 0]))
    return 0 < len(free) <= int(np.isin(charges["charge_start"], turns).sum())
