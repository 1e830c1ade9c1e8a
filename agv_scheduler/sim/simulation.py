"""Runs the supervisor against simulated vehicles, jumping from one event to the next."""

import heapq
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

from agv_scheduler.compiled import working_clock
from agv_scheduler.devices.simulated import SimulatedDevice
from agv_scheduler.fleet.commands import Refusal
from agv_scheduler.fleet.journal.recorder import Recorder
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.formats.tasks import fitted
from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.options import Options
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.paths.graph import TICKS_PER_SECOND, to_ticks
from agv_scheduler.sim.script import Script
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.simulated import SimulatedDriver

Progress = Callable[[int, int, float], None]
"""Gets the tasks that have ended, all tasks, and the fleet's time in seconds."""


def simulate(
    site: Site,
    tasks: Sequence[Task | UnreadableTask],
    events: Sequence[Event] = (),
    options: Options | None = None,
    progress: Progress | None = None,
) -> RunRecord:
    """Run until every task has ended. The same input and seed give the same steps and outcomes."""
    simulation = Simulation(site, events, options or Options())
    simulation.supervisor.submit_all(fitted(site, tasks))
    simulation.run(progress)
    return simulation.recorder.record()


class Simulation:
    """Hosts a supervisor and exact vehicles, doors and lifts on one clock.

    `paces` makes vehicles slower than their types, without the supervisor's knowledge. With `live`
    the supervisor works as it does for real vehicles.
    """

    def __init__(
        self,
        site: Site,
        events: Sequence[Event],
        options: Options,
        recorder: Recorder | None = None,
        paces: Mapping[str, float] | None = None,
        live: bool = False,
    ) -> None:
        self.recorder = recorder or Recorder()
        self.supervisor = Supervisor(site, PathDatabase(site), options, self.recorder, live=live)
        self.now = 0.0
        self._script = Script(events)
        self._lockstep = site.traffic.lockstep
        self._drivers = {
            name: SimulatedDriver(site, name, (paces or {}).get(name, 1.0))
            for name in site.vehicles
        }
        self._followers = {name: Follower(name, driver) for name, driver in self._drivers.items()}
        self._devices = {name: SimulatedDevice(site, name) for name in site.devices}
        self._lifts = [self._devices[name] for name in site.lifts]
        self._step_ends: list[tuple[float, str]] = []
        self._may_start: dict[str, None] = {}
        self._reported_at = dict.fromkeys(site.vehicles, -math.inf)
        self._unreported: dict[str, None] = {}
        """Those that have gone straight on with a step. Only a halt needs to know of that."""

    def run(self, progress: Progress | None = None, until: float = math.inf) -> None:
        """Go on until every task has ended, or pause before the first event after `until`."""
        supervisor = self.supervisor
        told = -1
        while self.now <= until:
            self._finish_steps()
            self._apply_events()
            self._move_devices(self._devices)
            next_confirmation = self._confirm()
            self._supervise()
            if (
                supervisor.open_tasks
                and math.isinf(self._script.next_change)
                and supervisor.settled
            ):
                supervisor.give_up()
            if progress and supervisor.open_tasks != told:
                told = supervisor.open_tasks
                total = len(self.recorder.statuses)
                progress(total - told, total, self.now)
            if not (supervisor.open_tasks or self._is_in_transit()):
                self._end_running_steps()
                return
            self._start_steps()
            step_end = self._step_ends[0][0] if self._step_ends else math.inf
            step_end = min([step_end, *(device.due for device in self._devices.values())])
            later = min(
                step_end, self._script.next_change, next_confirmation, supervisor.next_wakeup
            )
            if math.isinf(later):
                raise RuntimeError(f"the fleet has stalled at {self.now} s; please report this")
            self.now = max(self.now, to_ticks(later) / TICKS_PER_SECOND)
            if self.now < later:
                self.now += 1 / TICKS_PER_SECOND
        self._report_starts()

    def _is_in_transit(self) -> bool:
        """A record cannot end with a vehicle between two levels, or where nobody may wait."""
        return any(math.isfinite(lift.due) for lift in self._lifts) or self.supervisor.has_passages

    def _report_starts(self) -> None:
        for name in list(self._unreported):
            self._report(name, self._reported_at[name])

    def _report(self, name: str, time: float) -> None:
        self._unreported.pop(name, None)
        self._reported_at[name] = time
        self.supervisor.report(self._followers[name].report(time))

    def _finish_steps(self) -> None:
        while self._step_ends and self._step_ends[0][0] <= self.now:
            name = heapq.heappop(self._step_ends)[1]
            if self._followers[name].finish(self.now):
                self._may_start[name] = None
                self._report(name, self.now)

    def _move_devices(self, names: Iterable[str]) -> None:
        for name in names:
            self._devices[name].advance(self.now)
            self.supervisor.report_device(self._devices[name].report(self.now))

    def _apply_events(self) -> None:
        if self._script.next_change > self.now:
            return
        self._report_starts()
        self.supervisor.tell_time(self.now)
        for kind, subject, active in self._script.changes(self.now):
            if kind is EventKind.CANCEL:
                self.supervisor.cancel(subject)
            elif kind is EventKind.CLOSE:
                (self.supervisor.close if active else self.supervisor.reopen)(subject)
            elif kind is EventKind.JAM:
                self._devices[subject].condition = self._script.device_condition(subject)
            else:
                self._drivers[subject].condition = self._script.condition(subject)
                self._may_start[subject] = None
                self._report(subject, self.now)
        for event in self._script.redirects(self.now):
            # As for an operator, it comes to nothing once the unloading has begun.
            with suppress(Refusal):
                self.supervisor.task_commands.redirect(event.subject, event.to or "")

    def _confirm(self) -> float:
        """Confirm each stop after its usual time. Returns when the next one is due."""
        next_due = math.inf
        view = self.supervisor.view
        for name, stop in view.unconfirmed().items():
            due = stop.since + view.site.settings_of(stop.station).confirm_time
            if due <= self.now:
                self.supervisor.operator.confirm(name, stop.task)
            else:
                next_due = min(next_due, due)
        return next_due

    def _supervise(self) -> None:
        """Plan and hand out routes, until the vehicles' answers call for nothing more."""
        supervisor = self.supervisor
        again = True
        while again:
            began = working_clock()
            job = supervisor.planning_job(self.now)
            if job:
                supervisor.adopt(job.solve())
            routes, _, requests = supervisor.advance(self.now)
            for request in requests:
                self._devices[request.device].accept(request)
            self._move_devices(request.device for request in requests)
            again = bool(requests)
            if job:
                self.recorder.planning_seconds.append(working_clock() - began)
            for route in routes:
                name = route.vehicle
                driver = self._drivers[name]
                due = driver.due
                self._followers[name].accept(route, self.now)
                self._may_start[name] = None
                if driver.due != due:
                    heapq.heappush(self._step_ends, (driver.due, name))
                if route.cleared < route.first + len(route.steps):
                    self._report(name, self.now)
                    again = True

    def _start_steps(self) -> None:
        for name in self._may_start:
            if self._followers[name].start(self.now):
                # A ride has no end yet: the supervisor has to hear of it, and send the car.
                if has_an_end := math.isfinite(due := self._drivers[name].due):
                    heapq.heappush(self._step_ends, (due, name))
                if has_an_end and self._reported_at[name] == self.now:
                    self._unreported[name] = None
                else:
                    self._report(name, self.now)
        self._may_start.clear()

    def _end_running_steps(self) -> None:
        """Let the record end with every vehicle on a node. A charge ends where it has got to."""
        for name, driver in self._drivers.items():
            follower = self._followers[name]
            # A beat's steps were cleared together: one may count on another to make room.
            while follower.busy or (self._lockstep and follower.start(self.now)):
                if driver.charging:
                    driver.charge_until(0.0, self.now)
                if math.isinf(end := driver.due):
                    break
                follower.finish(end)
                self.supervisor.report(follower.report(end))
