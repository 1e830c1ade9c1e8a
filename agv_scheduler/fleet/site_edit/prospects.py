"""Whether a fleet, as it stands, could deliver its open tasks on a site."""

import math

from agv_scheduler.fleet.journal.snapshot import FleetSnapshot, VehicleSnapshot
from agv_scheduler.fleet.tasks.admission import Admission
from agv_scheduler.fleet.vehicles.cargo import Loads, make_stop
from agv_scheduler.fleet.vehicles.duty import Presence
from agv_scheduler.model.eligibility import stations_for
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task
from agv_scheduler.paths.network import Network


class Prospects:
    """The snapshot names its stations as the site does. A cleared load counts as on board."""

    def __init__(
        self, site: Site, snapshot: FleetSnapshot, earlier: "Prospects | None" = None
    ) -> None:
        """An edit is judged again and again while it waits, so `earlier` lends its searches."""
        self._site = site
        self._snapshot = snapshot
        self._searches: Admission | None = earlier._searches if earlier else None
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
            return self._admission.objection(task)
        loads = _loads_once_cleared(carrier)
        if carrier.presence is not Presence.IN_SERVICE or task_id not in loads:
            return ""
        cause = self._unfit(carrier, task, loads) or self._no_way(carrier, task, loads[task_id])
        return cause and f"{carrier.name}, which carries it, {cause}"

    @property
    def _admission(self) -> Admission:
        if self._searches is None:
            self._searches = Admission(Network(_as_they_stand(self._site, self._snapshot)))
        return self._searches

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
        reached = {carrier.cleared[-1].node if carrier.cleared else carrier.node}
        for stop in task.stops[next_stop:]:
            goals = {site.stations[name] for name in stations_for(site, stop, type_name)}
            if not goals:
                return f"may not {stop.action.value} at {stop.station}"
            reached = {
                goal
                for goal in goals
                if any(self._admission.seconds(type_name, at, goal) < math.inf for at in reached)
            }
            if not reached:
                return f"has no way to {stop.station}"
        return ""


def _loads_once_cleared(vehicle: VehicleSnapshot) -> Loads:
    loads = dict(vehicle.loads)
    for step in vehicle.cleared:
        make_stop(loads, step.action, step.task)
    return loads


def _as_they_stand(site: Site, snapshot: FleetSnapshot) -> Site:
    """With each vehicle's present node as its start, and a full battery."""
    nodes = {v.name: v.node for v in snapshot.vehicles if v.presence is Presence.IN_SERVICE}
    vehicles = {}
    for name, vehicle in site.vehicles.items():
        known = [n for n in (nodes.get(name), vehicle.start) if n in site.layout.nodes]
        if known:
            vehicles[name] = vehicle.model_copy(update={"start": known[0], "battery": 100.0})
    return site.model_copy(update={"vehicles": vehicles})
