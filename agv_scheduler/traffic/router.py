"""Changes routes: gives a vehicle its stops, sends it to park, and shortens delays."""

from collections.abc import Container, Sequence

import numpy as np
from typing_extensions import assert_never

from agv_scheduler.compiled import seed_kernels
from agv_scheduler.model.eligibility import stop_seconds
from agv_scheduler.model.options import Options
from agv_scheduler.model.steps import Action
from agv_scheduler.paths.graph import to_ticks
from agv_scheduler.paths.network import NO_GOAL
from agv_scheduler.traffic.energy_guard import CHARGE_SPARE, WORK_SPARE, EnergyGuard
from agv_scheduler.traffic.joint_router import JointOutcome, JointRouter
from agv_scheduler.traffic.rehearsal import Turn
from agv_scheduler.traffic.routes import Routes, Stop
from agv_scheduler.traffic.search import lns
from agv_scheduler.traffic.search.budget import SearchBudget
from agv_scheduler.traffic.search.context import new_routing_context
from agv_scheduler.traffic.search.make_way import append_moves
from agv_scheduler.traffic.search.reroute import RoutingOutcome, new_reroute_group, reroute
from agv_scheduler.traffic.step_codes import stop_code

MOST_POSTPONEMENT = 120.0
"""The most seconds that a vehicle's routed stops are put off for others' sake."""
_STEP_ASIDE = 15.0
"""The seconds that a vehicle may drive past its station and back, to let another by."""


