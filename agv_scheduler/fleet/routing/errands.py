"""Routes the vehicles that an operator has called away from work: to a place, or to parking."""

import math

from agv_scheduler.fleet.charging.chargers import Chargers
from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.steps import Action
from agv_scheduler.traffic.router import RoutingOutcome
from agv_scheduler.traffic.routes import Stop

_RETRY_AFTER = 10.0


class Errands:
    """`park` and `send` return when to look at the vehicle again."""

    def __init__(self, fleet: FleetState, chargers: Chargers, halts: Halts) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self._chargers = chargers
        self._halts = halts

    def park(self, vehicle: VehicleState, now: float) -> float:
        """With no parking place left, it stays where it is least in the way."""
        fleet = self._fleet
        v = vehicle.index
        self.stop_work(vehicle, now)
        cleared = self._routes.cleared_stops(v)
        had_stops = len(self._routes.stops[v]) > cleared
        self._routes.drop_stops(v, cleared)
        if had_stops or not vehicle.work.parked or self._could_do_better(vehicle):
            fleet.router.park(v, now)
            vehicle.work.set_parked(True)
        return math.inf if self._routes.end_node(v) in fleet.site.parking else now + _RETRY_AFTER

    def send(self, vehicle: VehicleState, before: list[Stop], now: float) -> float:
        """Route it to its destination after those stops, or pause it if it is there."""
        fleet = self._fleet
        v = vehicle.index
        destination = vehicle.duty.destination
        if not (before or self._routes.cleared_steps(v)) and self._routes.node(v) == destination:
            self._routes.drop_stops(v, 0)
            vehicle.duty.arrive()
            self._halts.update_obstacle(vehicle)
            fleet.note_duty(vehicle)
            return math.inf
        stops = [*before, Stop(Action.MOVE, destination)]
        if stops != self._routes.stops[v]:
            if fleet.router.assign(v, stops, now, thorough=True) is not RoutingOutcome.ROUTED:
                return now + _RETRY_AFTER
        return math.inf

    def stop_work(self, vehicle: VehicleState, now: float) -> None:
        vehicle.work.clear()
        self._chargers.jobs.end_charge(vehicle, now)
        # A cleared charge keeps its job until the vehicle reports its end.
        if vehicle.charging.job and not self._routes.cleared_stops(vehicle.index):
            self._routes.drop_stops(vehicle.index, 0)
            vehicle.charging.drop_job()
            self._fleet.chargers_changed = True

    def _could_do_better(self, vehicle: VehicleState) -> bool:
        parking = set(self._fleet.site.parking)
        if self._routes.end_node(vehicle.index) in parking:
            return False
        on_the_floor = (v for v in self._fleet.vehicles if v.duty.in_service)
        return bool(parking.difference(self._routes.end_node(v.index) for v in on_the_floor))
