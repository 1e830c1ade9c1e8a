"""How a live vehicle is shown on a screen."""

from collections.abc import Container, Mapping
from enum import Enum

from agv_scheduler.drawing import colours
from agv_scheduler.service.status import Doing, Readiness, VehicleOverview


class VehicleStyle(Enum):
    """A state of a vehicle that screens tell apart, with its name in a legend and its colour."""

    EMPTY = "driving empty", colours.LIVE_EMPTY
    LOADED = "driving loaded", colours.LOADED
    RIDING = "riding a lift", colours.RIDING
    HANDLING = "handling", colours.HANDLING
    WAITING = "waiting", colours.LIVE_WAITING
    CHARGING = "charging", colours.CHARGING
    IDLE = "idle", colours.IDLE
    PAUSED = "paused", colours.PAUSED
    FAULT = "trouble", colours.FAULT
    UNKNOWN = "not heard", colours.UNKNOWN

    def __init__(self, label: str, colour: str) -> None:
        self.label = label
        self.colour = colour


_BY_DOING = {
    Doing.IDLE: VehicleStyle.IDLE,
    Doing.HANDLING: VehicleStyle.HANDLING,
    Doing.CHARGING: VehicleStyle.CHARGING,
    Doing.WAITING: VehicleStyle.WAITING,
    Doing.HALTED: VehicleStyle.PAUSED,
}


def ride_of(vehicle: VehicleOverview, lift_at: Mapping[str, str]) -> str:
    """The node to which it rides, or is about to; or nothing. `lift_at` has each node's lift."""
    lift = lift_at.get(vehicle.node)
    to = vehicle.cleared[0] if vehicle.cleared else ""
    return to if lift and lift_at.get(to) == lift else ""


def style_of(
    vehicle: VehicleOverview, troubled: Container[str] = (), lift_at: Mapping[str, str] = {}
) -> VehicleStyle:
    """`troubled` names the vehicles that have a trouble."""
    if vehicle.state in (Readiness.SILENT, Readiness.OUT_OF_SERVICE):
        return VehicleStyle.UNKNOWN
    if vehicle.state is Readiness.ISOLATED or vehicle.broken or vehicle.name in troubled:
        return VehicleStyle.FAULT
    if vehicle.doing is Doing.DRIVING:
        if ride_of(vehicle, lift_at):
            return VehicleStyle.RIDING
        return VehicleStyle.LOADED if vehicle.carrying else VehicleStyle.EMPTY
    return _BY_DOING[vehicle.doing]
