"""Describes the fleet's state to the planner."""

import math
from collections.abc import Mapping

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.fleet.charging.chargers import Chargers
from agv_scheduler.fleet.outlook import has_a_way, point_after
from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskStop
from agv_scheduler.planning.planner import Planner
from agv_scheduler.planning.request import Availability, Request, stop_places
from agv_scheduler.traffic.routes import Stop


class RequestBuilder:
    """Makes each round's request, with as much as the planner's method can use."""

    def __init__(self, fleet: FleetState, chargers: Chargers, planner: Planner) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self._itineraries = fleet.itineraries
        self._chargers = chargers
        self._planner = planner

    def interleaves(self, vehicle: VehicleState) -> bool:
        """Whether the planner may put new stops between those of the vehicle's loads."""
        return self._planner.interleaves and vehicle.type.capacity > 1

    def can_take(self, vehicle: VehicleState, task: Task) -> bool:
        """Not while it is off duty, or a load that it cannot deliver leaves it no room."""
        has_room = self._blocked_slots(vehicle) + task.size <= vehicle.type.capacity
        return has_room and self._can_take_work(vehicle, self._settled_stops(vehicle))

    def build(self, now: float, seed: int) -> Request | None:
        """None if there is nothing to plan."""
        fleet = self._fleet
        taken = {task for v in fleet.vehicles for task in self._itineraries.taken_tasks(v)}
        may_reorder = any(self.interleaves(v) and v.cargo.loads for v in fleet.vehicles)
        if len(taken) == len(fleet.tasks.released) and not may_reorder:
            return None
        self._routes.retime(now)
        for vehicle in fleet.vehicles:
            self._chargers.jobs.follow_route(vehicle)
            if vehicle.work.exclusions or vehicle.work.blocked_loads:
                self._note_blocked_loads(vehicle)
        settled = {vehicle: self._settled_stops(vehicle) for vehicle in fleet.vehicles}
        vehicles = [v for v, stops in settled.items() if self._can_take_work(v, stops)]
        poses = np.zeros(len(vehicles), np.int64)
        available = []
        for column, vehicle in enumerate(vehicles):
            poses[column], availability = self._availability(vehicle, settled[vehicle], now)
            available.append(availability)
            if self.interleaves(vehicle):
                taken -= availability.loads.keys()
        delivered_at = self._delivered_at(taken)
        tasks = self._plannable(taken, delivered_at)
        if not tasks:
            return None
        places = tuple(dict.fromkeys((*stop_places(fleet.site, tasks), *self._chargers.nodes)))
        return Request(
            now=now,
            seed=seed,
            tasks=tasks,
            vehicles=tuple(available),
            chargers={node: self._free_at(node, now) for node in self._chargers.nodes},
            places=places,
            approach=self._approach(vehicles, poses, places),
            detours=self._detours(places),
            holds=self._holds(vehicles, available) if self._planner.wants_holds else None,
            delivered_at=delivered_at,
            stations_free_at=self._free_times(settled) if self._planner.plans_turns(tasks) else {},
        )

    def _note_blocked_loads(self, vehicle: VehicleState) -> None:
        """A load is blocked from when its routing has failed, for as long as it has no way."""
        work = vehicle.work
        released = self._fleet.tasks.released
        loads = self._itineraries.loads_after(vehicle, self._itineraries.begun(vehicle))
        work.set_blocked_loads(
            task
            for task, number in (loads.items() if self.interleaves(vehicle) else ())
            if task in released and (task in work.exclusions or task in work.blocked_loads)
            if not has_a_way(self._fleet, vehicle, released[task].stops[number:])
        )

    def _blocked_slots(self, vehicle: VehicleState) -> int:
        released = self._fleet.tasks.released
        return sum(released[task].size for task in vehicle.work.blocked_loads if task in released)

    def _can_take_work(self, vehicle: VehicleState, settled: list[Stop]) -> bool:
        itineraries = self._itineraries
        if self._fleet.is_off_duty(vehicle) or vehicle.cargo.stranded:
            return False
        begun = itineraries.begun(vehicle)
        if not (loads := itineraries.loads_after(vehicle, begun)):
            return True
        if self.interleaves(vehicle):
            if self._blocked_slots(vehicle) >= vehicle.type.capacity:
                return False
            deliverable = loads.keys() - vehicle.work.blocked_loads
            later = (stop for stop in self._open_stops(vehicle) if stop.task in deliverable)
            stops = begun + [itineraries.to_route(vehicle, stop) for stop in later]
            return deliverable.isdisjoint(vehicle.work.exclusions) and self._has_way(vehicle, stops)
        routed = itineraries.routed_count(vehicle, settled)
        return routed > len(begun) and (routed == len(settled) or self._has_way(vehicle, settled))

    def _has_way(self, vehicle: VehicleState, stops: list[Stop]) -> bool:
        return math.isfinite(point_after(self._fleet, vehicle, stops).time)

    def _settled_stops(self, vehicle: VehicleState) -> list[Stop]:
        """Those that this round cannot change."""
        if self.interleaves(vehicle):
            return self._itineraries.begun(vehicle)
        return self._fleet.fixed_stops(vehicle)

    def _delivered_at(self, taken: set[str]) -> dict[str, float]:
        """Of the predecessors that are under way, as far as their vehicles get on."""
        fleet = self._fleet
        awaited = {task for task in taken if fleet.tasks.followers(task)}
        times = {}
        for vehicle in fleet.vehicles if awaited else ():
            stops = [] if vehicle.hindrance else fleet.fixed_stops(vehicle)
            for count, stop in enumerate(stops, 1):
                if stop.action is Action.UNLOAD and stop.task in awaited:
                    end = point_after(fleet, vehicle, stops[:count]).time
                    if math.isfinite(end) and stop.task not in vehicle.work.exclusions:
                        times[stop.task] = end
        return times

    def _plannable(self, taken: set[str], delivered_at: Mapping[str, float]) -> tuple[Task, ...]:
        """Without the tasks that follow one whose delivery cannot be foreseen."""
        tasks = self._fleet.tasks
        free = {name: task for name, task in tasks.released.items() if name not in taken}
        unforeseen = [
            name
            for task in free.values()
            if task.after
            for name in tasks.undelivered_predecessors(task)
            if name not in free and name not in delivered_at
        ]
        while unforeseen:
            followers = tasks.followers(unforeseen.pop())
            unforeseen += [name for name in followers if free.pop(name, None)]
        return tuple(free.values())

    def _free_times(self, settled: Mapping[VehicleState, list[Stop]]) -> dict[str, float]:
        """Of the stations at which these stops are made."""
        free_at: dict[str, float] = {}
        for vehicle, stops in settled.items():
            if stops and not vehicle.hindrance:
                routed = self._itineraries.routed_count(vehicle, stops)
                for index, stop in enumerate(self._routes.stops[vehicle.index][:routed]):
                    end = self._routes.stop_end(vehicle.index, index)
                    free_at[stop.node] = max(end, free_at.get(stop.node, end))
        return free_at

    def _availability(
        self, vehicle: VehicleState, settled: list[Stop], now: float
    ) -> tuple[int, Availability]:
        """With the pose in which the vehicle will then stand."""
        fleet = self._fleet
        charging = vehicle.charging
        pose, ready, soc = point_after(fleet, vehicle, settled)
        spare = 0.0
        if charging.routed_job and len(settled) == 1:
            ready, soc = self._chargers.jobs.ready_for_work(vehicle)
            spare = (
                0.0 if charging.needed_for_task else soc - self._chargers.jobs.present_soc(vehicle)
            )
        elif settled and not self.interleaves(vehicle):
            vehicle.work.expect_end(ready)
        if wait := vehicle.work.station_wait:
            ready = max(ready, wait.until)
        charging.retry_chargers(now)
        vehicle.work.expire_exclusions(now, fleet.tasks.released)
        return pose, Availability(
            name=vehicle.name,
            ready=ready,
            soc=soc,
            node=self._routes.node_of(pose),
            queue=vehicle.work.tasks,
            committed=fleet.commitments.binds(fleet.approached_task(vehicle)),
            excluded_tasks=frozenset(vehicle.work.exclusions),
            pace=vehicle.calibration.pace,
            drain_factor=vehicle.calibration.planned_drain_factor,
            charge_first=charging.needed_for_task and (charging.unplanned or not settled),
            spare_charge=spare,
            urgent_reserve=charging.urgent_reserve,
            stops=self._open_stops(vehicle),
            blocked_slots=self._blocked_slots(vehicle),
        )

    def _open_stops(self, vehicle: VehicleState) -> tuple[TaskStop, ...]:
        """Those that this round may put in another order."""
        itineraries = self._itineraries
        if not self.interleaves(vehicle):
            return tuple(itineraries.queued(vehicle)) if vehicle.work.queue else ()
        owed = (itineraries.chosen(vehicle, stop) for stop in itineraries.owed(vehicle))
        stops = (*owed, *itineraries.queued(vehicle))
        return tuple(stop for stop in stops if stop.task not in vehicle.work.blocked_loads)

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
            [times.seconds_from_nodes(i, goals, goals) for i in network.class_index.values()]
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
