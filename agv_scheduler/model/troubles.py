"""Something that has gone wrong, or has been expected for too long, and needs a person."""

from enum import Enum
from typing import NamedTuple


class TroubleCode(str, Enum):
    """The kinds of trouble. docs/troubles.md explains each."""

    VEHICLE_STALLED = "VEHICLE_STALLED"
    VEHICLE_FAULT = "VEHICLE_FAULT"
    VEHICLE_SILENT = "VEHICLE_SILENT"
    VEHICLE_ISOLATED = "VEHICLE_ISOLATED"
    VEHICLE_NOT_BACK = "VEHICLE_NOT_BACK"
    VEHICLE_TOO_CLOSE = "VEHICLE_TOO_CLOSE"
    VEHICLE_BLOCKED = "VEHICLE_BLOCKED"
    BATTERY_LOW = "BATTERY_LOW"
    NO_WAY = "NO_WAY"
    NODE_UNREACHABLE = "NODE_UNREACHABLE"
    DEVICE_FAULT = "DEVICE_FAULT"
    DEVICE_SILENT = "DEVICE_SILENT"
    DEVICE_HELD = "DEVICE_HELD"
    FIRE_ALARM = "FIRE_ALARM"
    LOAD_STRANDED = "LOAD_STRANDED"
    NOT_CONFIRMED = "NOT_CONFIRMED"
    TASK_UNSERVED = "TASK_UNSERVED"
    FLEET_BLOCKED = "FLEET_BLOCKED"
    JOURNAL_FAILED = "JOURNAL_FAILED"
    PATHS_UNAVAILABLE = "PATHS_UNAVAILABLE"
    PLANNER_FAILED = "PLANNER_FAILED"
    CLOCK_SET_BACK = "CLOCK_SET_BACK"
    SITE_NOT_APPLIED = "SITE_NOT_APPLIED"


class Trouble(NamedTuple):
    """One trouble. It lasts as long as its code, vehicle, task and device are found."""

    code: str
    """The value of a `TroubleCode`. A later scheduler may know more of them."""
    cause: str
    remedy: str
    vehicle: str = ""
    task: str = ""
    since: float = 0.0
    """Fleet time."""
    device: str = ""
    """The door or lift that it concerns."""
