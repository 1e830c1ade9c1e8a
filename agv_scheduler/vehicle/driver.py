"""The one interface between an adapter and whatever moves the vehicle, and its optional parts."""

from collections.abc import Callable, Collection, Sequence
from enum import Enum
from typing import Any, NamedTuple, Protocol, runtime_checkable

from agv_scheduler.model.messages import Condition
from agv_scheduler.model.steps import Step


class Motion(Enum):
    """What a step may need beyond driving straight ahead and turning the shorter way."""

    REVERSE = "reverse"
    CURVE = "follow a curve"
    BEND = "take a bend without a turn"
    DIRECTED_TURN = "turn a given way round"
    LOADED_SPEED = "keep to a loaded speed"
    ZONE_SPEED = "keep to a zone's speed limit"
    RIDE = "ride a lift"


class Reading(NamedTuple):
    """What a vehicle knows of itself. `node` is the last QR code that it reached."""

    node: str
    heading: float
    battery: float
    condition: Condition
    fault: str = ""
    """Why it is not ready."""
    unstoppable: int = 0
    """How many unfinished steps it has begun or cannot brake before."""
    placement: int = 0
    """Grows when it finds itself off its route. It has then forgotten all its steps."""
    abandoned: bool = False
    """The step that it last began has failed, and will never end."""
    empty: bool = False
    """It has sensed that all that it was carrying is gone. Only for a `Remote` driver."""
    occupies: tuple[str, ...] = ()
    """The nodes that it stands on or between while it is not ready and off its route."""
    unreachable: str = ""
    """A node of its route that it cannot get to. It is ready, on a node, for another route."""
    simulated: bool = False
    """It moves nothing real."""
    gone: tuple[str, ...] = ()
    """The tasks whose loads it has sensed to be gone. Only for a `Remote` driver."""


class Assignment(NamedTuple):
    """What the fleet wants of a vehicle now. The steps start with the first unfinished one."""

    cleared: Sequence[Step] = ()
    later: Sequence[Step] = ()
    paused: bool = False
    carrying: bool = False
    """Whether any load is on board."""
    loads: tuple[str, ...] = ()
    """The tasks on board, in the order of their loading."""


class Driver(Protocol):
    """Carries out one step at a time. No call blocks; times are seconds since the fleet started."""

    def begin(self, step: Step, now: float) -> None:
        """Start the step. The previous one has finished."""

    def charge_until(self, level: float, now: float) -> None:
        """Change the state of charge at which the running charge ends."""

    def poll(self, now: float) -> float | None:
        """When the running step ended, or None while it runs."""

    def read(self, now: float) -> Reading:
        """The vehicle's state now."""


@runtime_checkable
class LooksAhead(Protocol):
    """A driver that carries its speed from one step into the next."""

    def preview(self, steps: Sequence[Step]) -> None:
        """These steps will follow the running one. They include all that it cannot brake before."""


@runtime_checkable
class MakesCalls(Protocol):
    """A driver that knows `WORK` steps. No other is ever shown one, or what follows it."""

    def makes_call(self, step: Step) -> bool:
        """Whether it takes this call. If not, the adapter waits it out, unless it has an action.

        Either way the adapter begins no further step before the call's `work_time` is over.
        """


@runtime_checkable
class KnowsMotions(Protocol):
    """A driver that knows some `Motion`. None is shown a step that needs another."""

    def known_motions(self) -> Collection[Motion]:
        """Asked when the adapter starts."""


@runtime_checkable
class Boards(Protocol):
    """A driver that has to know when a ride starts. Any driver's `begin` comes only at its end."""

    def is_ready_to_ride(self) -> bool:
        """Whether the vehicle has come to rest in the car."""

    def board(self, ride: Step) -> None:
        """The car may move from now on. After a restart this is said again, ready or not."""


@runtime_checkable
class Foresees(Protocol):
    """A driver that need not be polled in every cycle."""

    def quiet_until(self, now: float) -> float:
        """No step will end before this time, and a fault may go untold until then."""


@runtime_checkable
class Resumable(Protocol):
    """A driver that can go on after its adapter was killed."""

    def snapshot(self) -> dict[str, Any]:
        """What `resume` needs, as JSON values."""

    def resume(self, snapshot: dict[str, Any], running: Step | None, started: float) -> None:
        """Called once, first. `running` may or may not have been begun. Raises ValueError."""


@runtime_checkable
class Closable(Protocol):
    """A driver that has something to stop or release."""

    def close(self) -> None:
        """The adapter is about to exit."""


@runtime_checkable
class Resettable(Protocol):
    """A driver with faults that last until a person has looked at the vehicle."""

    def reset(self, step_done: bool) -> None:
        """`step_done` says that an interrupted step was completed. Raises ValueError to refuse."""


@runtime_checkable
class ForgetsLoad(Protocol):
    """A driver that remembers or senses its load. For any other, the adapter forgets it alone."""

    def forget_load(self) -> None:
        """A person has taken the last load off. It may be said twice, but not at work on one.

        Raises ValueError while a sensor sees the load: that is the fault, and it is said again.
        """


@runtime_checkable
class ForgetsOneLoad(Protocol):
    """A driver that tells its loads apart. It is not asked to `forget_load`."""

    def forget_load_of(self, task: str) -> None:
        """As `forget_load`, for this task's load alone."""


@runtime_checkable
class Locatable(Protocol):
    """A driver whose vehicle can be told where it is."""

    def declare_position(self, node: str, heading: float) -> None:
        """It stands on this node of the site, facing so many degrees. ValueError refuses."""


@runtime_checkable
class Approaches(Protocol):
    """A driver whose vehicle can drive onto the layout from just beside it."""

    def approach_nearest_node(self) -> None:
        """A person has seen that the way is free. Raises ValueError to refuse."""


@runtime_checkable
class Remote(Protocol):
    """A driver that hands steps ahead of time to a vehicle with a controller of its own."""

    def listen(self, now: float) -> None:
        """Take in what the vehicle has said."""

    def recall(self, kept: Sequence[Step]) -> bool:
        """Take back all steps but these. True once the vehicle has said that it will do no more."""

    def direct(self, assignment: Assignment, now: float) -> None:
        """Decide what to tell the vehicle. Every step that has ended has been polled."""

    def transmit(self, save: Callable[[], None]) -> None:
        """Send what was decided, if anything, after calling `save`."""

    def is_reachable(self) -> bool:
        """While it is not, the adapter is silent too, and the vehicle keeps all its space."""
