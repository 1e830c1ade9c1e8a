"""Turns a joint search into routes that are fit to drive, or leaves all routes as they were."""

from collections.abc import Container
from typing import NamedTuple

from agv_scheduler.compiled import Array
from agv_scheduler.traffic.energy_guard import WORK_SPARE, EnergyGuard
from agv_scheduler.traffic.rehearsal import Outlook, driving_ranges
from agv_scheduler.traffic.routes import Routes
from agv_scheduler.traffic.search.context import RoutingContext
from agv_scheduler.traffic.search.make_way import NO_RANGES, make_way
from agv_scheduler.traffic.search.reroute import RerouteGroup, RoutingOutcome, reroute

_LEAST_SOC_WHEN_CUT_OFF = 1.0
_KEPT_FOR_TRAFFIC = 10.0
"""The percent that a search with ranges leaves each vehicle at the nearest charger."""


class JointOutcome(NamedTuple):
    """How a joint routing has ended."""

    routing: RoutingOutcome
    too_low_to_make_way: list[int]
    """The other vehicles whose batteries made it fail."""

    @classmethod
    def with_drained(cls, v: int, drained: list[int]) -> "JointOutcome":
        """Of a route for `v` that would leave these vehicles too little charge."""
        if others := [other for other in drained if other != v]:
            return cls(RoutingOutcome.NO_ROUTE, others)
        return cls(RoutingOutcome.TOO_LITTLE_CHARGE if drained else RoutingOutcome.ROUTED, [])


class _Attempt(NamedTuple):
    """The arguments of `JointRouter.route`, with the ranges for one search."""

    vehicle: int
    now: float
    thorough: bool
    cut_off: Container[int]
    ranges: Array


class JointRouter:
    """Routes a vehicle where routing one by one has failed."""

    def __init__(
        self, routes: Routes, context: RoutingContext, group: RerouteGroup, guard: EnergyGuard
    ) -> None:
        self._routes = routes
        self._table = routes.table
        self._context = context
        self._group = group
        self._guard = guard

    def route(self, v: int, now: float, thorough: bool, cut_off: Container[int]) -> JointOutcome:
        """Add the requested stops to the end of the vehicle's route. See `Router.assign`."""
        requests = self._context.requests
        stops = requests.stops[v, : requests.stop_counts[v]].copy()
        outcome = self._attempt(_Attempt(v, now, thorough, cut_off, NO_RANGES))
        if outcome.too_low_to_make_way or outcome.routing is RoutingOutcome.TOO_LITTLE_CHARGE:
            # There is a way, but it takes too much charge. Look for one within each one's range.
            requests.stops[v, : len(stops)] = stops
            requests.stop_counts[v] = len(stops)
            socs = Outlook.of(self._routes).socs
            ranges = driving_ranges(self._table.vehicles[: len(socs)], socs - _KEPT_FOR_TRAFFIC)
            thrifty = self._attempt(_Attempt(v, now, thorough, cut_off, ranges))
            if thrifty.routing is RoutingOutcome.ROUTED:
                return thrifty
        return outcome

    def _attempt(self, attempt: _Attempt) -> JointOutcome:
        v, now, thorough, cut_off, ranges = attempt
        routes = self._routes
        checkpoint = routes.checkpoint()
        watch = self._guard.watch()
        # A vehicle that is short of charge already may make way if that makes it no worse.
        least_spare = [min(0.0, routes.spare_soc(other)) for other in range(routes.capacity)]
        least_spare[v] = 0.0

        movers = make_way(self._context, v, thorough, ranges)
        if not movers and thorough and self._drop_tails():
            movers = make_way(self._context, v, thorough, ranges)
            if not movers:
                routes.restore(checkpoint)
        if not movers:
            return JointOutcome(RoutingOutcome.NO_ROUTE, [])
        self._straighten(movers, now)

        drained = [
            mover
            for mover in movers
            if self._is_drained(mover, least_spare[mover], mover != v and mover in cut_off)
        ]
        if drained:
            routes.restore(checkpoint)
        else:
            drained = self._guard.undo_if_endangering(watch, 0.0 if thorough else WORK_SPARE)
        return JointOutcome.with_drained(v, drained)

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
        routes.restore(routes.checkpoint()._replace(step_counts=cleared))
        return True

    def _is_drained(self, v: int, least_spare: float, cut_off: bool) -> bool:
        if cut_off and not self._routes.stops[v]:
            return self._routes.end_point(v).soc < _LEAST_SOC_WHEN_CUT_OFF
        return self._routes.spare_soc(v) < least_spare
