"""Turns away the tasks that no vehicle could ever serve."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.eligibility import stations_for, stop_seconds, type_may_serve
from agv_scheduler.model.options import Method
from agv_scheduler.model.sequences import cycles, release_of, unknown_predecessor
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskStop, UnreadableTask
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.paths.dijkstra import DistanceTableCache
from agv_scheduler.paths.graph import NO_WAY, TICKS_PER_SECOND
from agv_scheduler.paths.hub import Hub
from agv_scheduler.paths.network import NO_GOAL, Network
from agv_scheduler.planning.refusals import refusal

_ROLES = {Action.LOAD: "pickup", Action.WORK: "via", Action.UNLOAD: "delivery"}


class Admission:
    """Judges tasks by the site alone: an empty floor, nothing closed and no vehicle broken."""

    def __init__(self, network: Network, method: Method = Method.RUIN_RECREATE) -> None:
        site = network.site
        self._method = method
        self._network = network
        self._distances = DistanceTableCache(network.graph)
        self._own_starts = {name: self._starts_of([v]) for name, v in site.vehicles.items()}
        self._starts: dict[str, tuple[Array, Array]] = {}
        self._hubs: dict[str, tuple[Hub, bool]] = {}
        for name in site.vehicle_types:
            if fleet := [vehicle for vehicle in site.vehicles.values() if vehicle.type == name]:
                self._starts[name] = self._starts_of(fleet)

    def allow_type(self, vehicle_type: str) -> None:
        """A vehicle of this type has been added. It may turn up anywhere."""
        poses = np.arange(len(self._network.graph.poses))
        self._starts[vehicle_type] = poses, np.full(len(poses), 100.0)
        self._hubs.pop(vehicle_type, None)
        for name, vehicle in self._network.site.vehicles.items():
            if vehicle.type == vehicle_type:
                self._own_starts.pop(name, None)

    def objection(self, task: Task | UnreadableTask) -> str:
        """Why the task is rejected, or nothing."""
        if isinstance(task, UnreadableTask):
            return task.reason
        site = self._network.site
        for stop in task.stops:
            if not site.members(stop.station):
                return f"its {_ROLES[stop.action]}, {stop.station!r}, is not a station of this site"
        if task.vehicle and task.vehicle not in site.vehicles:
            return f"its vehicle, {task.vehicle!r}, is not one of this site"
        if unplannable := refusal(self._method, site, task):
            return unplannable
        types = [site.vehicles[task.vehicle].type] if task.vehicle else list(self._starts)
        if unfit := _why_no_type_fits(site, task, types):
            return unfit
        fitting = [name for name in types if type_may_serve(site, task, name)]
        if any(self._is_plainly_possible(name, task) for name in fitting):
            return ""
        objections = [self._type_objection(name, task) for name in fitting]
        return "; ".join(dict.fromkeys(objections)) if all(objections) else ""

    def longest_approach(self, task: Task) -> float:
        """The most seconds that a vehicle can need to get to the pickup."""
        network = self._network
        longest = 0
        for name in self._starts:
            for goal in self._goals(task.stops[0], name).tolist():
                ticks = self._distances.table(network.type_index[name], goal)
                longest = max(longest, int(ticks[ticks != NO_WAY].max(initial=0)))
        return longest / TICKS_PER_SECOND

    def seconds(self, vehicle_type: str, origin: str, to: str) -> float:
        """From one node to another; infinite if there is no way."""
        network = self._network
        origins = np.array([network.goal(origin, None)])
        type_index = network.type_index[vehicle_type]
        return float(self._distances.seconds(type_index, origins, network.goal(to, None))[0])

    def _starts_of(self, vehicles: list[Vehicle]) -> tuple[Array, Array]:
        """Their poses and states of charge."""
        poses = [self._network.pose(vehicle.start, vehicle.heading) for vehicle in vehicles]
        return np.array(poses), np.array([vehicle.battery for vehicle in vehicles])

    def _goals(self, stop: TaskStop, type_name: str) -> Array:
        members = stations_for(self._network.site, stop, type_name)
        return np.array([*map(self._network.station_goal, members)], np.int64)

    def _chargers(self, type_index: int) -> Array:
        goals = self._network.charger_goals[type_index]
        return goals[goals != NO_GOAL]

    def _starts_for(self, task: Task, type_name: str) -> tuple[Array, Array]:
        return self._own_starts.get(task.vehicle or "") or self._starts[type_name]

    def _hub(self, type_name: str) -> tuple[Hub, bool]:
        """A charger that the type can get to, or else a start; and whether it is a charger."""
        if type_name not in self._hubs:
            network = self._network
            type_index = network.type_index[type_name]
            starts, _ = self._starts[type_name]
            docks = (network.docked_poses(goal)[0] for goal in self._chargers(type_index))
            reachable = network.pose_graph(type_index).reachable_from(starts)
            dock = next((pose for pose in docks if reachable[pose]), None)
            # A load never opens a way, or shortens one.
            loaded = network.pose_graph(network.loaded_classes[type_index])
            self._hubs[type_name] = (
                Hub(loaded, starts[0] if dock is None else dock),
                dock is not None,
            )
        return self._hubs[type_name]

    def _is_plainly_possible(self, name: str, task: Task) -> bool:
        """Whether it could be done even by way of the hub before each stop. It needs no search."""
        site = self._network.site
        # The hub's ways may lead through a private station.
        if (self._network.nodes["private"] & ~self._network.nodes["is_bay"]).any():
            return False
        vehicle_type = site.vehicle_types[name]
        hub, is_charger = self._hub(name)
        poses, socs = self._starts_for(task, name)
        to_hub = hub.inward[poses]
        nearest = to_hub.argmin()
        seconds = 0.0
        for stop in task.stops:
            station = stations_for(site, stop, name)[0]
            docked = self._network.docked_poses(self._network.station_goal(station))
            seconds += min(hub.outward[pose] + hub.inward[pose] for pose in docked)
            seconds += stop_seconds(site, vehicle_type, stop.action, station)
        if math.isinf(seconds + to_hub[nearest]):
            return False
        if (battery := vehicle_type.battery) is None:
            return True
        if is_charger:
            return bool(battery.max - battery.drain * seconds >= battery.min)
        left = socs[nearest] - battery.drain * (to_hub[nearest] + seconds)
        # Where the type can get to no charger, it needs no reserve for the way to one.
        return bool(left >= battery.min)

    def _type_objection(self, name: str, task: Task) -> str:
        """Of a group's members, one is enough."""
        if no_way := self._why_no_way(name, task):
            return no_way
        pickups = stations_for(self._network.site, task.stops[0], name)
        objection = ""
        for pickup in pickups:
            if not (objection := self._objection_from(pickup, name, task)):
                break
        return objection

    def _why_no_way(self, name: str, task: Task) -> str:
        """It follows the poses in which a vehicle can make each stop, from one to the next."""
        network = self._network
        motion_class = network.type_index[name]
        loaded = network.loaded_classes[motion_class]
        fits = network.graph.standing["fits"][loaded]
        poses = self._starts_for(task, name)[0].tolist()
        # Only there are the ways into a dead end banned.
        away = "" if network.site.is_plain else " and away again"
        for before, stop in zip((None, *task.stops), task.stops, strict=False):
            reachable = network.pose_graph(motion_class).reachable_from(poses)
            docked = [p for goal in self._goals(stop, name) for p in network.docked_poses(goal)]
            poses = [pose for pose in docked if reachable[pose] and fits[pose]]
            if not poses and reachable[docked].any():
                return f"a loaded {name} has no room at {stop.station}"
            if not poses:
                who = f"loaded {name}" if motion_class != network.type_index[name] else name
                origin = f" from {before.station}" if before else ""
                return f"no {who} can get{origin} to {stop.station}{away}"
            motion_class = loaded
        return ""

    def _objection_from(self, pickup: str, name: str, task: Task) -> str:
        network = self._network
        site = network.site
        tables = self._distances
        type_index = network.type_index[name]
        vehicle_type = site.vehicle_types[name]
        poses, socs = self._starts_for(task, name)
        loaded = network.loaded_classes[type_index]
        chargers = self._chargers(type_index)
        origin = network.station_goal(pickup)
        approach = tables.table(type_index, origin)[poses]
        if approach.min() == NO_WAY:
            return f"no {name} can get to {task.pickup}"

        # The least seconds from the start of loading until it leaves each member of each stop.
        nodes = np.array([origin])
        trips = np.array([stop_seconds(site, vehicle_type, Action.LOAD, pickup)])
        for before, stop in pairwise(task.stops):
            goals = self._goals(stop, name)
            ways = [(trips + tables.seconds(loaded, nodes, g)).min() for g in goals.tolist()]
            members = stations_for(site, stop, name)
            nodes = goals
            trips = np.add(
                ways, [stop_seconds(site, vehicle_type, stop.action, m) for m in members]
            )
            if math.isinf(trips.min()):
                return f"no {name} can get from {before.station} to {stop.station}"
        if vehicle_type.battery is None:
            return ""

        battery = vehicle_type.battery
        there = approach != NO_WAY
        at_pickup = (socs[there] - battery.drain * approach[there] / TICKS_PER_SECOND).max()
        back = np.full(len(nodes), np.inf)
        for charger, onward in zip(
            chargers.tolist(), tables.seconds(type_index, chargers, origin), strict=True
        ):
            if math.isfinite(onward) and tables.table(type_index, charger)[poses].min() != NO_WAY:
                at_pickup = max(at_pickup, battery.max - battery.drain * onward)
            back = np.minimum(back, tables.seconds(type_index, nodes, charger))
        reserve = np.maximum(battery.min, battery.drain * np.where(np.isfinite(back), back, 0))
        reached = np.isfinite(trips)
        needed = (battery.drain * trips[reached] + reserve[reached]).min()
        if needed <= at_pickup + 1e-6:
            return ""
        return (
            f"it is out of range: a {name} needs {needed:.0f} % of its battery at {task.pickup}, "
            f"and can arrive there with at most {max(0, at_pickup):.0f} %"
        )


