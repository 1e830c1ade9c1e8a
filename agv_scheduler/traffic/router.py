"""Changes routes: gives a vehicle its stops, sends it to park, and shortens delays."""

from collections.abc import Container, Sequence
from enum import Enum

import numpy as np

from agv_scheduler.compiled import Array, seed_kernels
from agv_scheduler.model.options import Options
from agv_scheduler.model.steps import Action
from agv_scheduler.paths.network import to_ticks
from agv_scheduler.traffic import reroute
from agv_scheduler.traffic.battery import level_after, spare_charge
from agv_scheduler.traffic.budget import Budget
from agv_scheduler.traffic.joint_search import make_way
from agv_scheduler.traffic.lns import LARGEST_NEIGHBOURHOOD, improve
from agv_scheduler.traffic.reservations import book
from agv_scheduler.traffic.routes import STOP_ACTIONS, Routes, Stop
from agv_scheduler.traffic.sipp import new_search

PATIENCE = 120.0
"""The most seconds that a vehicle's routed stops are put off for others' sake."""
_MOST_TRIES = 12


class Routing(Enum):
    ROUTED = reroute.ROUTED
    NO_ROUTE = reroute.NO_ROUTE
    TOO_LITTLE_CHARGE = reroute.TOO_LITTLE_CHARGE


