"""How a vehicle looks on a screen. The colours of work are those of the report."""

from enum import Enum

import agv_scheduler.msg as msg

_Vehicle = msg.VehicleOverview

STATION, CHARGER, CLOSED, LOAD = "#3c4856", "#0b7d5b", "#c4161c", "#ffffff"
LANE, PARKING, ROUTE, CLEARED = "#cdd4dc", "#98a3af", "#2f7fc1", "#8cc4ea"


class Look(Enum):
    EMPTY = "driving empty", "#a9d3ee"
    LOADED = "driving loaded", "#12609c"
    HANDLING = "handling", "#f0c030"
    WAITING = "waiting", "#e8701a"
    CHARGING = "charging", "#1aa87e"
    IDLE = "idle", "#e3e8ed"
    PAUSED = "paused", "#9a5fb5"
    TROUBLE = "fault", "#a3121a"
    UNKNOWN = "not heard", "#7c8691"

    def __init__(self, label: str, colour: str) -> None:
        self.label, self.colour = label, colour


_BY_DOING = {
    _Vehicle.HANDLING: Look.HANDLING,
    _Vehicle.CHARGING: Look.CHARGING,
    _Vehicle.WAITING: Look.WAITING,
    _Vehicle.HALTED: Look.PAUSED,
}


def look_of(vehicle: msg.VehicleOverview) -> Look:
    if vehicle.state in (_Vehicle.SILENT, _Vehicle.OUT_OF_SERVICE):
        return Look.UNKNOWN
    if vehicle.state == _Vehicle.ISOLATED or vehicle.broken:
        return Look.TROUBLE
    if vehicle.doing == _Vehicle.DRIVING:
        return Look.LOADED if vehicle.carrying else Look.EMPTY
    return _BY_DOING.get(vehicle.doing, Look.IDLE)
