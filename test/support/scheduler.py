"""The live scheduler and real adapters in one thread, on a clock that the test moves."""

from concurrent.futures import wait

from agv_scheduler.devices.host import DeviceHost, HostHooks, SavedDevice
from agv_scheduler.devices.simulated import SimulatedDevice
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.model.options import Options
from agv_scheduler.model.terms import NO_TERMS
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.service.commands import ClosureCommand, VehiclesCommand
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.requests import TaskRequest, VehicleCommand
from agv_scheduler.service.scheduler.adapter_registry import Sender
from agv_scheduler.service.scheduler.scheduler import Host, Scheduler
from agv_scheduler.service.scheduler.settings import Settings
from agv_scheduler.vehicle.adapter import Adapter, AdapterOutputs, AdapterSettings, RouteHeader
from agv_scheduler.vehicle.simulated import SimulatedDriver
from support.judging import judge_journal

SETTINGS = Settings(
    until_done=False,
    max_open_tasks=50,
    silence_timeout=1e6,
    start_timeout=1e6,
    absence_timeout=1e6,
    planning_time_limit=1e6,
    routing_time_limit=1e6,
    max_clock_lead=2,
    horizon=3,
    simulated_clock=True,
)
TICK = 0.25


class LocalPaths(PathDatabase):
    trouble = ""

    def connect(self):
        pass


class FallibleDriver(SimulatedDriver):
    """While it is `jammed`, its step does not end. `says` overrides fields of its readings."""

    jammed = False
    says = None

    def poll(self, now):
        if self.jammed and self._step:
            self.due = max(self.due, now + TICK)
            if self.charging:
                self._soc_time = now
                self._end_after(now, self._duration(self._step))
        return super().poll(now)

    def read(self, now):
        return super().read(now)._replace(**self.says or {})


class Vehicle:
    """What an adapter's node does, without ROS."""

    def __init__(self, fleet, name, site):
        self.name = name
        self._fleet = fleet
        self._start(site, None)

    def _start(self, site, handover):
        self.site = site
        placed = handover.with_vehicle(site) if handover else site
        self.driver = FallibleDriver(placed, self.name)
        settings = AdapterSettings(self.name, "exact", placed, 1e6, shared_clock=True)
        outputs = AdapterOutputs(self._publish, self._fleet.complain)
        self.adapter = Adapter(settings, self.driver, lambda: self._fleet.nanoseconds, outputs)
        if handover:
            self.adapter.take_over(handover)

    def _publish(self, report, heartbeat):
        self.report = report

    def take_site(self, site):
        if site is not self.site and (handover := self.adapter.hand_over()):
            self._start(site, handover)

    def on_route(self, route, envelope):
        if envelope.site_digest == self.site.digest:
            header = RouteHeader(vehicle=route.vehicle, **envelope._asdict())
            self.adapter.on_route(header, lambda: route)

    @property
    def sender(self):
        return Sender(self.name, self.site.digest, self.adapter.id, self.adapter.epoch)


class Device:
    """What a device's node does, without ROS."""

    def __init__(self, fleet, name):
        self.name = name
        self.outbox = []
        self._fleet = fleet
        self._saved = SavedDevice().model_dump_json()
        self.restart()

    def restart(self):
        fleet = self._fleet
        hooks = HostHooks(
            self._make, lambda: fleet.nanoseconds, self._publish, self._save, fleet.complain
        )
        saved = SavedDevice.model_validate_json(self._saved)
        self.host = DeviceHost(self.name, hooks, saved, 1e6)

    def _make(self, site, memory):
        self.simulated = SimulatedDevice(site, self.name, memory)
        return self.simulated

    def _publish(self, report, epoch):
        self.outbox.append((report, epoch))

    def _save(self, saved):
        self._saved = saved.model_dump_json()