class Router:
    """Runs the searches on a fleet's routes.

    Whatever it is asked, and whether or not that succeeds, every route stays safe to drive.
    """

    def __init__(self, routes: Routes, options: Options) -> None:
        travel_times = routes.travel_times
        self._routes = routes
        self._vehicles = routes.table.vehicles
        self._context = new_routing_context(
            travel_times.graph, routes.table, travel_times.distances
        )
        self._requests = self._context.requests
        self._group = new_reroute_group(self._context)
        self._lns = lns.new_lns_state(self._context, self._group)
        self.guard = EnergyGuard(routes, self._context)
        self._joint_router = JointRouter(routes, self._context, self._group, self.guard)
        self._seeds = np.random.default_rng(options.seed % 2**64)
        self._budget = SearchBudget(
            options.effort, routes.capacity, routes.network.site.traffic.lockstep
        )
        self.has_more_to_try = False
        """Whether the last `shorten_delays` stopped at its `most`, with budget left."""
        self.failed_joint_searches: set[tuple[object, ...]] = set()
        """What the joint search has failed at. Empty it when that may have changed."""
        self.too_low_to_make_way: list[int] = []
        """The vehicles whose batteries made the last `assign` fail."""

    def assign(
        self,
        v: int,
        stops: Sequence[Stop],
        now: float,
        selected: Sequence[str] = (),
        thorough: bool = False,
        cut_off: Container[int] = (),
    ) -> RoutingOutcome:
        """Make these the vehicle's stops; they begin with its cleared ones.

        Among equally quick ways it takes the `selected` nodes. If it fails, the route keeps as
        many of the stops as it began with. A `thorough` joint search may take a second or so.
        Vehicles that are `cut_off` from the chargers need not stay in range of one to make way.
        """
        routes = self._routes
        if any(
            routes.rows.goal_of(v, stop) == NO_GOAL for stop in stops[routes.cleared_stops(v) :]
        ):
            return RoutingOutcome.NO_ROUTE
        self._prepare(now)
        routed = routes.routed_count(v, stops)
        routes.drop_stops(v, routed)
        self._requests.selected[v, routes.network.node_indices(selected)] = True
        self._vehicles["parking"][v] = 0

        self._request_stops(v, stops[routes.cleared_stops(v) :])
        spare = CHARGE_SPARE if stops and stops[-1].action is Action.CHARGE else WORK_SPARE
        work = self._work
        outcome, too_low = self._reroute(v, new_stops=True, spare=0.0 if thorough else spare)
        new_stops = stops[routed:]
        attempt = (v, thorough, *(stop.node for stop in new_stops))
        if (
            outcome is RoutingOutcome.NO_ROUTE
            and new_stops
            and attempt not in self.failed_joint_searches
        ):
            # The joint search adds to routes, so each has to be as long as it will stay.
            routes.cut_bad_tail(v)
            self._request_stops(v, new_stops)
            outcome, in_the_way = self._joint_router.route(v, now, thorough, cut_off)
            too_low = in_the_way or too_low
            if outcome is RoutingOutcome.NO_ROUTE:
                self.failed_joint_searches.add(attempt)
        self._budget.note_routing(self._work - work, now)
        self.too_low_to_make_way = too_low if outcome is RoutingOutcome.NO_ROUTE else []
        if outcome is not RoutingOutcome.ROUTED and new_stops:
            self._reroute(v, new_stops=False)
            return outcome

        routes.set_stops(v, stops)
        if routes.longest_lap(v) > _STEP_ASIDE:
            self._stop_when_passing(v, now)
        end = routes.point_after_stops(v, len(stops)).time
        self._vehicles["deadline"][v] = to_ticks(end + MOST_POSTPONEMENT)
        # It has just been routed alone, so trying that again would gain nothing.
        self._vehicles["lns_attempts"][v] = 1
        self._budget.earn(1)
        return RoutingOutcome.ROUTED

    def is_overworked(self, now: float) -> bool:
        """Whether this instant has had so much search that a task's route should wait a moment."""
        return self._budget.is_used_up(now)

    def take_turn(self, turn: Turn) -> bool:
        """Route the first turn of the guard's plan, by its very moves. The vehicle has no stops."""
        v, until, way = turn
        assert way is not None
        stops = [Stop(Action.CHARGE, self._routes.network.node_names[way.node], until=until)]
        self._request_stops(v, stops)
        if not append_moves(self._context, way.moves.members, way.moves.states):
            return False
        self._routes.set_stops(v, stops)
        self._routes.retime_changes()
        self.guard.note_turn_taken()
        return True

    def revise_charge(self, v: int, until: float, now: float) -> bool:
        """End the vehicle's first stop at another state of charge, unless that endangers any."""
        routes = self._routes
        routes.retime(now)
        watch = self.guard.watch()
        planned = routes.stops[v][0].until
        longer = until > planned
        # Those that wait behind a longer charge must still have enough for their own stops.
        others = [other for other in watch.low if other != v] if watch and longer else []
        least = {
            other: min(0.0, routes.spare_soc(other)) for other in others if routes.stops[other]
        }
        routes.revise_charge(v, until)
        routes.retime(now)
        drains = any(routes.spare_soc(other) < spare for other, spare in least.items())
        if drains or self.guard.undo_if_endangering(watch, CHARGE_SPARE if longer else WORK_SPARE):
            routes.revise_charge(v, planned)
            routes.retime(now)
            return False
        return True

    def set_soc_margin(self, v: int, percent: float) -> None:
        """How far above its minimum the vehicle's loads and unloads are to end."""
        self._vehicles["soc_margin"][v] = percent

    def forget_selection(self, v: int) -> None:
        self._requests.selected[v] = False

    def park(self, v: int, now: float) -> None:
        """Send an idle vehicle to the nearest free parking place, if it has the charge."""
        self._prepare(now)
        self._vehicles["parking"][v] = 1
        if self._reroute(v, new_stops=False).routing is not RoutingOutcome.ROUTED:
            self._vehicles["parking"][v] = 0

    def set_urgency(self, v: int, urgency: float) -> None:
        """What a second of this vehicle's delay costs, compared with a typical one's."""
        self._vehicles["delay_weight"][v] = min(max(urgency, 0.05), 100)

    def reconsider(self) -> None:
        """Look at every delay again, because the obstacles or the times have changed."""
        self._vehicles["lns_attempts"] = 0
        self._budget.earn(1 + len(self._routes.vehicle_types) // 4)

    def shorten_delays(self, now: float, most: int | None = None) -> None:
        """Spend the search budget that changes have earned, or at `most` so many states of it."""
        budget = self._budget.available(now)
        portion = min(budget, most or budget)
        self.has_more_to_try = False
        if portion > 0:
            self._prepare(now)
            watch = self.guard.watch()
            left = lns.shorten_delays(self._context, self._lns, portion)
            self.guard.undo_if_endangering(watch)
            self._budget.spend(portion - left)
            self.has_more_to_try = left <= 0 and portion < budget

    def _stop_when_passing(self, v: int, now: float) -> None:
        """Have those behind the vehicle wait for its loads, rather than chase it round a block.

        A route whose loads take no time fits between the others. Any delay keeps it safe.
        """
        routes = self._routes
        stops = routes.stops[v][routes.cleared_stops(v) :]
        self._request_stops(v, stops)
        ticks = self._requests.stops["ticks"][v, : len(stops)]
        durations = ticks.tolist()
        ticks[[bool(stop.task) for stop in stops]] = self._least_stop_ticks(v)
        if self._reroute(v, new_stops=True).routing is RoutingOutcome.ROUTED:
            routes.set_stop_ticks(v, durations)
            routes.retime(now)
            self._vehicles["lns_attempts"] = 0

    @property
    def _work(self) -> int:
        return int(self._group.sipp.counts["work"][0])

    def _prepare(self, now: float) -> None:
        self._routes.retime(now)
        # Planning may draw from this thread's generator in between.
        seed_kernels(int(self._seeds.integers(2**32)))

    def _reroute(self, v: int, new_stops: bool, spare: float = WORK_SPARE) -> JointOutcome:
        watch = self.guard.watch()
        outcome = RoutingOutcome(reroute(self._context, self._group, v, new_stops))
        if outcome is not RoutingOutcome.ROUTED:
            return JointOutcome(outcome, [])
        return JointOutcome.with_drained(v, self.guard.undo_if_endangering(watch, spare))

    def _request_stops(self, v: int, stops: Sequence[Stop]) -> None:
        network = self._routes.network
        for index, stop in enumerate(stops):
            ticks = to_ticks(self._seconds_at(v, stop), network.graph.quantum)
            ticks = max(ticks, self._least_stop_ticks(v))
            goal = self._routes.rows.goal_of(v, stop)
            self._requests.stops[v, index] = (ticks, stop.until, stop_code(stop.action), goal)
        self._requests.stop_counts[v] = len(stops)

    def _least_stop_ticks(self, v: int) -> int:
        """A stop that changes a footprint has to take time, or its holds would have no order."""
        routes = self._routes
        return routes.network.graph.quantum if routes.vehicle_types[v].loaded_footprint else 0

    def _seconds_at(self, v: int, stop: Stop) -> float:
        vehicle_type = self._routes.vehicle_types[v]
        match stop.action:
            case Action.LOAD | Action.UNLOAD | Action.WORK:
                site = self._routes.network.site
                return stop_seconds(site, vehicle_type, stop.action, stop.handling.station)
            case Action.CHARGE:
                if vehicle_type.battery is None:
                    return 0.0
                # The next retiming adds what the way to the charger costs.
                soc = self._routes.point_after_stops(v, len(self._routes.stops[v])).soc
                return max(0.0, stop.until - soc) / vehicle_type.battery.charge
            case Action.MOVE:
                return 0.0
            case Action.TURN | Action.RIDE:
                raise ValueError(f"a {stop.action.value} is not a stop")
            case _:
                assert_never(stop.action)
