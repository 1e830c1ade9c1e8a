"""An adapter process, with the test as its scheduler and its clock."""

from pathlib import Path

import pytest
from rcl_interfaces.srv import DescribeParameters
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from agv_scheduler import msg
from agv_scheduler.formats.site import read_site
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.messages import Route
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.ros import convert, names, qos
from agv_scheduler.ros.launch.process_manager import command_for
from agv_scheduler.ros.launch.processes import FleetProcesses
from agv_scheduler.ros.site_revisions import revision_to_message
from ros.harness import write_site

EAST = tuple(Step(Action.MOVE, node, 0) for node in ("r0c3", "r0c4", "r0c5"))
ORIGIN = 1000


class Bench:
    """Starts the adapter, sends it routes and sets its clock."""

    def __init__(self, graph, site_file, driver="exact"):
        self.graph = graph
        self.digest = read_site(site_file).digest
        self.states = graph.listen(msg.VehicleState, names.VEHICLE_STATES)
        self._routes = graph.node.create_publisher(msg.Route, names.route_topic("agv1"), qos.LATEST)
        self._clock = graph.node.create_publisher(Clock, "/clock", qos.LATEST)
        overrides = {"heartbeat_period": 0.05, "driver": driver}
        fleet = FleetProcesses(str(site_file), sim=True, overrides=overrides)
        self.process = fleet.adapter("agv1")
        self.adapter = graph.start(self.process)
        graph.until(lambda: self.states)

    def kill(self):
        self.adapter.process.kill()
        self.adapter.wait()

    def offer(self, until, sequence, cleared, steps=EAST, **changes):
        envelope = {
            "site_digest": self.digest,
            "epoch": "one",
            "adapter_id": self.states[-1].adapter_id,
            "origin": Time(seconds=ORIGIN).to_msg(),
        }
        route = Route("agv1", sequence, 0.0, 0, cleared, steps)
        message = convert.route_to_message(route, **envelope | changes)
        self.graph.until(until, meanwhile=lambda: self._routes.publish(message))

    def send(self, sequence, cleared, steps=EAST):
        self.offer(lambda: self.states[-1].route_sequence == sequence, sequence, cleared, steps)

    def state_at(self, seconds):
        clock = Clock(clock=Time(seconds=ORIGIN + seconds).to_msg())
        self.graph.until(
            lambda: self.states[-1].time >= seconds, meanwhile=lambda: self._clock.publish(clock)
        )
        return self.graph.until_heard(self.states, lambda state: state)


@pytest.fixture
def bench(graph, site_file):
    return Bench(graph, site_file)


def test_it_goes_exactly_as_far_as_it_is_cleared(bench):
    bench.send(sequence=1, cleared=2)
    state = bench.state_at(100)
    assert (state.node, state.x, state.finished, state.busy) == ("r0c4", 4, 2, False)
    assert [(done.start, done.end) for done in state.log] == [(0, 1), (1, 2)]
    assert state.battery.level == pytest.approx(99.98)

    bench.send(sequence=2, cleared=3)
    state = bench.state_at(200)
    assert (state.node, state.log[-1].start) == ("r0c5", 100)


def test_a_halt_ends_the_running_step_and_starts_no_other(bench):
    bench.send(sequence=1, cleared=3)
    assert bench.state_at(0.5).busy
    bench.send(sequence=2, cleared=0)
    assert bench.state_at(100).finished == 1


def test_after_a_kill_it_goes_on_as_if_it_had_only_been_silent(bench):
    load = Step(Action.LOAD, "r0c5", 0, task="T1")
    bench.send(sequence=1, cleared=4, steps=(*EAST, load))
    before = bench.state_at(1.5)
    assert (before.finished, before.busy) == (1, True)
    for seconds in (4, 50):
        bench.kill()
        bench.adapter = bench.graph.start(bench.process)
        after = bench.state_at(seconds)
    assert (after.adapter_id, after.epoch) == (before.adapter_id, "one")
    assert (after.finished, after.node, after.carrying) == (4, "r0c5", "T1")
    assert [(done.start, done.end) for done in after.log] == [(0, 1), (1, 2), (2, 3), (3, 5)]
    assert after.battery.level == pytest.approx(99.95)


@pytest.mark.parametrize(("pitch", "exact"), [(1, False), (4, True)])
def test_a_simulated_vehicle_has_to_speed_up_unless_its_codes_are_sparse(
    graph, tmp_path, pitch, exact
):
    layout = {"grid": {"pitch": pitch, "rows": "......\n.#..#.\n......\n"}}
    bench = Bench(graph, write_site(tmp_path / "site.yaml", layout=layout), driver="simulated")
    bench.send(sequence=1, cleared=3)
    state = bench.state_at(100)
    assert state.finished == 3 and (state.log[0].end == pitch) == exact
    assert ("simulated without noise" in bench.adapter.output) == exact


