"""What the supervisor and a vehicle tell each other.

Both messages are whole, never deltas, so a lost, late or repeated one is corrected by the next.
Each vehicle's steps are numbered from zero, and a number keeps its step once that is cleared.
"""

from enum import Enum
from typing import NamedTuple

from agv_scheduler.model.steps import DoneStep, Step


class Route(NamedTuple):
    """A vehicle's coming steps, and how far it may go."""

    vehicle: str
    sequence: int
    time: float
    """When it was issued. No step that it newly clears starts earlier."""
    first: int
    """The number of `steps[0]`. The supervisor has heard of all steps before it."""
    cleared: int
    """Steps numbered below this may start. It shrinks when the supervisor asks for a halt."""
    steps: tuple[Step, ...]
    placement: int = 0
    """The vehicle's `placement` that the route starts from."""
    paused: bool = False
    """An operator has paused the vehicle or the fleet. One that can may stop between nodes."""
    unloaded: str = ""
    """An operator says that this task's load is no longer on board. Several take turns."""
    car_at: str = ""
    """The node at which the car of its lift has arrived. That ends a ride to there."""


class Condition(str, Enum):
    """Whether a vehicle can work, as the vehicle itself reports it."""

    READY = "ready"
    PAUSED = "paused"
    FAILED = "failed"
    LOST = "lost"


class VehicleReport(NamedTuple):
    """A vehicle's whole state."""

    vehicle: str
    time: float
    route_sequence: int
    """The route that it follows; 0 before the first."""
    finished: int
    """How many steps it has finished."""
    busy: bool
    """Whether step number `finished` is under way."""
    node: str
    heading: float
    battery: float
    """The state of charge."""
    carrying: str
    """The task whose load is on board, if any; of several, the first in `loads`."""
    condition: Condition
    log: tuple[DoneStep, ...]
    """The last finished steps, back to the first that no route has acknowledged."""
    unstoppable: int = 0
    """How many steps, from number `finished` on, it needs in order to brake."""
    placement: int = 0
    """Grows each time it finds itself off its route, as when it was moved by hand.

    It then stands still on `node`, has given up its unfinished steps, and starts nothing until a
    route carries the same number.
    """
    fault: str = ""
    """Why it is not ready."""
    occupies: tuple[str, ...] = ()
    """The nodes that it stands on or between while it is not ready and off its route."""
    unreachable: str = ""
    """A node of its route that it says it cannot get to."""
    simulated: bool = False
    """Whether its driver moves nothing real."""
    more_loads: tuple[str, ...] = ()
    """The tasks on board beside `carrying`."""

    @property
    def loads(self) -> tuple[str, ...]:
        """All tasks on board, in the order of their loading."""
        return (self.carrying, *self.more_loads) if self.carrying else ()
