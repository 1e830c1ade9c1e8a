"""The steps that vehicles are told to take, and have taken."""

from enum import Enum
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.course import signed_angle


class Action(str, Enum):
    """The kind of a step. Branch on it with `match`, and end with `assert_never`."""

    MOVE = "move"
    TURN = "turn"
    LOAD = "load"
    UNLOAD = "unload"
    CHARGE = "charge"
    WORK = "work"
    """A call at a station, with the load on board."""
    RIDE = "ride"
    """In a lift, to another of its nodes. The vehicle stands still, and keeps its heading."""

    @property
    def is_stop(self) -> bool:
        """Whether the vehicle stands still at a station or charger, rather than drives."""
        match self:
            case Action.MOVE | Action.TURN | Action.RIDE:
                return False
            case Action.LOAD | Action.UNLOAD | Action.CHARGE | Action.WORK:
                return True
            case _:
                assert_never(self)

    @property
    def changes_node(self) -> bool:
        return self in (Action.MOVE, Action.RIDE)

    def loads_after(self, task: str, loads: tuple[str, ...]) -> tuple[str, ...]:
        """The tasks on board, oldest first, once a step of this kind has been done for `task`."""
        match self:
            case Action.LOAD:
                return (*loads, task)
            case Action.UNLOAD:
                return tuple(load for load in loads if load != task)
            case Action.MOVE | Action.TURN | Action.RIDE | Action.CHARGE | Action.WORK:
                return loads
            case _:
                assert_never(self)


class Handling(NamedTuple):
    """What a vehicle has to know for a load, an unload or a call."""

    station: str = ""
    parameters: tuple[tuple[str, bool | int | float | str], ...] = ()
    """The station's and the task's, such as a height."""
    work_time: float = 0.0
    """The least seconds that a call lasts."""
    work_action: str = ""
    """What to do in a call. Without it, the vehicle only waits."""


NO_HANDLING = Handling()


class Step(NamedTuple):
    """One thing to do. `node` and `heading` (degrees) are the vehicle's pose after it."""

    action: Action
    node: str
    heading: float
    task: str = ""
    until: float = 0.0
    """The state of charge that ends a charge. A later route may change it while the step runs."""
    handling: Handling = NO_HANDLING
    reverse: bool = False
    """Whether a move is driven tail first."""
    loaded: bool = False
    """Whether a move has to keep to the type's `loaded_speed`. Without one it is never set."""
    by: float = 0.0
    """The signed degrees of a turn that has room one way round only. At 0 it takes the shorter."""

    def swing_from(self, heading: float) -> float:
        """The signed degrees of this turn, for a vehicle that begins it with that heading."""
        if not self.by:
            return signed_angle(heading, self.heading)
        return self.by + signed_angle(heading + self.by, self.heading)


class DoneStep(NamedTuple):
    """A step with its measured times, in seconds since the fleet started."""

    step: Step
    start: float
    end: float
