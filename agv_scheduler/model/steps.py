"""The steps that vehicles are told to take, and have taken."""

from enum import Enum
from typing import NamedTuple

from typing_extensions import assert_never


class Action(str, Enum):
    """The kind of a step. Branch on it with `match`, and end with `assert_never`."""

    MOVE = "move"
    TURN = "turn"
    LOAD = "load"
    UNLOAD = "unload"
    CHARGE = "charge"

    @property
    def is_stop(self) -> bool:
        """Whether the vehicle stands still at a station or charger, rather than drives."""
        match self:
            case Action.MOVE | Action.TURN:
                return False
            case Action.LOAD | Action.UNLOAD | Action.CHARGE:
                return True
            case _:
                assert_never(self)

    def load_after(self, task: str, load_before: str) -> str:
        """The task whose load is on board once a step of this kind has been done for `task`."""
        match self:
            case Action.LOAD:
                return task
            case Action.UNLOAD:
                return ""
            case Action.MOVE | Action.TURN | Action.CHARGE:
                return load_before
            case _:
                assert_never(self)


class Step(NamedTuple):
    """One thing to do. `node` and `heading` (degrees) are the vehicle's pose after it."""

    action: Action
    node: str
    heading: float
    task: str = ""
    until: float = 0.0
    """The state of charge that ends a charge. A later route may change it while the step runs."""


class DoneStep(NamedTuple):
    """A step with its measured times, in seconds since the fleet started."""

    step: Step
    start: float
    end: float
