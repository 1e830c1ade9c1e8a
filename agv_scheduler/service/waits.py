"""Who waits for whom, since when, and why."""

from typing import NamedTuple

from agv_scheduler.service.status import Doing, FleetOverview, VehicleOverview


class Wait(NamedTuple):
    """A vehicle that has somewhere to go, and is cleared for nothing."""

    vehicle: str
    blocker: str
    """Empty if what it waits for is not a vehicle."""
    seconds: float
    """Of fleet time, since it was first seen waiting at its node."""
    reason: str


class WaitTracker:
    """Works out the current waits from each overview and those before it."""

    def __init__(self) -> None:
        self.current: dict[str, Wait] = {}
        self._starts: dict[str, tuple[str, float]] = {}
        """For each waiting vehicle, where and when its wait began."""

    def update(self, overview: FleetOverview) -> None:
        vehicles = {vehicle.name: vehicle for vehicle in overview.vehicles}
        earlier_starts = self._starts
        self._starts = {}
        self.current = {}
        for name, vehicle in vehicles.items():
            if vehicle.doing is Doing.WAITING:
                node, since = earlier_starts.get(name, ("", 0.0))
                if node != vehicle.node or since > overview.time:
                    since = overview.time
                self._starts[name] = vehicle.node, since
                reason = _reason(vehicle, vehicles)
                self.current[name] = Wait(name, vehicle.waits_for, overview.time - since, reason)


def _reason(vehicle: VehicleOverview, vehicles: dict[str, VehicleOverview]) -> str:
    """What the vehicle at the head of the line is doing."""
    line = [vehicle.name]
    head = vehicle
    while head.waits_for in vehicles and head.waits_for not in line:
        head = vehicles[head.waits_for]
        line.append(head.name)
    doing = head.hindrance or head.activity
    if head is vehicle:
        return f"it is {doing}"
    if len(line) == 2:
        return f"{head.name} goes first, and is {doing}"
    return f"{head.name}, {len(line) - 1} ahead in line, is {doing}"
