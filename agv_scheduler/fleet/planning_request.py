"""Describes the fleet's state to the planner."""

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.fleet.chargers import Chargers
from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.tasks import Task
from agv_scheduler.planning.request import Availability, Request


def can_take_work(fleet: FleetState, vehicle: VehicleState) -> bool:
    fixed = fleet.fixed_stops(vehicle)
    if fleet.is_off_duty(vehicle) or (vehicle.cargo.task and not fixed):
        return False
    return fixed == fleet.routes.stops[vehicle.index][: len(fixed)]


class RequestBuilder:
    """Makes each round's request. `with_holds` is for a method that foresees traffic."""

    def __init__(self, fleet: FleetState, chargers: Chargers, with_holds: bool) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self._chargers = chargers
        self._with_holds = with_holds

    def build(self, tasks: tuple[Task, ...], now: float, seed: int) -> Request:
        fleet = self._fleet
        self._routes.retime(now)
        for vehicle in fleet.vehicles:
            self._chargers.jobs.follow_route(vehicle)
        ends = [fleet.site.stations[s] for task in tasks for s in (task.pickup, task.delivery)]
        places = tuple(dict.fromkeys((*ends, *self._chargers.nodes)))
        vehicles = [vehicle for vehicle in fleet.vehicles if can_take_work(fleet, vehicle)]
        poses = np.zeros(len(vehicles), np.int64)
        available = []
        for column, vehicle in enumerate(vehicles):
            poses[column], availability = self._availability(vehicle, now)
            available.append(availability)
        return Request(
            now=now,
            seed=seed,
            tasks=tasks,
            vehicles=tuple(available),
            chargers={node: self._free_at(node, now) for node in self._chargers.nodes},
            places=places,
            approach=self._approach(vehicles, poses, places),
            detours=self._detours(places),
            holds=self._holds(vehicles, available) if self._with_holds else None,
        )

    def _availability(self, vehicle: VehicleState, now: float) -> tuple[int, Availability]:
        """With the pose in which the vehicle will then stand."""
        fleet = self._fleet
        charging = vehicle.charging
        fixed = fleet.fixed_stops(vehicle)
        pose, ready, soc = self._routes.point_after_stops(vehicle.index, len(fixed))
        spare = 0.0
        if charging.routed_job and len(fixed) == 1:
            ready, soc = self._chargers.jobs.ready_for_work(vehicle)
            spare = (
                0.0 if charging.needed_for_task else soc - self._chargers.jobs.present_soc(vehicle)
            )
        elif fixed:
            vehicle.work.expect_end(ready)
        if wait := vehicle.work.station_wait:
            ready = max(ready, wait.until)
        charging.retry_chargers(now)
        vehicle.work.expire_exclusions(now, fleet.tasks.released)
        return pose, Availability(
            name=vehicle.name,
            ready=ready,
            soc=soc,
            node=fleet.network.node_names[fleet.network.graph.poses["node"][pose]],
            queue=vehicle.work.tasks,
            committed=fleet.commitments.binds(fleet.approached_task(vehicle)),
            excluded_tasks=frozenset(vehicle.work.exclusions),
            pace=vehicle.calibration.pace,
            drain_factor=vehicle.calibration.planned_drain_factor,
            charge_first=charging.needed_for_task and (charging.unplanned or not fixed),
            spare_charge=spare,
            urgent_reserve=charging.urgent_reserve,
        )

    def _approach(
        self, vehicles: list[VehicleState], poses: Array, places: tuple[str, ...]
    ) -> Array:
        goals = self._fleet.network.node_indices(places)
        seconds = np.empty((len(places), len(vehicles)))
        types = np.array([vehicle.type_index for vehicle in vehicles])
        for type_index in set(types.tolist()):
            columns = types == type_index
            seconds[:, columns] = self._routes.travel_times.seconds_from_poses(
                type_index, poses[columns], goals
            )
        for column, vehicle in enumerate(vehicles):
            for node in vehicle.charging.retry_at:
                seconds[places.index(node), column] = np.inf
        return seconds

    def _detours(self, places: tuple[str, ...]) -> Array | None:
        times = self._routes.travel_times
        network = self._fleet.network
        if not times.obstructed:
            return None
        goals = network.node_indices(places)
        return np.array(
            [times.seconds_from_nodes(i, goals, goals) for i in network.type_index.values()]
        )

    def _holds(self, vehicles: list[VehicleState], available: list[Availability]) -> Array:
        """The nodes that the traffic layer has booked for what planning can no longer change."""
        ready = np.zeros(self._routes.capacity)
        ready[[vehicle.index for vehicle in vehicles]] = [one.ready for one in available]
        return self._routes.node_holds(ready)

    def _free_at(self, charger: str, now: float) -> float:
        ends = [
            self._chargers.jobs.ready_for_work(user)[0]
            if stop == 0 and user.charging.routed_job
            else self._routes.stop_end(user.index, stop)
            for user, stop in self._chargers.users(charger)
            if stop < len(self._fleet.fixed_stops(user))
        ]
        return max(ends, default=now)
