"""A stand-in for a fleet, for planning without a simulation."""

from collections.abc import Mapping, Sequence

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.tasks import Task
from agv_scheduler.paths.dijkstra import DistanceTableCache
from agv_scheduler.paths.network import NO_WAY, TICKS_PER_SECOND, Network
from agv_scheduler.planning.request import (
    Availability,
    Charge,
    Job,
    Request,
    Schedule,
    Transport,
    stop_nodes,
)


class OfflineFleet:
    """A fleet that keeps to its schedule exactly, and makes requests as a real one would."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._site = network.site
        self._distances = DistanceTableCache(network.graph)
        self.jobs: dict[str, list[Job]] = {name: [] for name in self._site.vehicles}
        """What each vehicle has begun."""
        self.task_ends: dict[str, float] = {}
        """When each task among those jobs ends."""
        self._vehicles = {
            name: Availability(name, 0.0, vehicle.battery, vehicle.start)
            for name, vehicle in self._site.vehicles.items()
        }
        self._charger_free_at = dict.fromkeys(self._site.chargers.values(), 0.0)
        self._rounds = 0

    def request(
        self, tasks: Sequence[Task], now: float = 0.0, running: Schedule | None = None
    ) -> Request:
        stops = [node for task in tasks for node in stop_nodes(self._site, task)]
        places = tuple(dict.fromkeys((*stops, *self._charger_free_at)))
        vehicles = []
        for name in self._site.vehicles:
            self._wait(name, now)
            jobs = running.queues.get(name, ()) if running else ()
            queue = tuple(job.task for job in jobs if isinstance(job, Transport))
            vehicles.append(self._vehicles[name]._replace(queue=queue))
        self._rounds += 1
        return Request(
            now=now,
            seed=self._rounds,
            tasks=tuple(tasks),
            vehicles=tuple(vehicles),
            chargers={node: max(now, free_at) for node, free_at in self._charger_free_at.items()},
            places=places,
            approach=self._approach_times(places),
        )

    def follow(self, schedule: Schedule, tasks: Mapping[str, Task], until: float) -> None:
        """Fix each job that a vehicle leaves for before `until`. No later round can change it."""
        for name, jobs in schedule.queues.items():
            battery = self._site.type_of(name).battery
            for job in jobs:
                vehicle = self._vehicles[name]
                if vehicle.ready >= until:
                    break
                if isinstance(job, Charge):
                    node = job.node
                    soc = job.until
                    self._charger_free_at[node] = max(self._charger_free_at[node], job.end)
                else:
                    node = stop_nodes(self._site, tasks[job.task])[-1]
                    used = battery.drain * (job.end - job.start) if battery else 0.0
                    soc = vehicle.soc - used
                    self.task_ends[job.task] = job.end
                self.jobs[name].append(job)
                self._vehicles[name] = Availability(name, job.end, soc, node)

    def _approach_times(self, places: Sequence[str]) -> Array:
        """Seconds to each place (rows) from where each vehicle will be (columns)."""
        network = self._network
        starts = self._site.vehicles.values()
        type_indices = np.array([network.type_index[start.type] for start in starts])
        poses = np.array([network.pose(start.start, start.heading) for start in starts])
        nodes = network.node_indices([vehicle.node for vehicle in self._vehicles.values()])
        has_job = np.array([bool(jobs) for jobs in self.jobs.values()])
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
