"""Whether a fleet, as it stands, could deliver its open tasks on a site."""

from typing import NamedTuple

from agv_scheduler.fleet.journal.snapshot import FleetSnapshot, VehicleSnapshot
from agv_scheduler.fleet.site_edit.legs import last_stand
from agv_scheduler.fleet.tasks.admission import Admission
from agv_scheduler.fleet.vehicles.cargo import Loads, make_stop
from agv_scheduler.fleet.vehicles.duty import Presence
from agv_scheduler.model.eligibility import stations_for
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task
from agv_scheduler.paths.dijkstra import DistanceTableCache
from agv_scheduler.paths.graph import NO_WAY
from agv_scheduler.paths.network import Network


class _Searches(NamedTuple):
    """What takes long to work out, and holds while the vehicles drive on."""

    network: Network
    admission: Admission
    distances: DistanceTableCache


class Prospects:
    """The snapshot names its stations as the site does. A cleared load counts as on board."""

    def __init__(
        self, site: Site, snapshot: FleetSnapshot, earlier: "Prospects | None" = None
    ) -> None:
        """An edit is judged again and again while it waits, so `earlier` lends its searches."""
        self._site = site
        self._snapshot = snapshot
        self._found: _Searches | None = earlier._found if earlier else None
        self._tasks = {task.id: task for task, _ in snapshot.tasks}
        self.carriers = {
            task: vehicle
            for vehicle in snapshot.vehicles
            for task in (*vehicle.loads, *(step.task for step in vehicle.cleared if step.task))
        }

    def missing_station(self, task_id: str) -> str:
        carrier = self.carriers.get(task_id)
        left = self._tasks[task_id].stops[carrier.loads.get(task_id, 0) if carrier else 0 :]
        missing = [stop.station for stop in left if not self._site.members(stop.station)]
        return f"there is no station {missing[0]!r}" if missing else ""

    def objection(self, task_id: str) -> str:
        """Why the task could not be delivered, or nothing."""
        task = self._tasks[task_id]
        carrier = self.carriers.get(task_id)
        if carrier is None:
            return self._searches.admission.objection(task)
        loads = _loads_once_cleared(carrier)
        if carrier.presence is not Presence.IN_SERVICE or task_id not in loads:
            return ""
        cause = self._unfit(carrier, task, loads) or self._no_way(carrier, task, loads[task_id])
        return cause and f"{carrier.name}, which carries it, {cause}"

    @property
    def _searches(self) -> _Searches:
        if self._found is None:
            network = Network(_as_they_stand(self._site, self._snapshot))
            self._found = _Searches(network, Admission(network), DistanceTableCache(network.graph))
        return self._found

    def _unfit(self, carrier: VehicleSnapshot, task: Task, loads: Loads) -> str:
        """The loads that came on board first keep their slots."""
        vehicle_type = self._site.type_of(carrier.name)
        if not set(task.requires) <= set(vehicle_type.capabilities):
            return f"cannot {' and '.join(task.requires)}"
        so_far = list(loads)[: list(loads).index(task.id) + 1]
        slots = sum(self._tasks[name].size if name in self._tasks else 1 for name in so_far)
        if slots > vehicle_type.capacity:
            return f"has no room for it with a capacity of {vehicle_type.capacity}"
        return ""

    def _no_way(self, carrier: VehicleSnapshot, task: Task, next_stop: int) -> str:
        site = self._site
        type_name = site.vehicles[carrier.name].type
        network = self._searches.network
        loaded = network.loaded_classes[network.type_index[type_name]]
        fits = network.motions[loaded].standing["fits"]
        end = last_stand(carrier)
        poses = [network.pose(end.node, end.heading)]
        for stop in task.stops[next_stop:]:
            goals = [network.station_goal(name) for name in stations_for(site, stop, type_name)]
            if not goals:
                return f"may not {stop.action.value} at {stop.station}"
            if site.private_nodes:
                # Only these tables know that no way leads through a private station.
                table = self._searches.distances.table
                goals = [goal for goal in goals if (table(loaded, goal)[poses] != NO_WAY).any()]
            reached = network.pose_graph(loaded).reachable_from(poses) & fits
            poses = [pose for goal in goals for pose in network.docked_poses(goal) if reached[pose]]
            if not poses:
                return f"has no way to {stop.station}"
        return ""


def _loads_once_cleared(vehicle: VehicleSnapshot) -> Loads:
    loads = dict(vehicle.loads)
    for step in vehicle.cleared:
        make_stop(loads, step.action, step.task)
    return loads


def _as_they_stand(site: Site, snapshot: FleetSnapshot) -> Site:
    """With each vehicle's present pose as its start, and a full battery."""
    in_service = {v.name: v for v in snapshot.vehicles if v.presence is Presence.IN_SERVICE}
    vehicles = {}
    for name, vehicle in site.vehicles.items():
        changes: dict[str, object] = {"start": vehicle.start, "battery": 100.0}
        if (now := in_service.get(name)) and now.node in site.layout.nodes:
            changes |= {"start": now.node, "heading": now.heading}
        if changes["start"] in site.layout.nodes:
            vehicles[name] = vehicle.model_copy(update=changes)
    return site.model_copy(update={"vehicles": vehicles})
