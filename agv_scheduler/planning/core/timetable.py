"""The times that the evaluation of a solution works out."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, record, subkernel
from agv_scheduler.planning.core.problem import Problem

NOT_YET = 1e30
LEFT_OUT = np.inf
"""In place of the time of a delivery. The latest of several so says what their follower can do."""
NOTHING, CHARGER, STATION, PREDECESSOR = range(4)
"""What a vehicle waits for, during an evaluation."""

_CURSOR = record(
    time=np.float64,
    soc=np.float64,
    spare=np.float64,  # percent beyond what the run under way needs, with its margins
    idle_use=np.float64,  # percent that waiting will take in the run that it is to charge for
    given_up=np.float64,  # percent of the charge under way, for urgent work
    waits_since=np.float64,
    waits_for=np.int64,
    place=np.int64,
    position=np.int64,
    slots_used=np.int64,
    charged=np.bool_,  # before the entry at `position`
    owes_charge=np.bool_,  # as in `Availability.charge_first`
)
_TIMING = record(
    start=np.float64,  # of the way there
    end=np.float64,  # negative if it is not served
    target_soc=np.float64,
    charge_start=np.float64,
    charge_end=np.float64,
    urgent=np.bool_,  # whether urgent work waits for the charge
    charger=np.int64,  # visited before it, or -1
)


class Timetable(NamedTuple):
    """The times of the solution that was evaluated last."""

    entries: Array
    """For each entry of a queue: its times, and the charge before it."""
    cursors: Array
    """For each vehicle: how far through its queue it is. Afterwards, its state at the end."""
    delivered: Array
    """When each task ends. It is `NOT_YET` for one that is in no queue."""
    charger_free_at: Array
    place_free_at: Array
    """For the places at which vehicles take turns."""

    @classmethod
    def empty(cls, problem: Problem) -> "Timetable":
        return cls(
            entries=np.zeros(len(problem.visits), _TIMING),
            cursors=np.zeros(len(problem.vehicles), _CURSOR),
            delivered=np.zeros(len(problem.tasks)),
            charger_free_at=np.zeros(len(problem.chargers)),
            place_free_at=np.zeros(problem.travel.shape[1] * problem.visits["takes_turns"].any()),
        )

    def served(self) -> Array:
        """Whether each task is delivered."""
        return self.delivered < NOT_YET


@inlined
@subkernel
def predecessors_end(problem: Problem, delivered: Array, number: int) -> float:
    """The latest of these times among a task's predecessors; -inf if it has none."""
    task = problem.tasks[number]
    end = -np.inf
    for link in range(task.first_predecessor, task.first_follower):
        end = max(end, delivered[problem.links[link]])
    return end
