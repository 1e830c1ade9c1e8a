"""Takes clearances back. A vehicle keeps all it holds until it confirms that it has heard."""

from typing import NamedTuple

from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.messages import Condition, VehicleReport


class Halt(NamedTuple):
    """A request to halt that a vehicle has yet to confirm."""

    before: int
    """The number of the first step that the vehicle should not start."""
    sequence: int
    """Of the first route that says so."""
    reason: ReplanReason


class Halts:
    """The pending halts, and the obstacles that halted vehicles are."""

    def __init__(self, fleet: FleetState) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self._pending: dict[int, Halt] = {}
        self._crowded: list[VehicleState] = []

    def pending(self, vehicle: VehicleState) -> Halt | None:
        return self._pending.get(vehicle.index)

    def ask(self, vehicle: VehicleState, reason: ReplanReason, kept: int = 0) -> None:
        """Ask the vehicle to make only so many of its cleared steps, if it can still stop.

        It also keeps out of a no-waiting zone or a private station in which those would end.
        """
        v = vehicle.index
        kept = max(self._routes.halting_place(v, kept), vehicle.link.unstoppable)
        before = self._routes.finished(v) + kept
        if kept < len(self._routes.cleared_steps(v)):
            if v not in self._pending or before < self._pending[v].before:
                self._pending[v] = Halt(before, vehicle.link.route.sequence + 1, reason)
                self._routes.begin_halt(v)
                self._fleet.to_send.add(v)

    def forget(self, vehicle: VehicleState) -> None:
        """Its whole route is about to be replaced."""
        self._pending.pop(vehicle.index, None)

    def hear(self, vehicle: VehicleState, report: VehicleReport) -> None:
        v = vehicle.index
        halt = self._pending.get(v)
        if halt and report.route_sequence >= halt.sequence:
            del self._pending[v]
            self._routes.end_halt(v, max(halt.before - report.finished, vehicle.link.unstoppable))
            self._fleet.to_route.add(v)
            self._fleet.to_save.add(v)
            self._fleet.replan_reasons.add(halt.reason)
        self.update_obstacle(vehicle)
        if self._crowded:
            self._crowded = [other for other in self._crowded if self._keep_away_from(other)]

    def ask_at_closures(self) -> None:
        for vehicle in self._fleet.vehicles:
            if (index := self._fleet.obstacles.first_blocked_step(vehicle.index)) is not None:
                self.ask(vehicle, ReplanReason.CLOSURE, kept=index)

    def note_placed(self, vehicle: VehicleState) -> None:
        """The vehicle has turned up somewhere new. It stays until nobody is heading for it."""
        if vehicle not in self._crowded and self._keep_away_from(vehicle):
            self._crowded.append(vehicle)

    def update_obstacle(self, vehicle: VehicleState) -> None:
        """Halt a vehicle that cannot work, and make it an obstacle; or undo that."""
        if self._fleet.recorder.durable:
            self._fleet.stoppages.note_vehicle(vehicle, self._fleet.now)
        nodes = []
        if vehicle.hindrance and vehicle.duty.in_service:
            self.ask(vehicle, ReplanReason.VEHICLE)
            nodes = self._possible_nodes(vehicle)
        elif vehicle.index not in self._fleet.obstacles.stuck:
            return
        if self._fleet.obstacles.set_stuck(vehicle.index, nodes):
            for node in vehicle.link.occupies if nodes else ():
                self._halt_those_near(vehicle, node)
            self._fleet.reconsider_all(ReplanReason.VEHICLE)

    def _possible_nodes(self, vehicle: VehicleState) -> list[str]:
        """Where a hindered vehicle may come to a stand. None while its answer will soon tell."""
        v = vehicle.index
        link = vehicle.link
        nodes = [self._routes.node(v), *(step.node for step in self._routes.cleared_steps(v))]
        position_unknown = vehicle.out_of_touch or link.condition is Condition.LOST
        stopped_between_nodes = vehicle.duty.paused and link.condition is Condition.PAUSED
        if position_unknown or stopped_between_nodes or link.occupies:
            return [*nodes, *link.occupies]
        return [] if v in self._pending else nodes[-1:]

    def _keep_away_from(self, vehicle: VehicleState) -> bool:
        """True if any other stands, or is cleared to come, too close to it."""
        too_close = self._halt_those_near(vehicle) if vehicle.duty.in_service else ""
        vehicle.duty.set_too_close_to(too_close)
        self.update_obstacle(vehicle)
        return bool(too_close)

    def _halt_those_near(self, vehicle: VehicleState, node: str = "") -> str:
        """Those that would come too close to it, there or on its own node. Returns one of them."""
        too_close = ""
        for other in self._fleet.vehicles:
            if other is not vehicle and other.duty.in_service:
                index = self._fleet.obstacles.first_too_close(vehicle.index, other.index, node)
                if index is not None:
                    too_close = other.name
                    self.ask(other, ReplanReason.VEHICLE, kept=max(0, index))
        return too_close
