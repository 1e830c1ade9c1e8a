"""Times the approach to a load that is not ready: one that is booked, or follows other tasks.

Such a load has no route until it is nearly ready, because a route is a place in the passing order.
A vehicle without stops makes way for all others, and so also for the one that it waits for.
"""

import math
from itertools import pairwise

import numpy as np

from agv_scheduler.fleet.outlook import times_on_an_empty_floor
from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.fleet.vehicles.work import StagingPlace
from agv_scheduler.model.steps import Action
from agv_scheduler.paths.graph import TICKS_PER_SECOND
from agv_scheduler.planning.request import Charge, Transport
from agv_scheduler.traffic.router import RoutingOutcome
from agv_scheduler.traffic.routes import Stop

# By how much a vehicle aims to be early: seconds, a share of its way, and at most in all.
_EARLY = 3.0
_EARLY_SHARE = 0.1
_MOST_EARLY = 20.0
_LOOK_AGAIN = 3.0
_LOOK_AGAIN_SHARE = 0.2
"""A vehicle that waits may be moved on. So look again after this share of the wait, or so long."""
_WORTH_CHARGING_EARLY = 0.25
"""The share of its range that a vehicle has to gain by a charge long before its load."""
_SPARE_GAIN = 10.0
"""Percent more that it allows time for, since it drives to the charger and may have to queue."""
_WORTH_MOVING = 5.0
"""Seconds that a staging place has to save."""


class Staging:
    """Says when a job may be routed, and meanwhile brings its vehicle near the pickup."""

    def __init__(self, fleet: FleetState) -> None:
        self._fleet = fleet
        self._routes = fleet.routes

    def has_to_wait(self, job: Transport) -> bool:
        """Whether the job follows a task that has yet to be delivered."""
        tasks = self._fleet.tasks
        return bool(tasks.undelivered_predecessors(tasks.released[job.task]))

    def set_off_at(
        self, vehicle: VehicleState, job: Transport, pickup: Stop, after: int, now: float
    ) -> float:
        """When to route, or look again at, a job that follows the first so many routed stops."""
        earliest = self._fleet.tasks.released[job.task].earliest
        if earliest is None or earliest <= now:
            return now
        return self._in_time_for(vehicle, [pickup], after, earliest, now)

    def charge_at(self, vehicle: VehicleState, charge: Charge, after: int, now: float) -> float:
        """A small charge for a load that is not ready is put off, so that it ends just in time.

        Or else leaving the charger and waiting would use it up, and call for the next.
        """
        fleet = self._fleet
        battery = vehicle.type.battery
        job = next((job for first, job in pairwise(vehicle.work.queue) if first is charge), None)
        if not (battery and isinstance(job, Transport)):
            return now
        gain = charge.until - self._routes.point_after_stops(vehicle.index, after).soc
        earliest = fleet.tasks.released[job.task].earliest or now
        loading = job.loading if self.has_to_wait(job) else earliest
        if loading <= now or gain >= _WORTH_CHARGING_EARLY * (battery.max - battery.min):
            return now
        seconds = (gain + _SPARE_GAIN) / battery.charge
        stops = [fleet.itineraries.first_stop(vehicle, each) for each in (charge, job)]
        return self._in_time_for(vehicle, stops, after, loading - seconds, now)

    def approach(
        self, vehicle: VehicleState, job: Transport, pickup: Stop, now: float
    ) -> tuple[list[Stop], float]:
        """For a vehicle with nothing to do until a delivery: its stops, and when to look again."""
        v = vehicle.index
        work = vehicle.work
        place = work.staging_place
        if place is None or place.pickup != pickup.node:
            if (start := self._in_time_for(vehicle, [pickup], 0, job.loading, now)) > now:
                return [], start
            place = StagingPlace(pickup.node, self._place_near(vehicle, pickup))
        stops = [Stop(Action.MOVE, place.node)]
        if place.node in ("", self._routes.node(v)) or not self._is_routed_to(v, stops, now):
            # A visit is never cleared, so it would keep the vehicle from making way.
            work.set_staging_place(place._replace(node=""))
            return [], math.inf
        work.set_staging_place(place)
        return stops, math.inf

    def _is_routed_to(self, v: int, stops: list[Stop], now: float) -> bool:
        if stops == self._routes.stops[v]:
            return True
        return self._fleet.router.assign(v, stops, now) is RoutingOutcome.ROUTED

    def _in_time_for(
        self, vehicle: VehicleState, stops: list[Stop], after: int, loading: float, now: float
    ) -> float:
        """`now` if the vehicle will not be free before it has to leave, or has no way."""
        point = self._routes.point_after_stops(vehicle.index, after)
        way = times_on_an_empty_floor(self._fleet, vehicle, point, stops)[-1].start - point.time
        # In lockstep nobody is late, and nobody may wait where its route does not say so.
        if not self._fleet.site.traffic.lockstep:
            way += min(_EARLY + _EARLY_SHARE * way, _MOST_EARLY)
        start = loading - way
        if start <= point.time:
            return now
        return min(
            start, max(now, point.time) + max(_LOOK_AGAIN, _LOOK_AGAIN_SHARE * (start - now))
        )

    def _place_near(self, vehicle: VehicleState, pickup: Stop) -> str:
        """The best node to wait on; none if the vehicle would gain little by going there."""
        fleet = self._fleet
        network = fleet.network
        travel = self._routes.travel_times
        nodes = np.arange(len(network.node_names))
        goal = network.node_indices([pickup.node])
        onward = travel.seconds_from_nodes(vehicle.type_index, nodes, goal)[0]
        rest_costs = travel.distances.rest_cost[vehicle.type_index, 0] / TICKS_PER_SECOND
        cost = onward + np.minimum.reduceat(rest_costs, network.nodes["first_pose"])
        others = (v for v in fleet.vehicles if v is not vehicle and v.duty.in_service)
        taken = [self._routes.end_node(other.index) for other in others]
        cost[network.node_indices([*fleet.site.place_names, *taken])] = np.inf
        best = int(cost.argmin())
        here = network.node_index[self._routes.end_node(vehicle.index)]
        worth_it = math.isfinite(cost[best]) and onward[best] + _WORTH_MOVING < onward[here]
        return network.node_names[best] if worth_it else ""
