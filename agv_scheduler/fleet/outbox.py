"""Turns changed clearances into the routes that vehicles are sent."""

from collections.abc import Iterable

from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.messages import Route


class Outbox:
    """Drafts routes, each showing `horizon` steps beyond the cleared ones."""

    def __init__(self, fleet: FleetState, halts: Halts, horizon: int) -> None:
        self._fleet = fleet
        self._halts = halts
        self._horizon = horizon

    def drafts(self, now: float) -> list[Route]:
        """The new route of each vehicle whose route has changed. None counts until it is sent."""
        return [self._draft(self._fleet.vehicles[v], now) for v in sorted(self._fleet.to_send)]

    def note_sent(self, routes: list[Route]) -> None:
        for route in routes:
            self._fleet.by_name[route.vehicle].link.note_sent(route)
        self._fleet.to_send.clear()

    def withdraw_forecasts(self, rerouted: Iterable[int]) -> None:
        """A vehicle may prepare for a stop that it was shown, so it must hear if that is off."""
        routes = self._fleet.routes
        for v in rerouted if self._horizon else ():
            sent = self._fleet.vehicles[v].link.route
            shown = sent.steps[max(0, sent.cleared - sent.first) :]
            stop = next((step for step in shown if step.action.is_stop), None)
            if stop and stop not in routes.later_steps(v, self._horizon):
                self._fleet.to_send.add(v)

    def _draft(self, vehicle: VehicleState, now: float) -> Route:
        routes = self._fleet.routes
        first = routes.finished(vehicle.index)
        cleared = routes.cleared_steps(vehicle.index)
        later = routes.later_steps(vehicle.index, self._horizon) if self._horizon else ()
        halt = self._halts.pending(vehicle)
        return Route(
            vehicle=vehicle.name,
            sequence=vehicle.link.route.sequence + 1,
            time=now,
            first=first,
            cleared=halt.before if halt else first + len(cleared),
            steps=(*cleared, *later),
            placement=vehicle.link.placement,
            paused=vehicle.duty.paused or self._fleet.paused,
            unloaded=next(iter(vehicle.cargo.declared_off), ""),
            car_at=self._fleet.car_at(vehicle),
        )
