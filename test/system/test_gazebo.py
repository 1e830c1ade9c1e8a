"""The real nodes drive vehicles in real Gazebo Classic. `pytest -s` shows the figures."""

import math
import os
import shutil
import socket
import subprocess
import sys
import warnings
from bisect import bisect
from pathlib import Path

import pytest

import agv_scheduler as agv
from agv_scheduler.model.course import facing
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.steps import Action
from agv_scheduler.ros import names
from agv_scheduler.ros.environment import load_ros
from agv_scheduler.ros.launch.processes import Process
from agv_scheduler.vehicle import topics
from support.apt import APT_LOCK

ROOT = Path(__file__).parents[2]
SCRIPT = ROOT / "tools/gazebo_classic.sh"
SITE = ROOT / "config/gazebo/site.yaml"
TASKS = ROOT / "config/gazebo/tasks.csv"


@pytest.fixture(scope="module")
def gazebo_installed():
    cause = "this needs root and apt" if os.geteuid() or not shutil.which("apt-get") else ""
    if not cause:
        command = ["flock", APT_LOCK, SCRIPT, "install"]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        cause = (result.stdout + result.stderr)[-500:] if result.returncode else ""
    if cause:
        warnings.warn("NO VEHICLE WAS DRIVEN IN GAZEBO", stacklevel=1)
        pytest.skip(f"GAZEBO COULD NOT BE INSTALLED, SO IT WAS NOT RUN: {cause}")
    load_ros()


def generate(site, folder, *flags):
    command = [sys.executable, "-m", "agv_scheduler", "gazebo", site, "--out", folder, *flags]
    subprocess.run(command, check=True, capture_output=True)
    return folder / "world.sdf"


class Hall:
    """Gazebo and its bridge, and all that Gazebo says of the vehicles' true poses and contacts."""

    def __init__(self, graph, folder, site_file):
        from nav_msgs.msg import Odometry
        from std_msgs.msg import String

        self.site_file = site_file
        self.site = agv.read_site(site_file)
        homes = {vehicle: names.vehicle_namespace(vehicle) for vehicle in self.site.vehicles}
        self.truth, self.contacts = (
            {vehicle: graph.listen(kind, f"{home}/{topic}") for vehicle, home in homes.items()}
            for kind, topic in ((Odometry, topics.TRUE_POSE), (String, topics.CONTACTS))
        )
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.gazebo = graph.run(SCRIPT, "run", generate(site_file, folder, "--classic"), port)
        parameters = {"site": str(site_file), "gazebo.port": port, "gazebo.speed": 4}
        self.bridge = graph.start(Process("gazebo_classic_node", "/", parameters, ""))
        graph.until(lambda: self.running and all(self.truth.values()))

    @property
    def running(self):
        assert self.gazebo.process.poll() is None and self.bridge.process.poll() is None
        return True

    def track(self, vehicle):
        """Each sample's time, x, y and heading in degrees."""
        from agv_scheduler.ros.pose_messages import seconds_of

        poses = ((seconds_of(m.header.stamp), m.pose.pose) for m in self.truth[vehicle])
        return [
            (
                time,
                pose.position.x,
                pose.position.y,
                2 * math.degrees(math.atan2(pose.orientation.z, pose.orientation.w)),
            )
            for time, pose in poses
        ]


@pytest.fixture
def hall(gazebo_installed, graph, tmp_path):
    return Hall(graph, tmp_path, SITE)


@pytest.fixture
def bays(gazebo_installed, graph, tmp_path):
    return Hall(graph, tmp_path, SITE.with_name("bays.yaml"))


def stops_of(site, vehicle, steps):
    """Each step that does not run straight into another, with the pose that it should leave."""
    node, heading = site.vehicles[vehicle].start, site.vehicles[vehicle].heading
    for done, later in zip(steps, [*steps[1:], None], strict=True):
        step = done.step
        if step.action is Action.TURN:
            heading = step.heading
        elif step.action is Action.MOVE:
            heading = facing(site.layout.course(node, step.node).directions[-1], step.reverse)
            node = step.node
        rolls_on = later and later.step.action is Action.MOVE and later.start == done.end
        if not (step.action is Action.MOVE and rolls_on):
            yield done._replace(step=step._replace(node=node, heading=heading))


