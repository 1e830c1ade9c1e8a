"""The real supervisor and driver with model vehicles, on a ticking clock and without a broker."""

import json
import math
from itertools import combinations

import yaml

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.tasks import Task
from agv_scheduler.vda5050.connection import MqttMessage, Timing
from agv_scheduler.vda5050.driver import VdaDriver
from agv_scheduler.vehicle.remote_follower import RemoteFollower
from support.live import TICK, LiveFleet
from vda5050.model_vehicle import ModelVehicle

VERSIONS = ("2.0", "2.1", "3.0")
RADIUS = 0.4
STARTS = ("r0c1", "r2c6", "r2c1")


def site_text(version="2.1", vehicles=1, kind=None, stations=None, **profile):
    cart = {"speed": 1, "radius": RADIUS, "load_time": 2, "unload_time": 2, "turn_rate": 180}
    cart["battery"] = {"min": 20, "max": 90, "drain": 0.01, "charge": 10}
    identity = {"version": version, "manufacturer": "acme"}
    site = {
        "layout": {"grid": {"pitch": 1, "rows": "........\n.#.##.#.\n........\n"}},
        "stations": {"A": "r0c0", "B": "r2c7", "C": "r0c7", "D": "r2c0"} | (stations or {}),
        "chargers": {"C1": "r1c5"},
        "vehicle_types": {"cart": cart | (kind or {}) | {"vda5050": profile}},
        "vehicles": {
            f"agv{n}": {"type": "cart", "start": start, "vda5050": identity | {"serial_number": n}}
            for n, start in enumerate(STARTS[:vehicles], start=1)
        },
    }
    return yaml.safe_dump(site)


def _task(number, trip):
    """A trip is a task, or the letters of its stations in the order of its stops."""
    if isinstance(trip, Task):
        return trip
    return Task(id=f"T{number}", pickup=trip[0], via=tuple(trip[1:-1]), delivery=trip[-1])


class Wire:
    """One vehicle's `MqttLink`. `loses` is asked of each message, in both directions."""

    def __init__(self, version, point):
        self.fault = ""
        self.inbox = []
        self.sent = []
        self.warnings = []
        self.loses = lambda subject, message: False
        self.vehicle = ModelVehicle(version, *point, self.tell)
        self.powered = True

    def tell(self, subject, message, retained=False):
        if not (self.fault or self.loses(subject, message)):
            payload = message if isinstance(message, bytes) else json.dumps(message).encode()
            self.inbox.append(MqttMessage(subject, payload, retained))

    def take(self):
        taken = self.inbox
        self.inbox = []
        return taken

    def publish(self, subject, payload):
        message = json.loads(payload)
        self.sent.append((subject, message))
        if self.powered and not (self.fault or self.loses(subject, message)):
            self.vehicle.hear(subject, message)

    def kill(self):
        self.powered = False
        self.tell("connection", {"connectionState": "CONNECTIONBROKEN"})

    def boot(self, point=None):
        self.powered = True
        self.vehicle.reboot()
        self.vehicle.x, self.vehicle.y = point or (self.vehicle.x, self.vehicle.y)

    @property
    def orders(self):
        return [message for subject, message in self.sent if subject == "order"]

    def actions(self, released=True):
        nodes = (node for order in self.orders for node in order["nodes"])
        return [a for node in nodes if node["released"] == released for a in node["actions"]]

    def instants(self, kind):
        actions = (a for _, message in self.sent for a in message.get("actions", ()))
        return [action for action in actions if action["actionType"] == kind]


class SavingFollower(RemoteFollower):
    """It saves before it sends, as an adapter does."""

    def __init__(self, fleet, name):
        wire = fleet.wires[name]
        self.driver = VdaDriver(
            fleet.site, name, wire, Timing(), wire.warnings.append, lambda: fleet.now
        )
        super().__init__(name, self.driver, self.save)
        self.saved = None

    def save(self):
        self.saved = self.state, json.loads(json.dumps(self.driver.snapshot()))

    def advance(self, now):
        before = self.state
        changed = super().advance(now)
        self.driver.transmit(self.save)
        if self.state != before:
            self.save()
        return changed


