"""Steps a generated world in Gazebo Classic, and reads its vehicles' sensors."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from transforms3d.euler import euler2quat, quat2euler

from agv_scheduler.geometry.pose import STILL, Pose, Velocity, wrapped
from agv_scheduler.sim.gazebo.protobuf import decode, encode
from agv_scheduler.sim.gazebo.transport import GazeboTransport
from agv_scheduler.sim.gazebo.vehicle_model import BASE, BUMPER, GYRO, WHEELS, Axle
from agv_scheduler.sim.gazebo.world import PHYSICS_STEP, WORLD

_ROOT = f"/gazebo/{WORLD}"
_CONTROL = f"{_ROOT}/world_control"
_FASTEST_TURN = 3.1
"""The drive takes its turn rate as an angle, which would wrap at pi."""
_STALLED = 60.0
_SENSOR_LAG = 100_000_000


@dataclass
class VehicleSensors:
    """The latest sensor data of one vehicle. Times are nanoseconds of simulation."""

    axle: Axle
    true_pose: Pose | None = None
    pose_time: int = 0
    odometry: Pose = field(default_factory=Pose)
    velocity: Velocity = STILL
    rates: tuple[float, ...] = (0.0, 0.0, 0.0)
    rates_time: int = 0
    touched: set[str] = field(default_factory=set)
    wheel_angles: tuple[float, ...] = ()


class ClassicWorld:
    """The client of a running world. `axles` is by model name. Raises OSError without Gazebo."""

    def __init__(self, master_port: int, axles: Mapping[str, Axle]) -> None:
        self.models = {name: VehicleSensors(axle) for name, axle in axles.items()}
        self.time = 0
        self.transport = transport = GazeboTransport(master_port)
        self._poses = b""
        transport.advertise(_CONTROL, "WorldControl")
        # Unlike pose/info, this is not thinned out by the wall clock.
        transport.subscribe(f"{_ROOT}/pose/local/info", "PosesStamped", self._on_poses)
        for name, model in self.models.items():
            link = f"{_ROOT}/{name}/{BASE}"
            transport.advertise(f"{_ROOT}/{name}/vel_cmd", "Pose")
            transport.subscribe(f"{link}/{GYRO}/imu", "IMU", partial(_on_imu, model))
            transport.subscribe(f"{link}/{BUMPER}", "Contacts", partial(_on_contacts, name, model))

    def drive(self, name: str, velocity: Velocity) -> None:
        # The plugin turns clockwise for a positive angle.
        turn = -min(max(velocity.turn_rate, -_FASTEST_TURN), _FASTEST_TURN)
        w, x, y, z = euler2quat(0.0, 0.0, turn).tolist()
        position = encode({1: float(velocity.speed), 2: 0.0, 3: 0.0})
        message = encode({3: position, 4: encode({2: x, 3: y, 4: z, 5: w})})
        self.transport.publish(f"{_ROOT}/{name}/vel_cmd", message)

    def step(self, seconds: float) -> None:
        """Let this much time pass. The world is paused afterwards."""
        steps = round(seconds / PHYSICS_STEP)
        until = self.time + round(steps * PHYSICS_STEP * 1e9)
        self.transport.publish(_CONTROL, encode({3: steps}))
        if not self._wait(lambda: self.time >= until, _STALLED):
            raise TimeoutError(f"Gazebo has not stepped for {_STALLED:g} s")
        # Sensors run on a thread of their own, which a busy machine leaves behind.
        models = self.models.values()
        self._wait(lambda: all(model.rates_time >= until - _SENSOR_LAG for model in models), 0.5)
        self._read_poses()

    def _wait(self, condition: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            self.transport.poll(0.1)
        return condition()

    def _on_poses(self, message: bytes) -> None:
        # The time comes first. A paused world sends nothing else, at every turn of its loop.
        end = 2 + message[1]
        self.time = _nanoseconds(message[2:end])
        if len(message) > end:
            self._poses = message

    def _read_poses(self) -> None:
        if not self._poses:
            return
        message = decode(self._poses)
        self._poses = b""
        stamp = _nanoseconds(message[1][0])
        poses = {pose[1][0].decode(): pose for pose in map(decode, message[2])}
        for name, model in self.models.items():
            if name not in poses or stamp <= model.pose_time:
                continue
            x, y, _ = _numbers(poses[name][3][0])
            qx, qy, qz, qw = _numbers(poses[name][4][0])
            model.true_pose = Pose(x, y, float(quat2euler((qw, qx, qy, qz))[2]))
            # A link's pose is relative to its model, so a wheel's is a turn about y.
            wheels = (_numbers(poses[f"{name}::{wheel}"][4][0]) for wheel in WHEELS)
            _integrate_wheels(
                model, tuple(2 * math.atan2(turn[1], turn[3]) for turn in wheels), stamp
            )


def _integrate_wheels(model: VehicleSensors, angles: tuple[float, ...], stamp: int) -> None:
    if model.wheel_angles:
        left, right = (
            wrapped(angle - before) * model.axle.wheel_radius
            for angle, before in zip(angles, model.wheel_angles, strict=True)
        )
        distance = (left + right) / 2
        turn = (right - left) / model.axle.track
        seconds = (stamp - model.pose_time) / 1e9
        model.odometry = model.odometry.driven(distance, turn)
        model.velocity = Velocity(distance / seconds, turn / seconds)
    model.wheel_angles = angles
    model.pose_time = stamp


def _on_imu(model: VehicleSensors, message: bytes) -> None:
    imu = decode(message)
    model.rates_time = _nanoseconds(imu[1][0])
    model.rates = _numbers(imu[4][0])


def _on_contacts(name: str, model: VehicleSensors, message: bytes) -> None:
    for contact in map(decode, decode(message)[1]):
        parts = contact[1][0].decode(), contact[2][0].decode()
        model.touched.update(part for part in parts if not part.startswith(f"{name}::"))


def _nanoseconds(message: bytes) -> int:
    fields = decode(message)
    return fields[1][0] * 10**9 + fields[2][0]


def _numbers(message: bytes) -> tuple[float, ...]:
    return tuple(values[0] for _, values in sorted(decode(message).items()))
