"""A supervisor and its vehicles on a ticking clock, with messages in between that can be lost."""

import random

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.recorder import Recorder
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.model.messages import Route
from agv_scheduler.model.options import Options
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.simulated import SimulatedDriver
from agv_scheduler.verify.judge import verify

TICK = 0.25


class LiveFleet:
    """With a `folder` it keeps a journal. With a `seed`, messages come late or never.

    Routing is then also interrupted at random.
    """

    def __init__(self, site, tasks=(), folder=None, seed=None):
        self.site, self.tasks, self.now = site, list(tasks), 0.0
        self.followers = {
            name: Follower(name, SimulatedDriver(site, name)) for name in site.vehicles
        }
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
        self._job = self._job or supervisor.planning_job(now, self.out_of_time)
        if self._job and (rng is None or rng.random() < 0.1):
            supervisor.adopt(self._job.solve())
            self._job = None
        supervisor.advance(now, self.out_of_time)
        self._send([supervisor.route(name) for name in heard])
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

    def finish(self, events=()):
        """Run until no task is open, and return the verified record."""
        self.run_until(lambda: not self.supervisor.open_tasks)
        self.tick()
        record = self.recorder.record()
        assert [str(fault) for fault in verify(self.site, self.tasks, record, events)] == []
        return record
