"""The fleet supervisor: events go in and routes come out. It has no clock, threads or ROS.

A host feeds it what has happened, solves any `planning_job` and hands the result to `adopt`, and
then calls `advance`. Times are seconds since the fleet started, and never go backwards.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from agv_scheduler.fleet.charging.chargers import Chargers
from agv_scheduler.fleet.commands import Operator
from agv_scheduler.fleet.devices.control import DeviceControl
from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.journal.recorder import Entry, Recorder
from agv_scheduler.fleet.outbox import Outbox
from agv_scheduler.fleet.persistence import Persistence
from agv_scheduler.fleet.reports import Reports
from agv_scheduler.fleet.routing.dispatcher import Dispatcher
from agv_scheduler.fleet.routing.errands import Errands
from agv_scheduler.fleet.routing.gates import Gates
from agv_scheduler.fleet.scheduling.rounds import PlanningJob, Rounds
from agv_scheduler.fleet.scheduling.table_filler import TableFiller
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.tasks.admission import Admission
from agv_scheduler.fleet.tasks.commands import TaskCommands
from agv_scheduler.fleet.tasks.releases import Releases
from agv_scheduler.fleet.view import View
from agv_scheduler.model.devices import DeviceReport, DeviceRequest
from agv_scheduler.model.messages import Route, VehicleReport
from agv_scheduler.model.options import Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, UnreadableTask
from agv_scheduler.paths.source import PathSource
from agv_scheduler.phrases import listed
from agv_scheduler.planning.request import Schedule

TOLERATED_LAG = 2.0
"""When a vehicle is this many seconds behind its times, others may be routed ahead of it."""
_LIVE_PORTION = 10_000
"""A live fleet's delays are shortened a few milliseconds at a time, so that no clearance waits."""


class Updates(NamedTuple):
    """What has changed, for the host to send."""

    routes: list[Route]
    statuses: list[TaskStatus]
    requests: Sequence[DeviceRequest] = ()


