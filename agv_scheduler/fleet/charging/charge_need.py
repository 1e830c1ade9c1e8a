"""How urgently a vehicle needs a charger."""

import math
from enum import IntEnum, auto
from typing import NamedTuple

from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.charging import WORTH_A_TRIP
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.vehicles import Battery

_RESCUE = 0.2
"""The share of its range that a vehicle gains beyond danger before its charge may be cut short."""


class Claim(IntEnum):
    """Why a vehicle wants a charger, the strongest reason first."""

    NEARLY_FLAT = auto()
    URGENT_WORK = auto()
    IN_DANGER = auto()
    USUAL = auto()


class ChargeNeed(NamedTuple):
    """How a vehicle stands once its fixed stops are made. All but `ways` is in percent."""

    on_arrival: float
    """What it would have left at the nearest charger."""
    ways: dict[str, float]
    """The seconds to each charger in range, the nearest first."""
    least: float
    """With this it can leave a charger, wait for its turn and come back."""
    danger: float
    """Below this it must not wait behind vehicles that have more."""
    safe: float
    """A charge that has reached this may be cut short."""
    claim: Claim

    @property
    def pressing(self) -> bool:
        return self.claim is not Claim.USUAL

    def claiming(self, claim: Claim) -> "ChargeNeed":
        """With a claim that is at least this strong."""
        return self._replace(claim=min(self.claim, claim))


class ChargeNeeds:
    """Works out the need of any vehicle of a fleet."""

    def __init__(self, fleet: FleetState) -> None:
        self._fleet = fleet
        self._chargers = fleet.network.charger_nodes

    def of(self, vehicle: VehicleState) -> ChargeNeed:
        fleet = self._fleet
        routes = self._fleet.routes
        battery = measured_battery(vehicle)
        stops = fleet.itineraries.routed_count(vehicle, fleet.fixed_stops(vehicle))
        pose, _, soc = routes.point_after_stops(vehicle.index, stops)
        seconds = routes.travel_times.seconds_to_chargers(vehicle.type_index, pose)
        ways = {
            node: way
            for way, node in sorted(zip(seconds.tolist(), self._chargers, strict=True))
            if way < math.inf and battery.drain * way < soc
            if node not in vehicle.charging.retry_at
        }
        way = min(ways.values(), default=0.0)
        # It may have to wait while every other vehicle is rescued first.
        rescue = 2 * _RESCUE * (battery.max - battery.min) / battery.charge + way
        queueing = battery.idle_drain * rescue * fleet.batteries / max(1, len(self._chargers))
        middle = (battery.min + battery.max) / 2
        least = min(middle, 2 * battery.drain * way + WORTH_A_TRIP + queueing)
        danger = min(middle, max(least, battery.min + queueing))
        claim = Claim.IN_DANGER if soc <= danger or vehicle.charging.needed_now else Claim.USUAL
        return ChargeNeed(
            on_arrival=soc - battery.drain * way,
            ways=ways,
            least=least,
            danger=danger,
            safe=danger + _RESCUE * (battery.max - battery.min),
            claim=Claim.NEARLY_FLAT if soc <= least else claim,
        )


def measured_battery(vehicle: VehicleState) -> Battery:
    """With the drain that it has shown, for a second of its type's driving."""
    battery = vehicle.type.battery
    assert battery is not None
    factor = vehicle.calibration.planned_drain_factor
    pace = vehicle.calibration.pace
    if factor == pace == 1:
        return battery
    rates = {"drain": battery.drain * factor * pace, "idle_drain": battery.idle_drain * factor}
    return battery.model_copy(update=rates)
