"""Turns away the tasks that no vehicle could ever serve."""

import math
from collections.abc import Iterable

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.paths.dijkstra import DistanceTableCache
from agv_scheduler.paths.network import NO_WAY, TICKS_PER_SECOND, Network


class Admission:
    """Judges tasks by the site alone: an empty floor, nothing closed and no vehicle broken."""

    def __init__(self, network: Network) -> None:
        site = network.site
        self._network = network
        self._distances = DistanceTableCache(network.graph)
        self._chargers = network.node_indices(list(site.chargers.values()))
        self._starts: dict[str, tuple[Array, Array]] = {}
        for name in site.vehicle_types:
            if fleet := [vehicle for vehicle in site.vehicles.values() if vehicle.type == name]:
                poses = np.array([network.pose(v.start, v.heading) for v in fleet])
                self._starts[name] = poses, np.array([vehicle.battery for vehicle in fleet])

    def allow_type(self, vehicle_type: str) -> None:
        """A vehicle of this type has been added. It may turn up anywhere."""
        poses = np.arange(len(self._network.graph.poses))
        self._starts[vehicle_type] = poses, np.full(len(poses), 100.0)

    def objection(self, task: Task | UnreadableTask) -> str:
        """Why the task is rejected, or nothing."""
        if isinstance(task, UnreadableTask):
            return task.reason
        site = self._network.site
        for role, station in (("pickup", task.pickup), ("delivery", task.delivery)):
            if station not in site.stations:
                return f"its {role}, {station!r}, is not a station of this site"
        capable = [
            name
            for name in self._starts
            if set(task.requires) <= set(site.vehicle_types[name].capabilities)
        ]
        if not capable:
            return f"no vehicle can {' and '.join(task.requires)}"
        objections = [self._type_objection(name, task) for name in capable]
        return "; ".join(dict.fromkeys(objections)) if all(objections) else ""

    def seconds(self, vehicle_type: str, origin: str, to: str) -> float:
        """From one node to another; infinite if there is no way."""
        network = self._network
        origins = network.node_indices([origin])
        type_index = network.type_index[vehicle_type]
        return float(self._distances.seconds(type_index, origins, network.node_index[to])[0])

    def _type_objection(self, name: str, task: Task) -> str:
        network = self._network
        tables = self._distances
        type_index = network.type_index[name]
        vehicle_type = network.site.vehicle_types[name]
        ends = network.node_indices(
            [network.site.stations[s] for s in (task.pickup, task.delivery)]
        )
        pickup, delivery = ends.tolist()
        poses, socs = self._starts[name]
        approach = tables.table(type_index, pickup)[poses]
        if approach.min() == NO_WAY:
            return f"no {name} can get to {task.pickup}"
        trip = tables.seconds(type_index, ends[:1], delivery)[0] + vehicle_type.handling_time
        if math.isinf(trip):
            return f"no {name} can get from {task.pickup} to {task.delivery}"
        if vehicle_type.battery is None:
            return ""
        battery = vehicle_type.battery
        there = approach != NO_WAY
        at_pickup = (socs[there] - battery.drain * approach[there] / TICKS_PER_SECOND).max()
        ways_back = []
        for charger, onward in zip(
            self._chargers.tolist(), tables.seconds(type_index, self._chargers, pickup), strict=True
        ):
            if math.isfinite(onward) and tables.table(type_index, charger)[poses].min() != NO_WAY:
                at_pickup = max(at_pickup, battery.max - battery.drain * onward)
            ways_back.append(tables.seconds(type_index, ends[1:], charger)[0])
        back = min(filter(math.isfinite, ways_back), default=0.0)
        needed = battery.drain * trip + max(battery.min, battery.drain * back)
        if needed <= at_pickup + 1e-6:
            return ""
        return (
            f"it is out of range: a {name} needs {needed:.0f} % of its battery at {task.pickup}, "
            f"and can arrive there with at most {max(0, at_pickup):.0f} %"
        )


def rejections(site: Site, tasks: Iterable[Task | UnreadableTask]) -> dict[str, str]:
    """The reason for each task that the supervisor would reject."""
    admission = Admission(Network(site))
    return {task.id: reason for task in tasks if (reason := admission.objection(task))}