class HostedFleet:
    """It is the scheduler's transport too. `site` is what the site file says.

    Vehicles and devices that are `cut_off` go on by themselves, and neither hear nor are heard.
    """

    def __init__(self, site, folder, nanoseconds=1, **settings):
        self.site = site
        self.folder = folder
        self.nanoseconds = nanoseconds
        self.announced = []
        self.complaints = []
        self.troubles = ()
        self.cut_off = set()
        self.vehicles = {}
        self.devices = {}
        self.requests = {}
        self._settings = SETTINGS._replace(**settings)
        self._routes = {}
        self.start()

    def start(self, task_file=""):
        self.journal = Journal(self.folder)
        # Only the process is lost here, never the power.
        self.journal._database.db.execute("PRAGMA synchronous = OFF")
        host = Host(self.journal, lambda: self.site, LocalPaths, lambda: self.nanoseconds, self)
        self.scheduler = Scheduler(host, Options(effort=0.1), self._settings)
        self.scheduler.open(task_file)

    def stop(self):
        self.scheduler.close()
        self.journal.close()

    def restart(self):
        self.stop()
        self.start()

    def tick(self):
        self.nanoseconds += round(TICK * 1e9)
        scheduler = self.scheduler
        for name, vehicle in list(self.vehicles.items()):
            if name not in self.cut_off:
                if name not in self._revision.site.vehicles:
                    del self.vehicles[name]
                    continue
                vehicle.take_site(self._revision.site)
                if name in self._routes:
                    vehicle.on_route(*self._routes.pop(name))
            vehicle.adapter.on_heartbeat()
            if name not in self.cut_off:
                scheduler.gateway.hear(vehicle.sender, lambda _, v=vehicle: v.report)
            elif scheduler.running and name in scheduler.supervisor.view.vehicle_names:
                scheduler.supervisor.note_silence(name)
        for device in self.devices.values():
            self._serve_device(device)
        if self.cut_off and not scheduler.running:
            scheduler.liveness._last_arrival = -1e9
        wait([scheduler.planner._job or scheduler.planner._connection])
        scheduler.heartbeat()
        self.troubles = scheduler.status().troubles

    def _serve_device(self, device):
        name = device.name
        gateway = self.scheduler.devices
        device.host.on_site(self._revision.site, self.scheduler.gateway.epoch)
        if name in self.requests and name not in self.cut_off:
            device.host.on_request(*self.requests.pop(name))
        device.host.on_heartbeat()
        while device.outbox:
            report, epoch = device.outbox.pop(0)
            if name not in self.cut_off:
                gateway.hear(name, epoch, lambda report=report: report)

    def run_for(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.tick()

    def run_until(self, condition):
        for _ in range(10_000):
            if condition():
                return
            self.tick()
        vehicles = self.scheduler.supervisor.view.vehicles()
        raise AssertionError(f"still not so: {self.scheduler.status()}, {vehicles}")

    def apply(self, site, dry_run=False, force=False):
        """The final answer, as the command waits for it."""
        text = site.to_json()
        while (change := self.scheduler.sites.apply_json(text, dry_run, force)).pending:
            self.tick()
        return change

    def submit(self, requires=(), **trips):
        requests = [TaskRequest(name, *trip, requires=requires) for name, trip in trips.items()]
        assert {r.code for r in self.scheduler.tasks.submit(requests)} == {ErrorCode.NONE}

    def task(self, name):
        return self.scheduler.tasks.get(name)

    def node(self, vehicle):
        return self.scheduler.supervisor.view.vehicle(vehicle).node

    def shown(self, vehicle):
        return next(v for v in self.scheduler.overview(0).vehicles if v.name == vehicle)

    def tell(self, instruction, *vehicles, **details):
        command = VehiclesCommand(VehicleCommand(instruction), vehicles, **details)
        self.scheduler.commands.carry_out(command)

    def set_closed(self, *subjects, closed=True, terms=NO_TERMS):
        """Each is a node, or the ends of a lane."""
        pairs = tuple((one, "") if isinstance(one, str) else one for one in subjects)
        self.scheduler.commands.carry_out(ClosureCommand(pairs, closed, terms))

    def finish(self, **unserved):
        """Let all tasks end, and return the record, which must be valid."""
        self.run_until(lambda: not self.scheduler.supervisor.open_tasks)
        self.run_for(5)
        self.stop()
        faults, run = judge_journal(None, self.folder, unserved)
        assert faults == []
        return run.record

    def open_vehicle(self, vehicle):
        pass

    def send_route(self, route, envelope):
        self._routes[route.vehicle] = route, envelope

    def send_request(self, request, epoch, origin):
        self.requests[request.device] = request, epoch, origin

    def publish_site(self, revision, epoch):
        self._revision = revision
        self.devices = {n: self.devices.get(n) or Device(self, n) for n in revision.site.devices}
        for name in revision.site.vehicles:
            if name not in self.vehicles:
                self.vehicles[name] = Vehicle(self, name, revision.site)

    def wake(self):
        pass

    def announce(self, task_ids):
        self.announced += task_ids

    def complain(self, message):
        self.complaints.append(message)