class Rig(LiveFleet):
    """Every tick checks that no vehicles touch, and that each is where the scheduler allows it."""

    def __init__(self, trips=(), seed=None, site=None, **keys):
        tasks = [_task(number, trip) for number, trip in enumerate(trips, 1)]
        super().__init__(site or parse_site(site_text(**keys)), tasks, seed=seed)
        self.wires = {
            name: Wire(vehicle.vda5050.version, self.site.layout.nodes[vehicle.start])
            for name, vehicle in self.site.vehicles.items()
        }
        self.followers = {name: SavingFollower(self, name) for name in self.wires}
        self.wire = self.wires["agv1"]
        self.agv = self.wires["agv1"].vehicle
        self.carried_off = set()
        """Those that the test itself has put elsewhere."""

    def tick(self):
        for wire in self.wires.values():
            if wire.powered:
                wire.vehicle.advance(TICK)
        self.cut_off = {name for name, f in self.followers.items() if not f.driver.is_reachable()}
        for name in self.cut_off:
            self.supervisor.note_silence(name)
        super().tick()
        self._send([self.supervisor.route(name) for name in self.cut_off])  # Silent, not deaf.
        self.check({n: w.vehicle for n, w in self.wires.items() if n not in self.carried_off})

    def check(self, vehicles):
        for one, other in combinations(vehicles.values(), 2):
            assert math.dist((one.x, one.y), (other.x, other.y)) >= 2 * RADIUS
        for name, vehicle in vehicles.items():
            held = self.held_by(name)
            assert {node["nodeId"] for node in vehicle.nodes if node["released"]} <= held
            for node, point in self.site.layout.nodes.items():
                assert node in held or math.dist(point, (vehicle.x, vehicle.y)) > 0.9

    def submit(self, trip):
        self.tasks.append(_task(len(self.tasks) + 1, trip))
        self.supervisor.submit_all(self.tasks[-1:])

    def held_by(self, name):
        fleet = self.supervisor._fleet
        number = fleet.by_name[name].index
        return {fleet.routes.node(number), *(s.node for s in fleet.routes.cleared_steps(number))}

    def report(self, name="agv1"):
        return self.followers[name].report(self.now)

    def restart_adapter(self, name="agv1"):
        saved = self.followers[name].saved
        self.wires[name].take()
        self.followers[name] = adapter = SavingFollower(self, name)
        if saved:
            adapter.driver.resume(saved[1], saved[0].driven, saved[0].started)
            adapter.resume(saved[0])
            adapter.saved = saved

    def run_until(self, condition):
        deadline = self.now + 600
        super().run_until(lambda: condition() or self.now > deadline)
        assert self.now <= deadline, f"still not so: {self.report()}, {self.wire.warnings[-2:]}"

    def run_until_on_a_long_base(self):
        """Until the first vehicle is between two nodes, and released to two more."""
        agv = self.agv
        self.run_until(lambda: agv.x % 1 and sum(node["released"] for node in agv.nodes) >= 3)

    def run_until_working(self, kind):
        running = {"actionType": kind, "actionStatus": "RUNNING"}.items()
        self.run_until(lambda: any(running <= a.items() for a in self.agv.actions.values()))

    def reboot_in_action(self, completed):
        """The vehicle never says how its running action went."""
        self.wire.kill()
        self.run_for(1)
        self.agv.publish = lambda *_: None
        self.agv.advance(5 if completed else 0)
        self.agv.publish = self.wire.tell
        self.wire.boot()

    def run_to_the_end(self):
        self.run_until(lambda: not self.supervisor.open_tasks)
        return [self.state(task.id) for task in self.tasks]
