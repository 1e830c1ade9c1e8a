"""The hardware driver in an adapter process, with the test as its vehicle, scheduler and clock."""

import math
from pathlib import Path
from time import monotonic

import pytest
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, Imu
from std_msgs.msg import Bool

from agv_scheduler import msg, srv
from agv_scheduler.formats.site import read_site
from agv_scheduler.geometry.pose import STILL, Pose, Velocity
from agv_scheduler.model.messages import Route
from agv_scheduler.model.steps import Action, Handling, Step
from agv_scheduler.ros import convert, names, qos
from agv_scheduler.ros.adapter.hardware import HardwareParameters
from agv_scheduler.ros.gazebo.classic_node import ClassicParameters
from agv_scheduler.ros.launch.processes import FleetProcesses
from agv_scheduler.ros.pose_messages import fill_pose, pose_from_message, stamp_of
from agv_scheduler.vehicle import topics
from agv_scheduler.vehicle.body import Body
from agv_scheduler.vehicle.code_reader import CodeMap, SimulatedCodeReader
from agv_scheduler.vehicle.equipment import Equipment
from agv_scheduler.vehicle.handling import HandlingRequest, HandlingStatus
from agv_scheduler.vehicle.imperfections import NoiseParameters
from agv_scheduler.vehicle.tuning import NavigationParameters
from ros.harness import write_site

State = msg.VehicleState
EAST = [Step(Action.MOVE, node, 0) for node in ("r0c3", "r0c4", "r0c5")]
LOAD = Step(Action.LOAD, "r0c2", 0, task="T1")
ORIGIN = 1000
TICK = 0.05
SENSORS = {
    topics.IMU: Imu,
    topics.ODOM: Odometry,
    topics.QR_READING: msg.QrReading,
    topics.BATTERY_STATE: BatteryState,
    topics.SAFETY_STOP: Bool,
    topics.HANDLING_STATUS: msg.HandlingStatus,
}

# Stands in for tf2_ros, which has no wheel.
TF2_ROS = """
from geometry_msgs.msg import TransformStamped
class TransformBroadcaster:
    def __init__(self, node):
        self.sendTransform = node.create_publisher(TransformStamped, "/transforms", 1).publish
"""


