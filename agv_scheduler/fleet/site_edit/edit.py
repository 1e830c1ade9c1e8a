"""Works out what going from one site to another would do to a fleet."""

import math
from collections import defaultdict
from collections.abc import Container

from agv_scheduler.fleet.admission import Admission
from agv_scheduler.fleet.journal.snapshot import FleetSnapshot, VehicleSnapshot
from agv_scheduler.fleet.site_edit.outcome import EditOutcome, Loss
from agv_scheduler.fleet.site_edit.vehicles import VehicleEdit
from agv_scheduler.fleet.vehicles.duty import Presence
from agv_scheduler.model.site import Site
from agv_scheduler.model.site_diff import differences
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.paths.network import Network
from agv_scheduler.phrases import counted, listed


class SiteEdit:
    """One edit. There is no `old` site for a journal that has yet to store one."""

    def __init__(self, old: Site | None, new: Site) -> None:
        self.new = new
        self.changes = differences(old, new) if old else []
        self._old = old
        self._admissions: dict[bool, Admission] = {}

    def outcome(self, snapshot: FleetSnapshot, spared: Container[str] = ()) -> EditOutcome:
        """What forcing it on this fleet would do. Without losses, it needs no force.

        The `spared` vehicles count as out of its way.
        """
        away = {"presence": Presence.RETURNING}
        vehicles = (v.model_copy(update=away) if v.name in spared else v for v in snapshot.vehicles)
        snapshot = snapshot._replace(vehicles=tuple(vehicles))
        added = snapshot.commands.added_vehicles
        still_added = {
            name: start
            for name, start in added.items()
            if name not in self.new.vehicles and start.type in self.new.vehicle_types
        }
        old = _with_vehicles(self._old or self.new, added if self._old else still_added)
        new = _with_vehicles(self.new, still_added)
        outcome = EditOutcome(snapshot.commands.model_copy(update={"added_vehicles": still_added}))
        tasks = {task.id: self._rename(task, outcome) for task, _ in snapshot.tasks}
        if renamed := len(outcome.renamed_tasks):
            outcome.effects.append(f"the new station names reach {counted(renamed, 'open task')}")
        VehicleEdit(old, new, tasks, outcome).carry_over(snapshot)
        moved = {
            name for name, node in new.stations.items() if old.stations.get(name, node) != node
        }
        if count := sum(bool({t.pickup, t.delivery} & moved) for t in tasks.values()):
            outcome.effects.append(f"the moved stations reach {counted(count, 'open task')}")
        self._fail_impossible_tasks(old, new, snapshot, tasks, outcome)
        return outcome

    def _rename(self, task: Task, outcome: EditOutcome) -> Task:
        names = self.new.renamed_stations
        stations = {"pickup": task.pickup, "delivery": task.delivery}
        if changed := {role: names[name] for role, name in stations.items() if name in names}:
            task = task.model_copy(update=changed)
            outcome.renamed_tasks.append(task)
        return task

    def _fail_impossible_tasks(
        self,
        old: Site,
        new: Site,
        snapshot: FleetSnapshot,
        tasks: dict[str, Task],
        outcome: EditOutcome,
    ) -> None:
        carriers = {task: vehicle for vehicle in snapshot.vehicles for task in vehicle.loads}
        by_cause: dict[str, list[str]] = defaultdict(list)
        for before, _ in snapshot.tasks:
            task = tasks[before.id]
            carrier = carriers.get(task.id)
            if task.id in outcome.failed_tasks:
                continue
            cause = _missing_station(new, task, loaded=carrier is not None)
            if not cause and self._old:
                # A task that was stuck already is not the edit's doing.
                cause = self._objection(new, True, snapshot, task, carrier)
                if cause and self._objection(old, False, snapshot, before, carrier):
                    cause = ""
            if cause:
                by_cause[cause].append(task.id)
                reason = f"the site has changed, and {cause}"
                vehicle = carrier.name if carrier else ""
                outcome.failed_tasks[task.id] = TaskStatus(
                    task.id, TaskState.FAILED, vehicle, reason
                )
        for cause, ids in by_cause.items():
            outcome.losses.append(Loss(f"{listed(ids)} cannot be delivered: {cause}"))

    def _objection(
        self,
        site: Site,
        is_new: bool,
        snapshot: FleetSnapshot,
        task: Task,
        carrier: VehicleSnapshot | None,
    ) -> str:
        if is_new not in self._admissions:
            self._admissions[is_new] = Admission(Network(_as_they_stand(site, snapshot)))
        admission = self._admissions[is_new]
        if carrier is None:
            return admission.objection(task)
        if carrier.presence is not Presence.IN_SERVICE:
            return ""
        node = carrier.cleared[-1].node if carrier.cleared else carrier.node
        type_name = site.vehicles[carrier.name].type
        if not set(task.requires) <= set(site.vehicle_types[type_name].capabilities):
            return f"{carrier.name}, which carries it, cannot {' and '.join(task.requires)}"
        if math.isinf(admission.seconds(type_name, node, site.stations[task.delivery])):
            return f"{carrier.name}, which carries it, has no way to {task.delivery}"
        return ""


def _missing_station(site: Site, task: Task, loaded: bool) -> str:
    needed = [task.delivery] if loaded else [task.pickup, task.delivery]
    missing = [name for name in needed if name not in site.stations]
    return f"there is no station {missing[0]!r}" if missing else ""


def _with_vehicles(site: Site, added: dict[str, Vehicle]) -> Site:
    return site.model_copy(update={"vehicles": added | site.vehicles})


def _as_they_stand(site: Site, snapshot: FleetSnapshot) -> Site:
    """With each vehicle's present node as its start, and a full battery."""
    nodes = {v.name: v.node for v in snapshot.vehicles if v.presence is Presence.IN_SERVICE}
    vehicles = {}
    for name, vehicle in site.vehicles.items():
        known = [n for n in (nodes.get(name), vehicle.start) if n in site.layout.nodes]
        if known:
            vehicles[name] = vehicle.model_copy(update={"start": known[0], "battery": 100.0})
    return site.model_copy(update={"vehicles": vehicles})