def work_through(hall, graph, tmp_path, tasks):
    """The record, and each stop with its true errors. All must be done without any contact."""
    from agv_scheduler import msg
    from agv_scheduler.ros.pose_messages import seconds_of

    first = next(iter(hall.site.vehicles))
    routes = graph.listen(msg.Route, names.route_topic(first))
    flags = ("--params", tmp_path / "parameters.yaml", "--until-done", "--out", "run.json")
    up = graph.up(hall.site_file, "--tasks", tasks, *flags)
    # Waiting anew for each stretch of simulated time lets a slow machine take as long as it needs.
    for samples in range(400, 20 * 600, 400):
        graph.until(
            lambda samples=samples: (
                hall.running and (up.process.poll() is not None or len(hall.truth[first]) > samples)
            )
        )
    assert up.process.poll() == 0

    site = hall.site
    record = agv.read_record(tmp_path / "run.json")
    assert agv.verify_record(site, agv.read_tasks(tasks), record, slack=0.2) == []
    assert {status.state.value for status in record.tasks.values()} == {"done"}
    assert not any(hall.contacts.values()) and "has touched" not in hall.bridge.output

    origin = seconds_of(routes[-1].origin)
    stops = []
    for vehicle, steps in record.vehicles.items():
        assert any(done.step.action is Action.UNLOAD for done in steps)
        track = hall.track(vehicle)
        for done in stops_of(site, vehicle, steps):
            time, x, y, heading = track[bisect(track, (origin + done.end + 0.01,)) - 1]
            assert time == pytest.approx(origin + done.end, abs=0.11)
            miss = math.dist((x, y), site.layout.nodes[done.step.node])
            stops.append((done.step, miss, angle_between(heading, done.step.heading)))
    print(f"{max(steps[-1].end for steps in record.vehicles.values()):.0f} s of work")
    return record, stops


def are_true(stops, metres=0.03):
    _, misses, angles = zip(*stops, strict=True)
    print(f"{len(stops)} stops: at worst {100 * max(misses):.1f} cm and {max(angles):.1f} degrees")
    return max(misses) <= metres and max(angles) <= 3


def test_gazebo_vehicles_do_crossing_tasks_without_contact_and_stop_true(hall, graph, tmp_path):
    record, stops = work_through(hall, graph, tmp_path, TASKS)
    visited = [{done.step.node for done in steps} for steps in record.vehicles.values()]
    assert len(record.tasks) == 10 and len(set.intersection(*visited)) >= 3
    assert len(stops) >= 60 and are_true(stops)


def test_gazebo_trucks_back_into_bays_beside_a_round_vehicle(bays, graph, tmp_path):
    _, stops = work_through(bays, graph, tmp_path, TASKS.with_name("bays.csv"))
    docked = [stop for stop in stops if stop[0].node.startswith("bay")]
    assert {step.node for step, _, _ in docked if step.reverse} == {"bay1", "bay2", "bay3"}
    # After a turn a truck may stand a little aside, which it corrects only by driving on.
    assert are_true(docked) and are_true(stops, metres=0.05)


def test_gazebo_reports_contact_with_a_rack_and_with_another_vehicle(hall, graph):
    from geometry_msgs.msg import TwistStamped

    # One drives in an arc into the racks, and the other straight across the hall.
    turn_rates = {"lift2": 0.5, "lift1": 0.0}
    wheels = {
        name: graph.node.create_publisher(TwistStamped, f"vehicles/{name}/{topics.CMD_VEL}", 1)
        for name in turn_rates
    }

    def drive():
        for name, publisher in wheels.items():
            command = TwistStamped(header=hall.truth[name][-1].header)
            if not hall.contacts[name]:
                command.twist.linear.x = 0.8
                command.twist.angular.z = turn_rates[name]
            publisher.publish(command)

    graph.until(lambda: hall.running and all(hall.contacts[name] for name in wheels), drive)
    assert hall.contacts["lift2"][0].data.startswith("racks::")
    assert hall.contacts["lift1"][0].data.startswith("vehicle_tug1::")


@pytest.mark.parametrize("flags", [(), ("--classic",)])
def test_gazebo_worlds_are_valid_sdf(need, tmp_path, flags):
    need(ign="ignition-tools")
    if not any(Path("/usr/share/ignition").glob("sdformat*")):
        need(sdformat="libsdformat-dev")

    def verdict(world):
        result = subprocess.run(["ign", "sdf", "-k", world], capture_output=True, check=False)
        lines = (result.stdout + result.stderr).decode().splitlines()
        return "\n".join(line for line in lines if "backtrace" not in line)

    world = generate(ROOT / "config/demo/site.yaml", tmp_path, *flags)
    assert verdict(world) == "Valid."
    assert verdict(generate(SITE.with_name("bays.yaml"), tmp_path / "bays", *flags)) == "Valid."
    for right, wrong in (("<child>left_wheel<", "<child>none<"), ("<mass>20<", "<mass>-20<")):
        (tmp_path / "bad.sdf").write_text(world.read_text().replace(right, wrong))
        assert verdict(tmp_path / "bad.sdf") != "Valid."
