"""Routes the stops that a vehicle owes to the loads that it has on board."""

import math
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import NamedTuple

from agv_scheduler.fleet.itineraries import MOST_STOPS_AT_ONCE
from agv_scheduler.fleet.outlook import times_on_an_empty_floor
from agv_scheduler.fleet.routing.members import with_possible_members
from agv_scheduler.fleet.routing.station_queues import StationQueues
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.tasks import TaskStop
from agv_scheduler.traffic.reservations import MOST_STOPS
from agv_scheduler.traffic.router import RoutingOutcome
from agv_scheduler.traffic.routes import Stop

LOOKAHEAD = 10.0
"""Stops are routed this many seconds before the one before them ends."""
_RETRY_AFTER = 30.0

Assign = Callable[[VehicleState, list[Stop], float], RoutingOutcome]


class Routed(NamedTuple):
    """How far a vehicle's itinerary has a route."""

    stops: list[Stop]
    goes_on_at: float | None = None
    """When to try the next stops. None if there are no more."""


class Deliveries:
    """Routes one load's stops at a time. A load that has no way lets the others go first."""

    def __init__(self, fleet: FleetState, station_queues: StationQueues, assign: Assign) -> None:
        self._fleet = fleet
        self._itineraries = fleet.itineraries
        self._station_queues = station_queues
        self._assign = assign

    def route(self, vehicle: VehicleState, now: float) -> Routed:
        """Route what is due of the vehicle's fixed stops."""
        itineraries = self._itineraries
        while True:
            fixed = itineraries.fixed(vehicle)
            count = itineraries.routed_count(vehicle, fixed)
            if count == len(fixed):
                return Routed(fixed)
            unrouted = itineraries.owed(vehicle)[count - len(fixed) :]
            if (retry_at := self._route_next(vehicle, fixed[:count], unrouted, now)) > now:
                return Routed(fixed[:count], retry_at)

    def _route_next(
        self, vehicle: VehicleState, before: list[Stop], unrouted: list[TaskStop], now: float
    ) -> float:
        """Returns `now` if the stops are routed or in another order, else when to try again."""
        fleet = self._fleet
        task = unrouted[0].task
        batch = list(takewhile(lambda stop: stop.task == task, unrouted[:MOST_STOPS_AT_ONCE]))
        is_next = len(before) == len(self._itineraries.begun(vehicle))
        if len(before) + len(batch) >= MOST_STOPS:
            return math.inf
        # A later route could find the node booked, and have to leave it and come back.
        if not is_next and before[-1].node != self._itineraries.to_route(vehicle, batch[0]).node:
            due = fleet.routes.point_after_stops(vehicle.index, len(before)).time - LOOKAHEAD
            if due > now:
                return due
        failure = vehicle.work.exclusions.get(task)
        if failure and now < failure.since + _RETRY_AFTER:
            return failure.since + _RETRY_AFTER

        outcome = self._assign(vehicle, before + self._choose_members(vehicle, before, batch), now)
        if outcome is RoutingOutcome.ROUTED:
            vehicle.work.pardon(task)
            fleet.tasks.set_status(task, fleet.tasks.statuses[task].state, vehicle.name)
            if is_next:
                fleet.replan_reasons.add(ReplanReason.DELAY)
            return now
        if not is_next:
            return math.inf
        self._note_failure(vehicle, batch, outcome, now)
        return now

    def _choose_members(
        self, vehicle: VehicleState, before: Sequence[Stop], batch: Sequence[TaskStop]
    ) -> list[Stop]:
        """Keep the schedule's member of each group while it has a way. Else take the quickest."""
        fleet = self._fleet
        point = fleet.routes.point_after_stops(vehicle.index, len(before))
        chosen: list[Stop] = []
        stops = []
        for stop in batch:
            members = self._itineraries.members(vehicle, stop)
            options = {
                name: self._itineraries.to_route(vehicle, stop._replace(station=name))
                for name in members
            }
            station = members[0]
            if len(members) > 1:
                times = {
                    name: times_on_an_empty_floor(fleet, vehicle, point, [*chosen, option])[-1]
                    for name, option in options.items()
                }
                station = stop.station
                if station not in times or math.isinf(times[station].end):
                    station = min(times, key=lambda n: self._station_queues.end(vehicle, times[n]))
            stops.append(stop._replace(station=station))
            chosen.append(options[station])
        possible = with_possible_members(fleet, vehicle, before, stops)
        for stop in possible:
            vehicle.work.choose(stop)
        return [self._itineraries.to_route(vehicle, stop) for stop in possible]

    def _note_failure(
        self, vehicle: VehicleState, batch: Sequence[TaskStop], outcome: RoutingOutcome, now: float
    ) -> None:
        fleet = self._fleet
        task = fleet.tasks.released[batch[0].task]
        lack = "no way" if outcome is RoutingOutcome.NO_ROUTE else "too little charge to get"
        goals = " and on to ".join(task.stops[stop.number].station for stop in batch)
        reason = f"{vehicle.name} has {lack} to {goals}"
        could_work_on = vehicle.type.capacity > 1 and task.id not in vehicle.work.exclusions
        vehicle.work.exclude(task.id, now, reason)
        for stop in batch:
            vehicle.work.choose(task.stops[stop.number])
        fleet.tasks.set_status(task.id, fleet.tasks.statuses[task.id].state, vehicle.name, reason)
        if could_work_on or vehicle.work.queue or fleet.tasks.followers(task.id):
            fleet.replan_reasons.add(ReplanReason.NO_ROUTE)
