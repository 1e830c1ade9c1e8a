"""A supervisor and its vehicles and devices on a ticking clock, with messages that can be lost."""

import math
import random
from dataclasses import replace

from agv_scheduler.devices.simulated import SimulatedDevice
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.recorder import Recorder
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.model.devices import DeviceCondition, DeviceReport, DeviceRequest
from agv_scheduler.model.messages import Route
from agv_scheduler.model.options import Options
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.simulated import SimulatedDriver
from agv_scheduler.verify.judge import verify

TICK = 0.25
SILENT_AFTER = 5.0
"""Seconds without a report, after which a host calls a device silent."""


class LiveDevice:
    """A door or a lift, and the gateway that speaks for it. `steps` is what it has really done."""

    def __init__(self, site, name):
        self.machine = SimulatedDevice(site, name)
        self.steps = []
        self._name = name
        self._sequence = 0
        self._forgotten = 0
        self._commands = 0

    def accept(self, request):
        if request.sequence > self._sequence:
            self._sequence = request.sequence
            self._drive_to(request.target, request.time)

    def restart(self):
        """The gateway forgets its request and its last step. A running step still ends."""
        self._sequence = 0
        self._forgotten = len(self.steps)

    def move_by_hand(self, target, now):
        condition = self.machine.condition
        self.machine.condition = DeviceCondition.READY
        self._drive_to(target, now)
        self.advance(now)
        self.machine.condition = condition
        # It goes back to following the request once that is repeated.
        self._sequence = 0

    def advance(self, now):
        self.machine.advance(now)
        step = self.machine.report(now).last_step
        if step and step not in self.steps[-1:]:
            self.steps.append(step)

    def report(self, now):
        known = self.steps[self._forgotten :][-1:]
        report = self.machine.report(now)
        return report._replace(sequence=self._sequence, last_step=known[0] if known else None)

    def _drive_to(self, target, now):
        self._commands += 1
        self.machine.accept(DeviceRequest(self._name, self._commands, now, target))


class LiveFleet:
    """With a `folder` it keeps a journal. With a `seed`, messages come late or never.

    Routing is then also interrupted at random. The vehicles and devices in `cut_off` neither hear
    nor are heard.
    """

    def __init__(self, site, tasks=(), folder=None, seed=None):
        self.site, self.tasks, self.now = site, list(tasks), 0.0
        self.followers = {
            name: Follower(name, SimulatedDriver(site, name)) for name in site.vehicles
        }
        self.devices = {name: LiveDevice(site, name) for name in site.devices}
        self.cut_off = set()
        self.after_tick = lambda: None
        self._folder, self._in_transit = folder, []
        self._rng = None if seed is None else random.Random(seed)
        interruptions = random.Random(seed)
        self.out_of_time = lambda: seed is not None and interruptions.random() < 0.5
        self._start()
        self.supervisor.submit_all(self.tasks)

    def _start(self):
        self.recorder = Journal(self._folder) if self._folder else Recorder()
        if self._folder:
            # Only the process is lost here, never the power.
            self.recorder._database.db.execute("PRAGMA synchronous = OFF")
        options = Options(effort=0.1)
        self.supervisor = Supervisor(
            self.site,
            PathDatabase(self.site),
            options,
            self.recorder,
            horizon=3,
            live=bool(self._folder),
        )
        self.operator, self.view, self._job = self.supervisor.operator, self.supervisor.view, None
        self._heard_at = dict.fromkeys(self.devices, self.now)

    def restart(self, down_for=0.0):
        """Lose all that the supervisor has not committed."""
        self.recorder.close()
        self.now += down_for
        self._start()

    def tick(self):
        self.now += TICK
        now, rng, supervisor = self.now, self._rng, self.supervisor
        heard = [name for name in self.followers if name not in self.cut_off]
        for follower in self.followers.values():
            follower.advance(now)
        self._send([self.followers[name].report(now) for name in heard])
        for name, device in self.devices.items():
            device.advance(now)
            if now > self._heard_at[name] + SILENT_AFTER:
                self._heard_at[name] = math.inf
                supervisor.note_device_silence(name)
        devices = [name for name in self.devices if name not in self.cut_off]
        if devices:
            self._send([self.devices[name].report(now) for name in devices])
        self._job = self._job or supervisor.planning_job(now, self.out_of_time)
        if self._job and (rng is None or rng.random() < 0.1):
            supervisor.adopt(self._job.solve())
            self._job = None
        supervisor.advance(now, self.out_of_time)
        self._send([*map(supervisor.route, heard), *map(supervisor.request, devices)])
        self.after_tick()

    def _send(self, messages):
        rng = self._rng
        for message in messages:
            if rng is None or rng.random() < 0.6:
                self._in_transit.append((self.now + (rng.expovariate(1) if rng else 0), message))
        due = [message for time, message in self._in_transit if time <= self.now]
        self._in_transit = [entry for entry in self._in_transit if entry[0] > self.now]
        for message in due:
            if isinstance(message, Route):
                self.followers[message.vehicle].accept(message, self.now)
                self.followers[message.vehicle].advance(self.now)
            elif isinstance(message, DeviceRequest):
                self.devices[message.device].accept(message)
                self.devices[message.device].advance(self.now)
            elif isinstance(message, DeviceReport):
                self._heard_at[message.device] = self.now
                self.supervisor.report_device(message)
            else:
                self.supervisor.report(message)

    def run_for(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.tick()

    def run_until(self, condition):
        for _ in range(20_000):
            if condition():
                return
            self.tick()
        raise AssertionError(f"still not so at {self.now} s: {self.view.vehicles()}")

    def state(self, task):
        return self.recorder.find(task)[1].state.value

    def driver(self, vehicle):
        return self.followers[vehicle]._driver

    def node(self, vehicle):
        return self.followers[vehicle].report(self.now).node

    def position(self, device):
        """Where it really is; nothing while it moves."""
        return self.devices[device].report(self.now).position

    def finish(self, events=()):
        """Run until no task is open, and return the verified record, with devices' true steps."""
        self.run_until(lambda: not self.supervisor.open_tasks)
        self.tick()
        steps = {name: device.steps for name, device in self.devices.items()}
        record = replace(self.recorder.record(), devices=steps)
        assert [str(fault) for fault in verify(self.site, self.tasks, record, events)] == []
        return record
