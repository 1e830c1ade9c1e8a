"""Holds back the clearances that must wait for the clock, a confirmation or a new route."""

import math
from collections.abc import Iterable

from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.traffic.dependency_graph import NO_LOAD, OPEN, SHUT


class Gates:
    """To traffic, a vehicle at a shut gate is only late, and any delay is safe."""

    def __init__(self, fleet: FleetState, halts: Halts) -> None:
        self._fleet = fleet
        self._halts = halts
        self.next_opening = math.inf
        """When a load that is routed may begin."""

    @property
    def next_overdue(self) -> float:
        return min(map(self._overdue_at, self._fleet.unconfirmed), default=math.inf)

    def update(self, now: float, outdated: Iterable[int]) -> None:
        """Call it before each clearing. An `outdated` route may lead to another's load."""
        fleet = self._fleet
        routes = fleet.routes
        routes.gates.fill(OPEN)
        routes.gates[list(outdated)] = NO_LOAD
        self.next_opening = math.inf
        if booked := fleet.tasks.booked_after(now):
            for v, stops in enumerate(routes.stops):
                if stops and (earliest := booked.get(stops[0].task)):
                    routes.gates[v] = NO_LOAD
                    self.next_opening = min(self.next_opening, earliest)
        for vehicle in fleet.unconfirmed:
            routes.gates[vehicle.index] = SHUT
        # In lockstep others count on a vehicle to leave at its beat, and a new route starts now.
        if fleet.unconfirmed and fleet.site.traffic.lockstep:
            routes.retime_changes()

    def note_overdue(self, now: float) -> None:
        """A vehicle that has waited too long becomes an obstacle, so that others go round it."""
        for vehicle in self._fleet.unconfirmed:
            if self._overdue_at(vehicle) <= now:
                vehicle.confirmation.note_overdue()
                self._halts.update_obstacle(vehicle)
                self._fleet.replan_reasons.add(ReplanReason.VEHICLE)

    def _overdue_at(self, vehicle: VehicleState) -> float:
        awaited = vehicle.confirmation.awaited
        terms = self._fleet.site.settings_of(awaited.station).confirm if awaited else None
        if not (awaited and terms) or vehicle.confirmation.overdue:
            return math.inf
        return awaited.since + terms.within
