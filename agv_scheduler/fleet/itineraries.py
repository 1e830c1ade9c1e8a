"""The stops that each vehicle has ahead of it, in three parts.

*Begun* stops are cleared. *Owed* stops are those of its loads that come before its next job. Then
come the jobs of its queue. What is owed follows from what is on board, so that no schedule, halt or
restart can leave a load without its stops.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from agv_scheduler.fleet.tasks.open_tasks import OpenTasks
from agv_scheduler.fleet.vehicles.cargo import Loads, make_stop
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.eligibility import handling_of, stations_for
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskStop
from agv_scheduler.planning.request import Charge, Job, Transport
from agv_scheduler.traffic.reservations import MOST_STOPS
from agv_scheduler.traffic.routes import Routes, Stop

MOST_STOPS_AT_ONCE = MOST_STOPS - 2
"""Routed together. That leaves room for a begun stop before them, and a charge or visit after."""


class Itineraries:
    """Reads the vehicles' routes, loads and queues as one list of stops each."""

    def __init__(self, routes: Routes, tasks: OpenTasks) -> None:
        self._routes = routes
        self._released = tasks.released
        # Each round and each dispatch asks for the same few stops again.
        self._stop_for = lru_cache(4 * routes.capacity)(self._new_stop)

    def begun(self, vehicle: VehicleState) -> list[Stop]:
        """Its cleared stops, or else a charge that it is bound to."""
        v = vehicle.index
        return self._routes.stops[v][: self._routes.cleared_stops(v) or vehicle.charging.bound]

    def owed(self, vehicle: VehicleState) -> list[TaskStop]:
        return self._owed_after(vehicle, self.begun(vehicle))

    def fixed(self, vehicle: VehicleState) -> list[Stop]:
        """Its begun and its owed stops. Not all of them need be routed yet."""
        begun = self.begun(vehicle)
        return begun + [self.to_route(vehicle, stop) for stop in self._owed_after(vehicle, begun)]

    def taken_tasks(self, vehicle: VehicleState) -> list[str]:
        """The open tasks that no other vehicle can have."""
        tasks = list(vehicle.cargo.loads)
        for stop in self.begun(vehicle):
            if stop.task not in tasks:
                tasks.append(stop.task)
        return [task for task in tasks if task in self._released]

    def loads_after(self, vehicle: VehicleState, stops: Sequence[Stop]) -> Loads:
        loads = dict(vehicle.cargo.loads)
        for stop in stops:
            make_stop(loads, stop.action, stop.task)
        return loads

    def queued(self, vehicle: VehicleState) -> Iterator[TaskStop]:
        """The stops of the jobs in its queue."""
        loads = self.loads_after(vehicle, self.fixed(vehicle)) if vehicle.work.queue else {}
        for job in vehicle.work.queue:
            if isinstance(job, Transport):
                yield from self._still_to_make(job, loads)

    def first_stop(self, vehicle: VehicleState, job: Job) -> Stop:
        if isinstance(job, Charge):
            return Stop(Action.CHARGE, job.node, until=job.until)
        return self.to_route(vehicle, job.stops[0])

    def of_job(self, vehicle: VehicleState, job: Job, before: Sequence[Stop]) -> list[Stop]:
        if isinstance(job, Charge):
            return [self.first_stop(vehicle, job)]
        return [self.to_route(vehicle, stop) for stop in self.left_of(vehicle, job, before)]

    def left_of(
        self, vehicle: VehicleState, job: Transport, before: Sequence[Stop]
    ) -> list[TaskStop]:
        return list(self._still_to_make(job, self.loads_after(vehicle, before)))

    def has_room_for(self, vehicle: VehicleState, job: Job, before: Sequence[Stop]) -> bool:
        """It may have taken a load that the schedule did not expect. A charge needs it empty."""
        loads = self.loads_after(vehicle, before)
        if isinstance(job, Charge) or not loads:
            return not loads
        sizes = (self._released[task].size for task in (*loads, job.task) if task in self._released)
        return sum(sizes) <= vehicle.type.capacity

    def routed_count(self, vehicle: VehicleState, stops: Sequence[Stop]) -> int:
        return self._routes.routed_count(vehicle.index, stops)

    def members(self, vehicle: VehicleState, stop: TaskStop) -> list[str]:
        """The stations that would do for the stop, whichever has been chosen."""
        site = self._routes.network.site
        as_ordered = self._released[stop.task].stops[stop.number]
        usable = stations_for(site, as_ordered, site.vehicles[vehicle.name].type)
        return usable or list(site.members(as_ordered.station))

    def chosen(self, vehicle: VehicleState, stop: TaskStop) -> TaskStop:
        """Until a member of a group has been chosen, the first stands for it."""
        if stop.station in self._routes.network.site.stations:
            return stop
        return stop._replace(station=self.members(vehicle, stop)[0])

    def to_route(self, vehicle: VehicleState, stop: TaskStop) -> Stop:
        return self._stop_for(self._released[stop.task], self.chosen(vehicle, stop))

    def _new_stop(self, task: Task, stop: TaskStop) -> Stop:
        site = self._routes.network.site
        handling = handling_of(site, task, stop)
        return Stop(stop.action, site.stations[stop.station], stop.task, handling=handling)

    def _owed_after(self, vehicle: VehicleState, begun: Sequence[Stop]) -> list[TaskStop]:
        if not (begun or vehicle.cargo.loads):
            return []
        left = [
            stop
            for task, number in self.loads_after(vehicle, begun).items()
            if task in self._released
            for stop in self._released[task].stops[number:]
        ]
        return vehicle.work.before_next_job(left) if left else []

    def _still_to_make(self, job: Transport, loads: Loads) -> Iterator[TaskStop]:
        """A halt or a person may have changed the loads since the job was planned."""
        for stop in job.stops:
            if stop.task in self._released and loads.get(stop.task, 0) == stop.number:
                make_stop(loads, stop.action, stop.task)
                yield stop


def first_batch(stops: Sequence[Stop]) -> list[Stop]:
    """The stops that are routed together: up to the first unload, so that a load has a way out.

    Those that follow on its node belong to them, or another vehicle could book the node in between.
    """
    batch: list[Stop] = []
    last_node = ""
    for stop in stops[:MOST_STOPS_AT_ONCE]:
        if last_node not in ("", stop.node):
            break
        batch.append(stop)
        if stop.action is Action.UNLOAD:
            last_node = stop.node
    return batch
