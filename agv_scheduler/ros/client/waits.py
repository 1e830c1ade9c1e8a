"""Who waits for whom, since when, and why."""

from typing import NamedTuple

import agv_scheduler.msg as msg


class Wait(NamedTuple):
    vehicle: str
    blocker: str
    """Empty if it waits for something else than a vehicle."""
    seconds: float
    """Of fleet time, for as long as we have seen it."""
    reason: str


class Waits:
    """Give it each overview."""

    def __init__(self) -> None:
        self.current: dict[str, Wait] = {}
        self._since: dict[str, tuple[str, float]] = {}

    def note(self, overview: msg.FleetOverview) -> None:
        named = {vehicle.name: vehicle for vehicle in overview.vehicles}
        before, self._since, self.current = self._since, {}, {}
        for name, vehicle in named.items():
            if vehicle.doing == vehicle.WAITING:
                node, since = before.get(name, ("", 0.0))
                if node != vehicle.node or since > overview.time:
                    since = overview.time
                self._since[name] = vehicle.node, since
                reason = _reason(vehicle, named)
                self.current[name] = Wait(name, vehicle.waits_for, overview.time - since, reason)


def _reason(vehicle: msg.VehicleOverview, named: dict[str, msg.VehicleOverview]) -> str:
    """What the vehicle at the head of the line is doing."""
    line, head = [vehicle.name], vehicle
    while head.waits_for in named and head.waits_for not in line:
        head = named[head.waits_for]
        line.append(head.name)
    doing = head.hindrance or head.activity
    if head is vehicle:
        return f"it is {doing}"
    if len(line) == 2:
        return f"{head.name} goes first, and is {doing}"
    return f"{head.name}, {len(line) - 1} ahead in line, is {doing}"