class Router:
    """Whatever it is asked, and whether or not that succeeds, every route stays safe to drive."""

    def __init__(self, routes: Routes, options: Options) -> None:
        self._routes, self._options = routes, options
        self._search = new_search(routes.travel_times.graph, routes.table)
        self._shared = (
            routes.travel_times.graph,
            routes.table,
            routes.travel_times.maps,
            self._search,
        )
        self._group = reroute.new_group(routes.table)
        self._vehicles = routes.table.vehicles
        self._delays = np.zeros(len(self._vehicles))
        self._chosen = np.zeros(LARGEST_NEIGHBOURHOOD, np.int64)
        self._seeds = np.random.default_rng(options.seed % 2**64)
        self._budget = Budget(options.effort)
        self.has_more_to_try = False
        self.hopeless: set[tuple[object, ...]] = set()
        """What the joint search has failed at. Empty it when that may have changed."""
        self.too_low_to_yield: list[int] = []
        """The vehicles whose batteries made the last `assign` fail."""

    def assign(
        self,
        v: int,
        stops: Sequence[Stop],
        now: float,
        selected: Sequence[str] = (),
        thorough: bool = False,
        cut_off: Container[int] = (),
    ) -> Routing:
        """Make these the vehicle's stops; they begin with its cleared ones.

        Among equally quick ways it takes the `selected` nodes. If it fails, the route keeps as
        many of the stops as it began with. A `thorough` joint search may take a second or so.
        Vehicles that are `cut_off` from the chargers need not stay in range of one to make way.
        """
        routes = self._prepare(now)
        shared, self.too_low_to_yield = 0, []
        while shared < len(stops) and routes.stops[v][shared : shared + 1] == [stops[shared]]:
            shared += 1
        routes.drop_stops(v, shared)
        self._search.selected[v, routes.network.numbers(selected)] = True
        self._vehicles["parking"][v] = 0
        self._want(v, stops, routes.cleared_stops(v))
        outcome = self._reroute(v, new_stops=True)
        errand = (v, thorough, *(stop.node for stop in stops[shared:]))
        if outcome is Routing.NO_ROUTE and shared < len(stops) and errand not in self.hopeless:
            outcome = self._route_jointly(v, stops, shared, now, thorough, cut_off)
            if outcome is Routing.NO_ROUTE:
                self.hopeless.add(errand)
        if outcome is Routing.ROUTED or shared == len(stops):
            routes.stops[v] = list(stops)
            self._vehicles["latest"][v] = to_ticks(routes.outlook(v, len(stops)).time + PATIENCE)
            self._vehicles["tries"][v] = 1
            self._budget.earn(1)
            return Routing.ROUTED
        self._reroute(v, new_stops=False)
        return outcome

    def set_cushion(self, v: int, percent: float) -> None:
        """How far above its minimum the vehicle's loads and unloads are to end."""
        self._vehicles["cushion"][v] = percent

    def forget_selection(self, v: int) -> None:
        self._search.selected[v] = False

    def park(self, v: int, now: float) -> None:
        """Send an idle vehicle to the nearest free parking place, if it has the charge."""
        self._prepare(now)
        self._vehicles["parking"][v] = 1
        if self._reroute(v, new_stops=False) is not Routing.ROUTED:
            self._vehicles["parking"][v] = 0

    def set_urgency(self, v: int, urgency: float) -> None:
        """What a second of this vehicle's delay costs, compared with a typical one's."""
        self._vehicles["weight"][v] = min(max(urgency, 0.05), 100)

    def reconsider(self) -> None:
        """Look at every delay anew, because the floor or the times have changed."""
        self._vehicles["tries"] = 0
        self._budget.earn(1 + len(self._routes.kinds) // 4)

    def shorten_delays(self, now: float, most: int | None = None) -> None:
        """Spend the search budget that changes have earned, or at `most` so many states of it."""
        budget = self._budget.available(now)
        portion = min(budget, most or budget)
        self.has_more_to_try = False
        if portion > 0:
            self._prepare(now)
            left = improve(
                *self._shared, self._group, self._delays, self._chosen, portion, _MOST_TRIES
            )
            self._budget.spend(portion - left)
            self.has_more_to_try = left <= 0 and portion < budget

    def _prepare(self, now: float) -> Routes:
        self._routes.retime(now)
        # Planning may draw from this thread's generator in between.
        seed_kernels(int(self._seeds.integers(2**32)))
        return self._routes

    def _reroute(self, v: int, new_stops: bool) -> Routing:
        return Routing(reroute.reroute(*self._shared, self._group, v, new_stops))

    def _route_jointly(
        self,
        v: int,
        stops: Sequence[Stop],
        routed: int,
        now: float,
        thorough: bool,
        cut_off: Container[int],
    ) -> Routing:
        routes, table = self._routes, self._routes.table
        vehicles, steps = (
            table.vehicles.copy(),
            table.steps[: table.vehicles["length"].max()].copy(),
        )
        spare = [min(0.0, self._spare(other)) for other in range(len(vehicles))]
        self._want(v, stops, routed)
        movers = make_way(*self._shared, v, thorough)
        if not movers and thorough and self._drop_tails():
            movers = make_way(*self._shared, v, thorough)
            if not movers:
                self._restore(steps, vehicles["length"])
        if not movers:
            return Routing.NO_ROUTE
        # The joint moves are sequential and roundabout. Each vehicle now finds its own way.
        for _ in range(2):
            routes.invalidate_times()
            routes.retime(now)
            for mover in reversed(movers):
                self._reroute(mover, new_stops=False)
        spare[v] = 0.0
        drained = [
            mover
            for mover in movers
            if self._is_drained(mover, spare[mover], mover != v and mover in cut_off)
        ]
        if not drained:
            return Routing.ROUTED
        self._restore(steps, vehicles["length"])
        self.too_low_to_yield = [mover for mover in drained if mover != v]
        return Routing.NO_ROUTE if self.too_low_to_yield else Routing.TOO_LITTLE_CHARGE

    def _drop_tails(self) -> bool:
        """If no stop is uncleared, end every route with its clearance. True if any got shorter.

        Past a one-way lane, the places where the tails lead may be a jam that cannot be undone.
        """
        routes, cleared = self._routes, self._vehicles["cleared"]
        busy = any(len(stops) > routes.cleared_stops(v) for v, stops in enumerate(routes.stops))
        if busy or (cleared == self._vehicles["length"]).all():
            return False
        self._restore(routes.table.steps[:0], cleared)
        return True

    def _restore(self, steps: Array, lengths: Array) -> None:
        table = self._routes.table
        table.steps[: len(steps)], table.vehicles["length"] = steps, lengths
        for v in range(len(lengths)):
            book(self._routes.travel_times.graph, table, v, True)

    def _is_drained(self, v: int, least_spare: float, cut_off: bool) -> bool:
        if cut_off and not self._routes.stops[v]:
            return level_after(self._routes.table, v, int(self._vehicles["length"][v])) < 1
        return self._spare(v) < least_spare

    def _spare(self, v: int) -> float:
        return spare_charge(*self._shared[:3], v)

    def _want(self, v: int, stops: Sequence[Stop], first: int) -> None:
        """Hand the stops from `first` on to the search."""
        network, kind = self._routes.network, self._routes.kinds[v]
        for place, stop in enumerate(stops[first:]):
            seconds = kind.load_time if stop.action is Action.LOAD else kind.unload_time
            seconds += kind.restart_time
            if stop.action is Action.CHARGE and kind.battery:
                # The next retiming adds what the way to the charger costs.
                level = self._routes.outlook(v, len(self._routes.stops[v])).level
                seconds = max(0.0, stop.until - level) / kind.battery.charge
            ticks, node = to_ticks(seconds, network.graph.quantum), network.number[stop.node]
            self._search.stops[v, place] = ticks, stop.until, STOP_ACTIONS[stop.action], node
        self._search.stop_counts[v] = len(stops) - first
