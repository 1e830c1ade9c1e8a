"""A stand-in for a fleet, for planning without a simulation."""

from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.plan import PlannedStop
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskStop
from agv_scheduler.paths.dijkstra import DistanceTableCache
from agv_scheduler.paths.graph import NO_WAY, TICKS_PER_SECOND
from agv_scheduler.paths.network import Network
from agv_scheduler.planning.request import (
    Availability,
    Charge,
    Request,
    Schedule,
    Transport,
    stop_places,
)


class OfflineFleet:
    """A fleet that keeps to its schedule exactly, and makes requests as a real one would."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._site = network.site
        self._distances = DistanceTableCache(network.graph)
        self.begun: dict[str, list[PlannedStop | Charge]] = {v: [] for v in self._site.vehicles}
        """The stops and charges of the jobs that each vehicle has begun."""
        self.task_ends: dict[str, float] = {}
        """When each task ends that is unloaded in those."""
        self._vehicles = {
            name: Availability(name, 0.0, vehicle.battery, vehicle.start)
            for name, vehicle in self._site.vehicles.items()
        }
        self._charger_free_at = dict.fromkeys(self._site.chargers.values(), 0.0)
        self._station_free_at: dict[str, float] = {}
        self._rounds = 0

    def request(self, tasks: Sequence[Task], now: float = 0.0) -> Request:
        """Its vehicles' queues are what is left of the schedule that was followed last."""
        places = tuple(dict.fromkeys((*stop_places(self._site, tasks), *self._charger_free_at)))
        for name in self._site.vehicles:
            self._wait(name, now)
        self._rounds += 1
        awaited = {name for task in tasks for name in task.after if name in self.task_ends}
        return Request(
            now=now,
            seed=self._rounds,
            tasks=tuple(tasks),
            vehicles=tuple(self._vehicles.values()),
            chargers={node: max(now, free_at) for node, free_at in self._charger_free_at.items()},
            places=places,
            approach=self._approach_times(places),
            delivered_at={name: self.task_ends[name] for name in awaited},
            stations_free_at=dict(self._station_free_at),
        )

    def follow(self, schedule: Schedule, tasks: Mapping[str, Task], until: float) -> None:
        """Fix each job that a vehicle leaves for before `until`. No later round can change it."""
        owed = dict(schedule.deliveries)
        for name, stops in schedule.deliveries.items():
            if self._vehicles[name].ready < until:
                self._make_stops(name, stops, schedule)
                del owed[name]

        # A follower's job can begin only after its predecessors' jobs, on whichever vehicle.
        queues = {name: deque(jobs) for name, jobs in schedule.queues.items()}
        progress = True
        while progress:
            progress = False
            for name, jobs in queues.items():
                while jobs and self._vehicles[name].ready < until:
                    if isinstance(job := jobs[0], Charge):
                        self._charge(name, job)
                    elif self._sets_off(name, job, tasks[job.task], until):
                        self._make_stops(name, job.stops, schedule)
                    else:
                        break
                    jobs.popleft()
                    progress = True

        for name, jobs in queues.items():
            left = [job for job in jobs if isinstance(job, Transport)]
            self._vehicles[name] = self._vehicles[name]._replace(
                queue=tuple(job.task for job in left),
                stops=(*owed.get(name, ()), *(stop for job in left for stop in job.stops)),
            )

    def _sets_off(self, name: str, job: Transport, task: Task, until: float) -> bool:
        """Whether the vehicle leaves for a job before then. It waits until it is time to."""
        if not task.after and task.earliest is None:
            return True
        pickup = self._site.stations[job.stops[0].station]
        approach = self._approach_times([pickup])[0, list(self._vehicles).index(name)]
        leaves = job.loading - float(approach)
        if leaves >= until or any(other not in self.task_ends for other in task.after):
            return False
        self._wait(name, leaves)
        return True

    def _charge(self, name: str, job: Charge) -> None:
        self._charger_free_at[job.node] = max(self._charger_free_at[job.node], job.end)
        self.begun[name].append(job)
        self._vehicles[name] = Availability(name, job.end, job.until, job.node)

    def _make_stops(self, name: str, stops: Sequence[TaskStop], schedule: Schedule) -> None:
        battery = self._site.type_of(name).battery
        for stop in stops:
            vehicle = self._vehicles[name]
            start, end = schedule.stop_times[stop]
            node = self._site.stations[stop.station]
            leaves = min(vehicle.ready, start)
            self.begun[name].append(
                PlannedStop(stop.task, stop.action, stop.station, leaves, start, end)
            )
            self._station_free_at[node] = max(end, self._station_free_at.get(node, end))
            if stop.action is Action.UNLOAD:
                self.task_ends[stop.task] = end
            used = battery.drain * (end - leaves) if battery else 0.0
            self._vehicles[name] = Availability(name, end, vehicle.soc - used, node)

    def _approach_times(self, places: Sequence[str]) -> Array:
        """Seconds to each place (rows) from where each vehicle will be (columns)."""
        network = self._network
        starts = self._site.vehicles.values()
        type_indices = np.array([network.type_index[start.type] for start in starts])
        poses = np.array([network.pose(start.start, start.heading) for start in starts])
        nodes = network.node_indices([vehicle.node for vehicle in self._vehicles.values()])
        has_job = np.array([bool(jobs) for jobs in self.begun.values()])
        seconds = np.empty((len(places), len(starts)))
        for type_index in np.unique(type_indices).tolist():
            # A vehicle's heading is known only until its first job.
            at_start = (type_indices == type_index) & ~has_job
            moved = (type_indices == type_index) & has_job
            for row, goal in zip(seconds, network.node_indices(places).tolist(), strict=True):
                ticks = self._distances.table(type_index, goal)[poses[at_start]]
                row[at_start] = np.where(ticks == NO_WAY, np.inf, ticks / TICKS_PER_SECOND)
                row[moved] = self._distances.seconds(type_index, nodes[moved], goal)
        return seconds

    def _wait(self, name: str, until: float) -> None:
        vehicle = self._vehicles[name]
        battery = self._site.type_of(name).battery
        if battery and vehicle.ready < until:
            # A real fleet tops up its idle vehicles, so waiting never strands one.
            least = min(vehicle.soc, battery.min) if self._charger_free_at else 0.0
            soc = max(least, vehicle.soc - battery.idle_drain * (until - vehicle.ready))
            vehicle = vehicle._replace(soc=soc)
        self._vehicles[name] = vehicle._replace(ready=max(vehicle.ready, until))