class Vehicle:
    """Its IMU is mounted upside down, and its odometry's frame lies anywhere."""

    def __init__(self, graph, site_file):
        self.graph = graph
        self.site = read_site(site_file)
        errors = NoiseParameters(unreadable=0)
        self.body = Body("agv1", Pose(2, 2, 0), 3.0, errors)
        self.equipment = Equipment(self.site.type_of("agv1"), 60, ORIGIN)
        self.reader = SimulatedCodeReader("agv1", CodeMap(self.site, errors), errors)
        self.wheels = Pose(-40, 7, 2)
        self.ticks = 0
        self.sequence = 0
        self.mute = set()
        self.safety_stop = False
        self.alive = True
        self.states = graph.listen(State, names.VEHICLE_STATES)
        self.commands = graph.listen(Twist, f"vehicles/agv1/{topics.CMD_VEL}")
        self.requests = graph.listen(
            msg.HandlingRequest, f"vehicles/agv1/{topics.HANDLING_REQUEST}"
        )
        publisher = graph.node.create_publisher
        self._sensors = {
            topic: publisher(message_type, f"vehicles/agv1/{topic}", qos_profile_sensor_data)
            for topic, message_type in SENSORS.items()
        }
        self._routes = publisher(msg.Route, names.route_topic("agv1"), qos.LATEST)
        self._clock = publisher(Clock, "/clock", qos.LATEST)
        overrides = {"driver": "hardware", "use_sim_time": True, "hardware.imu_roll": 180}
        self._process = FleetProcesses(str(site_file), overrides=overrides).adapter("agv1")
        self.start()
        self.until(lambda: self.state.condition == State.READY)

    @property
    def state(self):
        return self.states[-1]

    @property
    def command(self):
        twist = self.commands[-1] if self.commands and self.alive else Twist()
        return Velocity(twist.linear.x, twist.angular.z)

    def start(self):
        self.adapter = self.graph.start(self._process)
        self.graph.until(lambda: self.states and self.state.condition != State.READY)
        self.commands.clear()
        self.alive = True

    def kill(self):
        self.adapter.process.kill()
        self.adapter.wait()
        self.alive = False

    def send(self, steps):
        self.sequence += 1
        first = self.state.finished
        placement = self.state.placement
        route = Route(
            "agv1", self.sequence, 0.0, first, first + len(steps), tuple(steps), placement
        )
        message = convert.route_to_message(
            route,
            site_digest=self.site.digest,
            epoch="one",
            adapter_id=self.state.adapter_id,
            origin=stamp_of(ORIGIN),
        )
        self.graph.until(
            lambda: self.state.route_sequence == self.sequence,
            lambda: self._routes.publish(message),
        )

    def reset(self, step_done):
        client = self.graph.node.create_client(srv.ResetVehicle, names.reset_service("agv1"))
        calls = []
        self.graph.until(
            lambda: any(call.done() for call in calls),
            lambda: calls.append(client.call_async(srv.ResetVehicle.Request(step_done=step_done))),
        )

    def until(self, condition):
        for _ in range(2000):
            if condition():
                return self.state
            self.tick()
        pytest.fail(f"this never came about: {self.state}")

    def wait(self, seconds):
        end = self.ticks + seconds / TICK
        return self.until(lambda: self.ticks >= end)

    def tick(self):
        self.ticks += 1
        time = ORIGIN + self.ticks * TICK
        if self.requests and (last := self.requests[-1]):
            step = convert.step_from_message(last.step, self.site) if last.id else None
            self.equipment.on_request(step and HandlingRequest(last.id, step))
        self.equipment.advance(time, working=True)
        for topic, message in self._sense(time).items():
            if topic not in self.mute:
                self._sensors[topic].publish(message)
        if self.alive:
            self.graph.catch_up()
            answered = len(self.commands)
            clock = Clock(clock=stamp_of(time + 1e-6 * self.ticks))
            # A command that was sent before discovery was complete never comes.
            enough = monotonic() + 2
            self.graph.until(
                lambda: len(self.commands) > answered or monotonic() > enough,
                lambda: self._clock.publish(clock),
            )

    def _sense(self, time):
        motion = self.body.advance(self.command, time, TICK)
        self.wheels = self.wheels.driven(motion.distance, motion.wheel_turn)
        imu = Imu()
        odometry = Odometry()
        status = self.equipment.status
        imu.header.stamp = odometry.header.stamp = stamp_of(time)
        imu.angular_velocity.z = -motion.gyro_turn / TICK
        odometry.header.frame_id = "odom"
        fill_pose(odometry.pose.pose, self.wheels)
        state = getattr(msg.HandlingStatus, status.state.name)
        messages = {
            topics.IMU: imu,
            topics.ODOM: odometry,
            topics.BATTERY_STATE: BatteryState(percentage=self.equipment.soc / 100),
            topics.SAFETY_STOP: Bool(data=self.safety_stop),
            topics.HANDLING_STATUS: msg.HandlingStatus(
                id=status.id, state=state, message=status.message
            ),
        }
        if code_reading := self.reader.look(time, self.body.pose):
            x, y, angle = code_reading.seen
            messages[topics.QR_READING] = msg.QrReading(
                code=code_reading.code, x=x, y=y, angle=angle
            )
            messages[topics.QR_READING].header.stamp = stamp_of(code_reading.time)
        return messages


@pytest.fixture
def vehicle(graph, site_file, tmp_path):
    (tmp_path / "tf2_ros.py").write_text(TF2_ROS)
    return Vehicle(graph, site_file)


def test_it_loads_drives_turns_and_charges_and_says_where_it_is(vehicle, graph):
    poses = graph.listen(PoseStamped, f"vehicles/agv1/{topics.POSE}")
    transforms = graph.listen(TransformStamped, "/transforms")
    south = [Step(Action.TURN, "r0c5", 270), Step(Action.MOVE, "r1c5", 270)]
    vehicle.send([LOAD, *EAST, *south, Step(Action.CHARGE, "r1c5", 270, until=62)])
    state = vehicle.until(lambda: vehicle.state.finished == 7)
    assert (state.node, state.carrying, state.placement) == ("r1c5", "T1", 0)
    assert 62 <= state.battery.level < 63 and not vehicle.equipment.charging
    truth = vehicle.body.pose
    assert truth.near(Pose(5, 1, -math.pi / 2), 0.02, math.radians(2))
    assert pose_from_message(poses[-1].pose).near(truth, 0.01, math.radians(1))
    link = transforms[-1]
    assert (link.header.frame_id, link.child_frame_id) == ("map", "odom")
    shift = link.transform.translation
    turn = link.transform.rotation
    odom = Pose(shift.x, shift.y, 2 * math.atan2(turn.z, turn.w))
    assert odom.compose(vehicle.wheels).near(truth, 0.01, math.radians(1))

    process = Path(f"/proc/{vehicle.adapter.process.pid}")
    assert "llvmlite" not in (process / "maps").read_text()
    assert int((process / "status").read_text().split("VmHWM:")[1].split()[0]) * 1024 < 120e6