def _why_no_type_fits(site: Site, task: Task, names: list[str]) -> str:
    """The first of the task's demands that leaves none of the types; or nothing."""
    types = site.vehicle_types
    nobody = f"{task.vehicle} cannot" if task.vehicle else "no vehicle can"
    names = [name for name in names if set(task.requires) <= set(types[name].capabilities)]
    if not names:
        return f"{nobody} {' and '.join(task.requires)}"
    if task.requires and not task.vehicle:
        nobody = f"no vehicle that can {' and '.join(task.requires)} can"
    names = [name for name in names if task.size <= types[name].capacity]
    if not names:
        return f"{nobody} take a load of size {task.size}"
    for stop in task.stops:
        if not any(site.settings_of(m).allows(stop.action) for m in site.members(stop.station)):
            return f"nothing may be {stop.action.value}ed at {stop.station}"
        names = [name for name in names if stations_for(site, stop, name)]
        if not names:
            return f"{nobody} serve it at {stop.station}, which is open to other types only"
    return ""


def rejections(
    site: Site, tasks: Iterable[Task | UnreadableTask], method: Method = Method.RUIN_RECREATE
) -> dict[str, str]:
    """The reason for each task that the supervisor would reject."""
    admission = Admission(Network(site), method)
    by_id = {task.id: task for task in tasks}
    readable = [task for task in by_id.values() if isinstance(task, Task)]
    releases = {name: release_of(task) for name, task in by_id.items()}
    sequences = {task.id: unknown_predecessor(task, releases.get) for task in readable}
    sequences |= cycles(readable)
    reasons = {name: admission.objection(task) or sequences[name] for name, task in by_id.items()}
    return {name: reason for name, reason in reasons.items() if reason}