def test_a_state_file_that_it_cannot_use_is_named_and_left_alone(bench, tmp_path):
    bench.send(sequence=1, cleared=1)
    second = bench.graph.start(bench.process)
    assert second.wait() == 2 and "another adapter for 'agv1' is using it" in second.output
    bench.kill()
    file = tmp_path / "state" / "adapter-agv1.json"
    whole = file.read_text()
    for text, cause in (
        (whole[:50], "is damaged"),
        (whole.replace('"format":2', '"format":3'), "reads formats 1 to 2, not 3"),
        (whole.replace('"exact"', '"other"'), "was written for another vehicle or driver"),
    ):
        file.write_text(text)
        adapter = bench.graph.start(bench.process)
        assert adapter.wait() == 2 and cause in adapter.output
        assert file.read_text() == text


def test_it_takes_a_revision_without_leaving_the_network(bench, graph, tmp_path):
    def participant():
        """The part of a publisher's id that names its process, once no other node is in sight."""
        publishers = graph.node.get_publishers_info_by_topic(f"/{names.VEHICLE_STATES}")
        settled = sorted(graph.node.get_node_names()) == ["adapter_node", "test"]
        return settled and len(publishers) == 1 and publishers[0].endpoint_gid[:12]

    before = graph.until(participant)
    site = read_site(write_site(tmp_path / "edit.yaml", name="edited"))
    revisions = graph.node.create_publisher(msg.SiteRevision, names.SITE_REVISION, qos.LATCHED)
    revisions.publish(revision_to_message(SiteRevision(2, 0.0, site), "one"))
    graph.until(lambda: bench.states[-1].site_digest == site.digest)
    assert graph.until(participant) == before
    bench.adapter.press_ctrl_c()
    assert bench.adapter.wait() == 0 and "WARN" not in bench.adapter.output


def test_it_publishes_its_battery(graph, tmp_path):
    vehicles = {"agv1": {"type": "lifter", "start": "r1c5", "battery": 30}}
    bench = Bench(graph, write_site(tmp_path / "low.yaml", vehicles=vehicles))
    batteries = graph.listen(msg.Battery, names.battery_topic("agv1"))
    bench.send(sequence=1, cleared=1, steps=(Step(Action.CHARGE, "r1c5", 0, until=90),))
    bench.state_at(10)
    graph.until(lambda: batteries and batteries[-1].level == 40)
    assert batteries[-1].status == msg.Battery.CHARGING


def test_it_refuses_routes_that_are_not_its_own(bench):
    bench.send(sequence=1, cleared=1)
    for change, cause in (
        ({"site_digest": "other"}, "site differs"),
        ({"adapter_id": "other"}, "another adapter"),
        ({"epoch": "two"}, "another scheduler than the one that moved us"),
    ):
        bench.offer(lambda cause=cause: cause in bench.adapter.output, 2, 3, **change)
    state = bench.state_at(100)
    assert (state.finished, state.epoch, state.route_sequence) == (1, "one", 1)


def test_it_stays_small_and_stops_cleanly(graph, site_file):
    bench = Bench(graph, site_file, driver="simulated")
    bench.send(sequence=1, cleared=3)
    process = Path(f"/proc/{bench.adapter.process.pid}")
    assert "llvmlite" not in (process / "maps").read_text()
    peak_kib = int((process / "status").read_text().split("VmHWM:")[1].split()[0])
    assert peak_kib * 1024 < 120e6
    bench.adapter.press_ctrl_c()
    assert bench.adapter.wait() == 0
    assert "Traceback" not in bench.adapter.output


def test_its_parameters_describe_themselves(bench):
    name = "/vehicles/agv1/adapter_node/describe_parameters"
    (driver,) = bench.graph.call(DescribeParameters, name, names=["driver"]).descriptors
    assert driver.read_only and driver.description == "What moves the vehicle."


@pytest.mark.parametrize(
    ("vehicle", "overrides", "cause"),
    [
        ("agv11", {}, "has no vehicle 'agv11'; did you mean 'agv1'?"),
        ("agv1", {"driver": "hover"}, "there is no driver 'hover'; installed are: simulated"),
        ("agv1", {"simulation.unreadable": 2}, "parameter simulation.unreadable: must be at most"),
        ("agv1", {"control_rate": 0}, "parameter control_rate: must be at least"),
    ],
)
def test_bad_parameters_end_it_with_the_cause(graph, site_file, vehicle, overrides, cause):
    adapter = graph.start(FleetProcesses(str(site_file), overrides=overrides).adapter(vehicle))
    assert adapter.wait() == 2
    assert cause in adapter.output and "Traceback" not in adapter.output


def test_another_package_can_add_a_driver(graph, site_file, tmp_path):
    (tmp_path / "acme.py").write_text(
        "from agv_scheduler.model.messages import Condition\n"
        "from agv_scheduler.vehicle.simulated import SimulatedDriver\n"
        "def make(node, site, vehicle):\n"
        "    driver = SimulatedDriver(site, vehicle)\n"
        "    driver.condition = Condition.PAUSED\n"
        "    return driver\n"
    )
    metadata = tmp_path / "acme-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: acme\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[agv_scheduler.drivers]\nacme = acme:make\n")
    states = graph.listen(msg.VehicleState, names.VEHICLE_STATES)
    graph.run(
        *command_for(FleetProcesses(str(site_file), overrides={"driver": "acme"}).adapter("agv1"))
    )
    assert graph.until(lambda: states)[0].condition == msg.VehicleState.PAUSED
