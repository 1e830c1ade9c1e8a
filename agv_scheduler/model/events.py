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


class Event(Frozen):
    """Something that happens to a vehicle, node or task. Without a `duration` it is permanent."""

    at: NonNegative
    kind: EventKind
    subject: Name
    duration: NonNegative | None = None
    to: Name | None = None
    """The new delivery of a redirected task."""