def test_a_safety_stop_or_a_silent_sensor_stops_it_until_all_is_well(vehicle):
    vehicle.send(EAST)
    for topic in (topics.ODOM, topics.IMU, topics.SAFETY_STOP, None):
        vehicle.until(lambda: vehicle.command.speed > 0.2)
        vehicle.mute = {topic}
        vehicle.safety_stop = topic is None
        state = vehicle.until(lambda: vehicle.state.condition == State.PAUSED)
        assert state.busy and (topic or "safety stop") in state.fault
        vehicle.wait(0.5)
        # It did not ramp down.
        assert [twist.linear.x for twist in vehicle.commands if twist.linear.x][-1] > 0.2
        assert vehicle.command == STILL
        vehicle.mute = set()
        vehicle.safety_stop = False
    vehicle.until(lambda: vehicle.state.finished == 3)
    assert vehicle.body.pose.near(Pose(5, 2, 0), 0.02, math.radians(2))


def test_killed_between_two_codes_it_creeps_to_the_next_and_goes_on(vehicle):
    vehicle.send(EAST)
    before = vehicle.until(lambda: vehicle.body.pose.x > 3.4)
    vehicle.kill()
    vehicle.wait(2)
    vehicle.start()
    vehicle.until(lambda: vehicle.body.pose.x > 3.93)
    assert (
        0 < max(twist.linear.x for twist in vehicle.commands) <= NavigationParameters().creep_speed
    )
    after = vehicle.until(lambda: vehicle.state.finished == 3)
    assert (after.adapter_id, after.placement) == (before.adapter_id, 0)
    assert [done.step.node for done in after.log] == ["r0c3", "r0c4", "r0c5"]
    assert vehicle.body.pose.near(Pose(5, 2, 0), 0.02, math.radians(2))


def test_a_load_that_nobody_remembers_is_not_repeated_but_left_to_a_person(vehicle):
    vehicle.send([LOAD])
    vehicle.until(lambda: vehicle.equipment.lifting)
    vehicle.kill()
    vehicle.wait(3)
    vehicle.equipment.status = HandlingStatus()
    vehicle.requests.clear()
    vehicle.start()
    state = vehicle.until(lambda: "how the load T1 went" in vehicle.state.fault)
    assert (state.condition, state.busy, state.finished) == (State.PAUSED, True, 0)
    vehicle.reset(step_done=True)
    assert vehicle.until(lambda: vehicle.state.finished == 1).carrying == "T1"
    assert vehicle.requests and not any(request.id for request in vehicle.requests)


def test_requests_name_the_station_and_a_calls_action_outlasts_a_restart_once(vehicle):
    second = LOAD._replace(task="T2", handling=Handling("TOP", (("height", 3.2),)))
    wait = Step(Action.WORK, "r0c2", 0, task="T1", handling=Handling("TOP", (), 0.5))
    wrap = wait._replace(task="T2", handling=Handling("TOP", (("turns", 3),), 2.0, "wrap"))
    vehicle.send([LOAD, second, wait, wrap])
    vehicle.until(lambda: vehicle.state.finished == 3 and vehicle.equipment.lifting)
    vehicle.kill()
    vehicle.start()
    state = vehicle.until(lambda: vehicle.state.finished == 4)
    assert (state.carrying, state.more_loads) == ("T1", ["T2"])
    asked = {request.id: request.step for request in vehicle.requests if request.id}
    steps = [convert.step_from_message(step, vehicle.site) for step in asked.values()]
    assert steps == [LOAD, second, wrap]


def test_a_failed_load_is_reported_and_can_be_reset(vehicle):
    vehicle.equipment.jam = "no pallet"
    vehicle.send([LOAD])
    state = vehicle.until(lambda: vehicle.state.condition == State.FAILED)
    assert (state.busy, state.finished, state.fault) == (False, 0, "the load T1 failed: no pallet")
    vehicle.send([])
    vehicle.reset(step_done=False)
    assert not vehicle.until(lambda: vehicle.state.condition == State.READY).busy


def test_codes_that_lie_too_far_apart_are_refused(graph, tmp_path):
    layout = {"grid": {"pitch": 12, "rows": "......\n.#..#.\n......\n"}}
    site = write_site(tmp_path / "wide.yaml", layout=layout)
    adapter = graph.start(
        FleetProcesses(str(site), overrides={"driver": "hardware"}).adapter("agv1")
    )
    assert adapter.wait() == 2
    assert "navigation.max_blind_distance" in adapter.output and "12.0 m apart" in adapter.output


@pytest.mark.parametrize(
    ("prefix", "model", "page"),
    [
        ("navigation", NavigationParameters, "vehicles"),
        ("hardware", HardwareParameters, "vehicles"),
        ("simulation", NoiseParameters, "vehicles"),
        ("gazebo", ClassicParameters, "gazebo"),
    ],
)
def test_the_manual_gives_every_parameter_and_its_default(prefix, model, page):
    manual = (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text().lower()
    for name, field in model.model_fields.items():
        assert f"| `{prefix}.{name}` | `{field.default}` |".lower() in manual
