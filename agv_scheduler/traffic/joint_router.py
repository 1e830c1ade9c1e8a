"""Turns a joint search into routes that are fit to drive, or leaves all routes as they were."""

from collections.abc import Container
from typing import NamedTuple

from agv_scheduler.compiled import Array
from agv_scheduler.traffic.battery import spare_soc
from agv_scheduler.traffic.holds import reserve
from agv_scheduler.traffic.routes import Routes
from agv_scheduler.traffic.search.context import RoutingContext
from agv_scheduler.traffic.search.make_way import make_way
from agv_scheduler.traffic.search.reroute import RerouteGroup, RoutingOutcome, reroute

_LEAST_SOC_WHEN_CUT_OFF = 1.0


class JointOutcome(NamedTuple):
    """How a joint routing has ended."""

    routing: RoutingOutcome
    too_low_to_make_way: list[int]
    """The other vehicles whose batteries made it fail."""


class JointRouter:
    """Routes a vehicle where routing one by one has failed."""

    def __init__(self, routes: Routes, context: RoutingContext, group: RerouteGroup) -> None:
        self._routes = routes
        self._table = routes.table
        self._context = context
        self._group = group

    def route(self, v: int, now: float, thorough: bool, cut_off: Container[int]) -> JointOutcome:
        """Add the requested stops to the end of the vehicle's route. See `Router.assign`."""
        step_counts = self._table.vehicles["step_count"].copy()
        steps = self._table.steps[: step_counts.max()].copy()
        # A vehicle that is short of charge already may make way if that makes it no worse.
        least_spare = [min(0.0, self._spare_soc(other)) for other in range(len(step_counts))]
        least_spare[v] = 0.0

        movers = make_way(self._context, v, thorough)
        if not movers and thorough and self._drop_tails():
            movers = make_way(self._context, v, thorough)
            if not movers:
                self._restore(steps, step_counts)
        if not movers:
            return JointOutcome(RoutingOutcome.NO_ROUTE, [])
        self._straighten(movers, now)

        drained = [
            mover
            for mover in movers
            if self._is_drained(mover, least_spare[mover], mover != v and mover in cut_off)
        ]
        if not drained:
            return JointOutcome(RoutingOutcome.ROUTED, [])
        self._restore(steps, step_counts)
        others = [mover for mover in drained if mover != v]
        return JointOutcome(
            RoutingOutcome.NO_ROUTE if others else RoutingOutcome.TOO_LITTLE_CHARGE, others
        )

    def _straighten(self, movers: list[int], now: float) -> None:
        """The joint moves are sequential and roundabout. Let each vehicle find its own way."""
        for _ in range(2):
            self._routes.invalidate_times()
            self._routes.retime(now)
            for mover in reversed(movers):
                reroute(self._context, self._group, mover, False)

    def _drop_tails(self) -> bool:
        """If no stop is uncleared, end every route with its clearance. True if any got shorter.

        Past a one-way lane, the nodes where the tails lead may be a jam that cannot be undone.
        """
        routes = self._routes
        cleared = self._table.vehicles["cleared"]
        busy = any(len(stops) > routes.cleared_stops(v) for v, stops in enumerate(routes.stops))
        if busy or (cleared == self._table.vehicles["step_count"]).all():
            return False
        self._set_step_counts(cleared)
        return True

    def _restore(self, steps: Array, step_counts: Array) -> None:
        self._table.steps[: len(steps)] = steps
        self._set_step_counts(step_counts)

    def _set_step_counts(self, step_counts: Array) -> None:
        self._table.vehicles["step_count"] = step_counts
        for v in range(len(step_counts)):
            reserve(self._context.graph, self._table, v, True)

    def _is_drained(self, v: int, least_spare: float, cut_off: bool) -> bool:
        if cut_off and not self._routes.stops[v]:
            return self._routes.end_point(v).soc < _LEAST_SOC_WHEN_CUT_OFF
        return self._spare_soc(v) < least_spare

    def _spare_soc(self, v: int) -> float:
        return spare_soc(self._table, self._context.distances, v)
