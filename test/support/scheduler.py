"""The live scheduler and exact vehicles in one thread, on a clock that the test moves."""

from concurrent.futures import wait

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.model.options import Options
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.service.scheduler.adapter_registry import Sender
from agv_scheduler.service.scheduler.scheduler import Scheduler
from agv_scheduler.service.scheduler.settings import Settings
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.simulated import SimulatedDriver

SETTINGS = Settings(
    until_done=False,
    max_open_tasks=50,
    silence_timeout=1e6,
    start_timeout=1e6,
    absence_timeout=1e6,
    planning_time_limit=1e6,
    max_clock_lead=2,
    horizon=3,
    simulated_clock=True,
)
TICK = 0.25


class LocalPaths(PathDatabase):
    trouble = ""

    def connect(self):
        pass


class HostedFleet:
    """It is the scheduler's transport too."""

    def __init__(self, site, folder, **settings):
        self.site = site
        self.nanoseconds = 1
        self.announced = []
        self.complaints = []
        self.followers = {
            name: Follower(name, SimulatedDriver(site, name)) for name in site.vehicles
        }
        self._folder = folder
        self._settings = SETTINGS._replace(**settings)
        self._epochs = {}
        self.start()

    def start(self):
        self.journal = Journal(self._folder)
        self.scheduler = Scheduler(
            self.site,
            self.journal,
            LocalPaths(self.site),
            Options(effort=0.1),
            self._settings,
            lambda: self.nanoseconds,
            self,
        )
        self.scheduler.open()

    def stop(self):
        self.scheduler.close()
        self.journal.close()

    def tick(self):
        self.nanoseconds += round(TICK * 1e9)
        scheduler = self.scheduler
        now = scheduler.clock.now()
        for name, follower in self.followers.items():
            follower.advance(now)
            sender = Sender(name, self.site.digest, f"adapter {name}", self._epochs.get(name, ""))
            scheduler.gateway.hear(sender, lambda _, follower=follower: follower.report(now))
        wait([scheduler.planner._job or scheduler.planner._connection])
        scheduler.heartbeat()

    def run_until(self, condition):
        for _ in range(10_000):
            if condition():
                return
            self.tick()
        raise AssertionError(f"still not so: {self.scheduler.status()}")

    def open_vehicle(self, vehicle):
        pass

    def send_route(self, route, envelope):
        self._epochs[route.vehicle] = envelope.epoch
        self.followers[route.vehicle].accept(route, route.time)

    def wake(self):
        pass

    def announce(self, task_ids):
        self.announced += task_ids

    def complain(self, message):
        self.complaints.append(message)
