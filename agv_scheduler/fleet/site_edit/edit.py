"""Works out what going from one site to another would do to a fleet."""

from collections import defaultdict, deque
from collections.abc import Container, Iterable

from agv_scheduler.fleet.journal.snapshot import FleetSnapshot
from agv_scheduler.fleet.site_edit.outcome import EditOutcome, Loss
from agv_scheduler.fleet.site_edit.prospects import Prospects
from agv_scheduler.fleet.site_edit.renaming import Renaming
from agv_scheduler.fleet.site_edit.room import Room
from agv_scheduler.fleet.site_edit.vehicles import Rooms, VehicleEdit
from agv_scheduler.fleet.vehicles.duty import Presence
from agv_scheduler.model.site import Site
from agv_scheduler.model.site_diff import differences
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.phrases import counted, listed


class SiteEdit:
    """One edit. There is no `old` site for a journal that has yet to store one."""

    def __init__(self, old: Site | None, new: Site) -> None:
        self.new = new
        self.changes = differences(old, new) if old else []
        self._old = old
        self._rooms = Rooms(Room(old) if old else None, Room(new))
        self._before: Prospects | None = None
        self._after: Prospects | None = None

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
        renamed = Renaming(new.renamed_stations).of_snapshot(snapshot)
        outcome = EditOutcome(renamed.commands.model_copy(update={"added_vehicles": still_added}))
        tasks = {task.id: task for task, _ in renamed.tasks}
        outcome.renamed_tasks = [tasks[t.id] for t, _ in snapshot.tasks if tasks[t.id] != t]
        if count := len(outcome.renamed_tasks):
            outcome.effects.append(f"the new station names reach {counted(count, 'open task')}")
        VehicleEdit(old, new, self._rooms, tasks, outcome).carry_over(renamed)
        moved = {
            name for name, node in new.stations.items() if old.stations.get(name, node) != node
        }
        if count := sum(not moved.isdisjoint(_stations_of(new, task)) for task in tasks.values()):
            outcome.effects.append(f"the moved stations reach {counted(count, 'open task')}")
        self._before = Prospects(old, snapshot, self._before)
        self._after = Prospects(new, renamed, self._after)
        self._fail_impossible_tasks(tasks, self._before, self._after, outcome)
        _fail_followers(tasks.values(), outcome)
        return outcome

    def _fail_impossible_tasks(
        self, tasks: Iterable[str], before: Prospects, after: Prospects, outcome: EditOutcome
    ) -> None:
        by_cause: dict[str, list[str]] = defaultdict(list)
        for name in tasks:
            if name in outcome.failed_tasks:
                continue
            cause = after.missing_station(name)
            if not cause and self._old:
                # A task that was stuck already is not the edit's doing.
                cause = after.objection(name)
                if cause and before.objection(name):
                    cause = ""
            if cause:
                by_cause[cause].append(name)
                reason = f"the site has changed, and {cause}"
                vehicle = after.carriers[name].name if name in after.carriers else ""
                outcome.failed_tasks[name] = TaskStatus(name, TaskState.FAILED, vehicle, reason)
        for cause, ids in by_cause.items():
            outcome.losses.append(Loss(f"{listed(ids)} cannot be delivered: {cause}"))


def _fail_followers(tasks: Iterable[Task], outcome: EditOutcome) -> None:
    followers: dict[str, list[str]] = defaultdict(list)
    for task in tasks:
        for name in task.after:
            followers[name].append(task.id)
    failed = outcome.failed_tasks
    lost = []
    ahead = deque(failed)
    while ahead:
        name = ahead.popleft()
        for follower in followers[name]:
            if follower not in failed:
                reason = f"it comes after {name}, which a change of the site has made fail"
                failed[follower] = TaskStatus(follower, TaskState.FAILED, reason=reason)
                lost.append(follower)
                ahead.append(follower)
    if lost:
        text = f"what comes after a lost task fails too: {listed(lost)}"
        # This must not make an edit final that only has to wait for a vehicle to drive on.
        if all(loss.vehicles for loss in outcome.losses):
            outcome.effects.append(text)
        else:
            outcome.losses.append(Loss(text))


def _stations_of(site: Site, task: Task) -> list[str]:
    return [name for stop in task.stops for name in site.members(stop.station)]


def _with_vehicles(site: Site, added: dict[str, Vehicle]) -> Site:
    return site.model_copy(update={"vehicles": added | site.vehicles})
