"""What the supervisor and a door or lift tell each other.

As with vehicles, both messages are whole, so a lost, late or repeated one is corrected by the next.
"""

from enum import Enum
from typing import NamedTuple

OPEN = "open"
CLOSED = "closed"
"""The positions of a door. Those of a lift are its nodes."""
RELEASED = ""
"""As a lift's target: the fleet does not need it, and others may use it."""


class DeviceRequest(NamedTuple):
    """The position to go to, and to stay in until another request comes."""

    device: str
    sequence: int
    """It grows with each new target, also across restarts."""
    time: float
    """When it was issued. No step that it calls for starts earlier."""
    target: str


class DeviceCondition(str, Enum):
    """Whether a device obeys, as the device itself reports it."""

    READY = "ready"
    JAMMED = "jammed"
    MANUAL = "operated by hand"


class DeviceAction(str, Enum):
    """The kind of a device's step."""

    OPEN = "open"
    CLOSE = "close"
    TRAVEL = "travel"


class DeviceStep(NamedTuple):
    """What a door or a car has done, with its measured times."""

    action: DeviceAction
    start: float
    end: float
    to: str = ""
    """The node of a travel."""


class DeviceReport(NamedTuple):
    """A device's whole state."""

    device: str
    time: float
    sequence: int
    """The request that it follows; 0 before the first."""
    position: str
    """Empty while it moves. A lift is at a node only while a vehicle could drive in and out."""
    condition: DeviceCondition = DeviceCondition.READY
    fault: str = ""
    last_step: DeviceStep | None = None
    """The last one that it has finished."""
