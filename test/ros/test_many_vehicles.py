"""What a large fleet needs of the nodes. They run in this process, to be given faulty drivers."""

import threading
import time
from contextlib import closing, contextmanager
from unittest.mock import Mock

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

import agv_scheduler as agv
from agv_scheduler import msg
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.messages import Route
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.adapter import hosted_vehicle, running_adapter
from agv_scheduler.ros.adapter.host_node import AdapterHostNode
from agv_scheduler.ros.convert import route_to_message
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.scheduler.vehicle_topics import RouteTopics, StateTopic
from agv_scheduler.ros.site_revisions import revision_to_message
from agv_scheduler.service.scheduler.gateway import Envelope
from agv_scheduler.vehicle.simulated import SimulatedDriver
from ros.harness import SITE, write_site


@contextmanager
def spinning(domain, make_node, **parameters):
    """The node runs on a thread, as it would in its own process."""
    arguments = ["--ros-args", "--disable-external-lib-logs"]
    for name, value in parameters.items():
        arguments += ["-p", f"{name}:={value}"]
    rclpy.init(args=arguments, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    executor = SingleThreadedExecutor()
    node = make_node()
    executor.add_node(node)

    def spin():
        with closing(node):
            while not node.finished:
                executor.spin_once(timeout_sec=0.05)

    thread = threading.Thread(target=spin, daemon=True)
    thread.start()
    try:
        yield node
    finally:
        node.finished = True
        thread.join()
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()


class Faults:
    """Makes exact drivers, which hang or raise while their vehicle is named here."""

    def __init__(self):
        self.hanging, self.raising, self.stuck, self.closed = set(), set(), set(), []

    def make_driver(self, name, around, site, vehicle):
        faults = self

        class Faulty(SimulatedDriver):
            def read(self, now):
                while vehicle in faults.hanging:
                    faults.stuck.add(vehicle)
                    time.sleep(0.01)
                if vehicle in faults.raising:
                    raise KeyError("wheel")
                return super().read(now)

            def close(self):
                faults.closed.append(vehicle)

        return Faulty(site, vehicle)


def test_a_driver_that_hangs_or_raises_and_a_full_queue_affect_only_their_vehicle(
    graph, domain, tmp_path, monkeypatch
):
    faults = Faults()
    monkeypatch.setattr(running_adapter, "make_driver", faults.make_driver)
    monkeypatch.setattr(hosted_vehicle, "SIMULATED_DRIVERS", ())  # As for real vehicles.
    starts = {"sound": "r0c1", "stuck": "r2c1", "leaving": "r2c3", "raising": "r1c3"}
    vehicles = {name: {"type": "lifter", "start": node} for name, node in starts.items()}
    types = {"lifter": SITE["vehicle_types"]["lifter"] | {"speed": 10.0}}
    site_file = write_site(tmp_path / "site.yaml", vehicles=vehicles, vehicle_types=types)
    digest = agv.read_site(site_file).digest
    states = graph.listen(msg.VehicleState, names.VEHICLE_STATES)
    publisher = graph.node.create_publisher
    routes = {name: publisher(msg.Route, names.route_topic(name), qos.LATEST) for name in starts}
    revisions = publisher(msg.SiteRevision, names.SITE_REVISION, qos.LATCHED)

    def latest(vehicle):
        return next((state for state in reversed(states) if state.vehicle == vehicle), None)

    def send(vehicle, sequence, *nodes):
        steps = tuple(Step(Action.MOVE, node, 0) for node in nodes)
        route = Route(vehicle, sequence, 0.0, 0, len(steps), steps)
        envelope = {"site_digest": digest, "epoch": "one", "adapter_id": latest(vehicle).adapter_id}
        message = route_to_message(route, **envelope)
        message.origin.sec = 1
        routes[vehicle].publish(message)

    def drive(vehicle, sequence, *nodes):
        graph.until(
            lambda: latest(vehicle).node == nodes[-1], lambda: send(vehicle, sequence, *nodes)
        )

    settings = {"site": site_file, "state_dir": tmp_path / "state", "driver": "exact"}
    with spinning(domain, AdapterHostNode, vehicles=list(starts), **settings) as host:
        try:
            graph.until(lambda: all(map(latest, starts)))
            drive("stuck", 1, "r2c2")
            faults.hanging |= {"stuck", "leaving"}
            faults.raising.add("raising")
            graph.until(lambda: faults.stuck == faults.hanging and "raising" in faults.closed)
            for sequence in range(2, 500):
                send("stuck", sequence, "r2c2")
            drive("sound", 1, "r0c2", "r0c3")
            assert set(faults.closed) == {"raising"} and latest("stuck").route_sequence == 1

            # Of all that was queued, the newest counts. The one that has raised starts again.
            faults.hanging.remove("stuck")
            faults.raising.clear()
            graph.until(lambda: latest("stuck").route_sequence == 499)
            graph.until_heard(states, lambda state: state.vehicle == "raising")

            # An edit removes a vehicle that is still stuck.
            said = []
            monkeypatch.setattr(host, "inform", said.append)
            del vehicles["leaving"]
            edit = write_site(tmp_path / "edit.yaml", vehicles=vehicles, vehicle_types=types)
            site = agv.read_site(edit)
            revisions.publish(revision_to_message(SiteRevision(2, 0.0, site), "one"))
            graph.until(lambda: "leaving: stopping, since revision 2 lacks it" in said)
            digest = site.digest
            drive("sound", 2, "r0c2", "r0c3", "r0c4")
            assert "leaving" not in faults.closed
        finally:
            faults.hanging.clear()
        graph.until(lambda: "leaving" in faults.closed)


def test_the_states_of_a_large_fleet_are_all_heard_and_several_share_a_step(graph, domain):
    fleet = [f"agv{number}" for number in range(200)]
    scheduler = Mock()
    scheduler.supervisor.view.vehicle_names = fleet
    batches = []

    def make_node():
        node = FleetNode("scheduler_node")
        StateTopic(node, scheduler, batches.append)
        return node

    states = graph.node.create_publisher(msg.VehicleState, names.VEHICLE_STATES, qos.BURST)

    def heard():
        return [name for batch in batches for name in batch if name]

    with spinning(domain, make_node):
        graph.until(lambda: batches, lambda: states.publish(msg.VehicleState()))
        for name in fleet:
            states.publish(msg.VehicleState(vehicle=name))
        graph.until(lambda: heard() == fleet)
    assert max(map(len, batches)) > 1


def test_a_new_route_overtakes_the_repeats_and_every_repeat_follows():
    node = Mock()
    sent = []
    node.create_publisher().publish = lambda route: sent.append((route.vehicle, route.sequence))
    topics = RouteTopics(node)
    (on_guard,) = node.create_guard_condition.call_args.args
    trigger = node.create_guard_condition().trigger
    fleet = [f"agv{number}" for number in range(60)]

    def send(vehicle, sequence):
        topics.open(vehicle)
        topics.send(Route(vehicle, sequence, 0.0, 0, 0, ()), Envelope("site", "one", "id", 1))

    for vehicle in 3 * fleet:
        send(vehicle, 1)
    send("agv59", 2)
    assert sent == [*((vehicle, 1) for vehicle in fleet), ("agv59", 2)]
    portions = []
    while trigger.called:
        trigger.reset_mock()
        sent.clear()
        on_guard()
        portions.append([vehicle for vehicle, _ in sent])
    assert portions == [fleet[:25], fleet[25:50], fleet[50:59]]
