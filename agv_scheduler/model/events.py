"""Scripted disturbances for a simulation."""

from enum import Enum

from agv_scheduler.model.base import Frozen, Name, NonNegative


class EventKind(str, Enum):
    """What an event does to its subject."""

    PAUSE = "pause"
    FAIL = "fail"
    CLOSE = "close"
    CANCEL = "cancel"
    REDIRECT = "redirect"
    JAM = "jam"


class Event(Frozen):
    """Something that happens to a vehicle, node, zone, device or task. It may last for good."""

    at: NonNegative
    kind: EventKind
    subject: Name
    duration: NonNegative | None = None
    to: Name | None = None
    """The new delivery of a redirected task."""