class Supervisor:
    """Runs a fleet, going on from what the recorder recalls.

    A `Route` shows `horizon` steps beyond the cleared ones. A `live` fleet has vehicles that wait
    while the supervisor computes, and whose batteries may drain faster than their types say.
    With a `Journal` as the recorder, whatever has to be written raises `JournalError` if it cannot.
    """

    def __init__(
        self,
        site: Site,
        paths: PathSource,
        options: Options,
        recorder: Recorder,
        horizon: int = 0,
        live: bool = False,
    ) -> None:
        snapshot = recorder.recall()
        added = len(snapshot.commands.added_vehicles)
        self._fleet = fleet = FleetState(site, options, recorder, live, added)
        self._tasks = fleet.tasks
        self._routes = fleet.routes
        self._halts = Halts(fleet)
        self._persistence = Persistence(fleet, self._halts)
        self._persistence.restore(snapshot)
        self._chargers = chargers = Chargers(fleet)
        self._admission = Admission(fleet.network, options.method)
        self._releases = Releases(fleet, self._admission)
        self._gates = Gates(fleet, self._halts)
        self._devices = DeviceControl(fleet, self._halts)
        self._reports = Reports(fleet, self._halts)
        self._outbox = Outbox(fleet, self._halts, horizon)
        self._dispatcher = Dispatcher(fleet, chargers, Errands(fleet, chargers, self._halts))
        self._rounds = Rounds(fleet, chargers, paths)
        self._tables = TableFiller(fleet)
        self._is_preparing = False
        self.operator = Operator(fleet, self._halts, chargers, self._admission, self.save)
        self.task_commands = TaskCommands(fleet, self._halts, self._admission, self.save)
        self.view = View(fleet)
        for start in fleet.added.values():
            self._admission.allow_type(start.type)
        self.task_commands.try_pending()

    def submit(self, task: Task | UnreadableTask) -> TaskStatus:
        return self.submit_all([task])[0]

    def submit_all(self, tasks: Sequence[Task | UnreadableTask]) -> list[TaskStatus]:
        """Accept or reject each task. An accepted one is held back until its release.

        The same task again gets its present status. Another with a known id is rejected, and
        leaves the first alone.
        """
        find = self._fleet.recorder.find
        unknown = {task.id: task for task in reversed(tasks) if find(task.id) is None}
        broken_sequences = self._releases.objections(unknown)
        new: dict[str, Entry] = {}
        answers = []
        for task in tasks:
            entry = new.get(task.id) or find(task.id)
            if entry is None:
                objection = self._admission.objection(task) or broken_sequences.get(task.id, "")
                state = TaskState.REJECTED if objection else TaskState.WAITING
                entry = new[task.id] = Entry(task, TaskStatus(task.id, state, reason=objection))
            refusal = TaskStatus(task.id, TaskState.REJECTED, reason="another task has this id")
            answers.append(entry.status if entry.task == task else refusal)
        if new:
            self._tasks.admit(list(new.values()))
        return answers

    def cancel(self, task_id: str) -> None:
        """Drop a task, unless its loading has begun. The outcome comes as a status."""
        self.task_commands.cancel(task_id)

    def tell_time(self, now: float) -> None:
        """The commands that follow are given at this time."""
        self._fleet.recorder.tell_time(now)

    def close(self, node: str) -> None:
        """Let no move into the node, or the zone of that name, start."""
        self.operator.set_node_closed(node, True)

    def reopen(self, node: str) -> None:
        self.operator.set_node_closed(node, False)

    def report(self, report: VehicleReport) -> None:
        """A late or repeated report is harmless. Nonsense isolates its vehicle: ValueError."""
        self._reports.hear(report)
        if report.busy and report.node in self._fleet.site.lift_at:
            self._devices.note_riding()
        if report.unreachable:
            self.operator.close_for(report.vehicle, report.unreachable)
        self.task_commands.try_pending()

    def isolate(self, vehicle: str, cause: str) -> None:
        """Distrust a vehicle until it has made sense for a while. It keeps its space."""
        self._reports.isolate(self._fleet.by_name[vehicle], cause)

    def note_silence(self, vehicle: str) -> None:
        """Until its next report the vehicle keeps its space, and others take its unbegun tasks."""
        self._reports.note_silence(self._fleet.by_name[vehicle])

    def report_device(self, report: DeviceReport) -> None:
        """A late or repeated report is harmless. Nonsense counts as silence: ValueError."""
        self._devices.hear(report)

    def note_device_silence(self, device: str) -> None:
        """Until its next report, routes go round it."""
        self._devices.note_silence(device)

    def planning_job(
        self, now: float, out_of_time: Callable[[], bool] | None = None
    ) -> PlanningJob | None:
        """A job, if there is reason to plan again and no job is out.

        With `out_of_time`, a job that takes long to prepare comes from a later call.
        """
        self._release(now)
        due = self._rounds.due_at <= now
        self._is_preparing = bool(due and out_of_time and not self._tables.fill(out_of_time))
        return self._rounds.begin(now) if due and not self._is_preparing else None

    def adopt(self, schedule: Schedule) -> None:
        self._rounds.adopt(schedule)

    def abandon_job(self) -> None:
        """The job that is out will have no result; offer another."""
        self._rounds.abandon()

    def advance(self, now: float, out_of_time: Callable[[], bool] = lambda: False) -> Updates:
        """Route, and clear what may start. Returns all that has changed.

        Once it is `out_of_time` it leaves the rest of the routing to later calls, and clears.
        If the changes cannot be committed, none is given out until a later call succeeds.
        """
        self._release(now)
        if self._fleet.paused or self._fleet.held:
            self._devices.update(now)
        else:
            self._route_and_clear(now, out_of_time)
        routes = self._outbox.drafts(now)
        requests = self._devices.drafts()
        if routes or requests or self._tasks.has_changes or self._fleet.recorder.has_commands:
            self._persistence.save(now, routes)
        self._outbox.note_sent(routes)
        self._devices.note_sent()
        return Updates(routes, self._tasks.take_changes(), requests)

    def save(self) -> None:
        """Commit all that has changed."""
        self._persistence.save(self._fleet.now)

    def set_held(self, held: bool) -> None:
        """While it is held, vehicles use up their clearances and get no more."""
        self._fleet.held = held
        self._fleet.note_fleet_stoppage()

    def end_charges(self, vehicles: Iterable[str]) -> None:
        for name in filter(self._fleet.by_name.__contains__, vehicles):
            self._chargers.jobs.end_charge(self._fleet.by_name[name], self._fleet.now)

    def hand_over(self, now: float) -> None:
        """Commit all, for another supervisor to go on from."""
        self._fleet.stoppages.end_all(now)
        self.save()

    @property
    def moving(self) -> bool:
        """Whether a vehicle that is heard, and able to work, is cleared for more than a charge."""
        return any(
            step.action is not Action.CHARGE
            for vehicle in self._fleet.vehicles
            if not (vehicle.hindrance or vehicle.link.awaited)
            for step in self._routes.cleared_steps(vehicle.index)
        )

    @property
    def has_passages(self) -> bool:
        """Whether a vehicle is on its way through nodes on which nobody may wait."""
        routes = self._routes
        network = self._fleet.network
        for v in range(len(self._fleet.vehicles)) if network.site.zones else ():
            cleared = routes.cleared_steps(v)
            if routes.has_steps(v) and not any(step.action is Action.CHARGE for step in cleared):
                nodes = network.node_indices([routes.node(v), *(step.node for step in cleared)])
                if network.nodes["no_waiting"][nodes].any():
                    return True
        return False

    @property
    def has_work_left(self) -> bool:
        """Whether `planning_job` or `advance` has run out of time, and would go on at once."""
        halted = self._fleet.paused or self._fleet.held
        return self._is_preparing or (bool(self._dispatcher.unfinished) and not halted)

    def route(self, vehicle: str) -> Route:
        """The vehicle's latest route, to send again. After a start, call `advance` first."""
        return self._fleet.by_name[vehicle].link.route

    def request(self, device: str) -> DeviceRequest:
        """The same for a door or a lift."""
        return self._fleet.devices[device].request

    @property
    def next_wakeup(self) -> float:
        """When to call `planning_job` and `advance` though nothing has come in; it may be past."""
        fleet = self._fleet
        planning = min(self._tasks.next_release, self._rounds.due_at)
        planning = min(planning, self.operator.next_expiry, fleet.recurring.next_change)
        planning = min(planning, self._gates.next_overdue, self._devices.next_wakeup)
        halted = fleet.paused or fleet.held
        if fleet.to_send or (fleet.to_route and not halted):
            return fleet.now
        if halted:
            return planning
        return min(
            planning, self._dispatcher.next_wakeup, self._routes.next_beat, self._gates.next_opening
        )

    @property
    def open_tasks(self) -> int:
        return len(self._tasks.released) + len(self._tasks.held)

    @property
    def settled(self) -> bool:
        """Whether no open task can get any further, unless the floor or a vehicle changes."""
        fleet = self._fleet
        if self._tasks.held or fleet.paused or fleet.parking or fleet.held or fleet.unconfirmed:
            return False
        if fleet.restrictions.fire_alarm or any(one.silent for one in fleet.devices.values()):
            return False
        if self.operator.next_expiry < math.inf or not self._at_a_standstill():
            return False
        return not any(
            vehicle.duty.paused
            or vehicle.duty.destination
            or vehicle.link.silent
            or vehicle.watchdog.stalled_at
            or vehicle.charging.commanded
            or vehicle.cargo.declared_off
            for vehicle in fleet.vehicles
        )

    def give_up(self) -> None:
        """Fail every open task, with the reason why it could not go on."""
        tasks = (*self._tasks.released.values(), *self._tasks.held.values())
        awaited = {task.id: self._tasks.undelivered_predecessors(task) for task in tasks}
        for task_id in awaited:
            status = self._tasks.statuses[task_id]
            stopped = f"{status.vehicle} stopped with it" if status.vehicle else "it was given up"
            if awaited[task_id]:
                stopped = f"it comes after {listed(awaited[task_id])}, and that was given up"
            self._tasks.set_status(
                task_id, TaskState.FAILED, status.vehicle, status.reason or stopped
            )
        for vehicle in self._fleet.vehicles:
            vehicle.work.clear()
            self._fleet.to_route.add(vehicle.index)

    def _route_and_clear(self, now: float, out_of_time: Callable[[], bool]) -> None:
        fleet = self._fleet
        routes = self._routes
        if routes.lag(now) >= (0 if fleet.site.traffic.lockstep else TOLERATED_LAG):
            routes.retime(now)
            fleet.router.reconsider()
            fleet.to_route |= routes.cut_short
            fleet.to_review.update(v.index for v in fleet.vehicles if v.work.queue)
            fleet.chargers_changed = True
        dispatched = self._dispatcher.dispatch(now, out_of_time)
        if (dispatched or fleet.router.has_more_to_try) and not out_of_time():
            fleet.router.shorten_delays(now, _LIVE_PORTION if fleet.live else None)
        self._gates.update(now, self._dispatcher.unfinished)
        self._devices.update(now)
        for v in routes.clear(now, fleet.options.clear_ahead):
            self._dispatcher.note_cleared(fleet.vehicles[v])
            fleet.to_send.add(v)
        self._outbox.withdraw_forecasts(self._dispatcher.updated)
        self._dispatcher.updated.clear()
        if self._tasks.released and not fleet.escalation.retried and self._at_a_standstill():
            fleet.escalation.note_standstill(anything_to_retry=fleet.forget_failures())
            if fleet.escalation.thorough:
                fleet.replan_reasons.add(ReplanReason.NO_ROUTE)

    def _at_a_standstill(self) -> bool:
        fleet = self._fleet
        if fleet.replan_reasons or self._rounds.under_way:
            return False
        if fleet.to_route or fleet.to_review or fleet.chargers_changed:
            return False
        return not self._dispatcher.unfinished and not any(
            vehicle.work.queue
            or vehicle.charging.needed_now
            or (stops and not vehicle.charging.unplanned)
            or self._halts.pending(vehicle)
            for vehicle, stops in zip(fleet.vehicles, self._routes.stops, strict=False)
            if not vehicle.out_of_touch
        )

    def _release(self, now: float) -> None:
        self._fleet.recorder.tell_time(now)
        self.operator.expire()
        self._fleet.age_closures()
        self._gates.note_overdue(now)
        self._devices.update_obstacles(now)
        self._releases.update(now)
