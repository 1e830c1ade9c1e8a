"""Bridges Gazebo Classic to the topics that ros_gz_bridge gives Harmonic, and hosts the rig."""

import math
import time

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from pydantic import Field
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from std_msgs.msg import String

from agv_scheduler.formats.errors import InputError
from agv_scheduler.geometry.pose import STILL, Velocity
from agv_scheduler.model.base import Frozen
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.gazebo.rig_node import GazeboRigNode
from agv_scheduler.ros.pose_messages import fill_pose, seconds_of
from agv_scheduler.sim.gazebo.classic import ClassicWorld, VehicleSensors
from agv_scheduler.sim.gazebo.vehicle_model import BASE, axle_of, model_name
from agv_scheduler.vehicle import topics

_TICK = 0.05
_OLDEST_COMMAND = 1.5 * _TICK
_WATCHDOG = 0.2


class ClassicParameters(Frozen):
    """The ROS parameters `gazebo.*`."""

    port: int = Field(11345, ge=1, le=65535, description="Of Gazebo's master, on this machine.")
    speed: float = Field(
        1.0, gt=0, le=100, description="The most simulated seconds to a wall second."
    )
    patience: float = Field(
        5.0, gt=0, description="Wall seconds that time waits for an adapter's next command."
    )


class GazeboClassicNode(GazeboRigNode):
    """Steps the world. It waits for the adapters, so a busy computer only slows the run."""

    def __init__(self) -> None:
        super().__init__("gazebo_classic_node")
        self._settings = self.declare(ClassicParameters, "gazebo.")
        self._vehicles = [_VehicleBridge(self, vehicle) for vehicle in self.site.vehicles]
        self._clock_publisher = self.create_publisher(Clock, "/clock", qos.LATEST)
        self._world: ClassicWorld | None = None
        self._created_at = self._stepped_at = time.monotonic()
        self._due = False
        self.every_wall(_TICK / self._settings.speed, self._on_due)

    def close(self) -> None:
        if self._world:
            self._world.transport.close()

    def step_if_ready(self) -> None:
        world = self._world
        if world is None or not self._due or world.transport.unconnected:
            return
        now = world.time / 1e9
        late = [v for v in self._vehicles if _OLDEST_COMMAND < now - v.commanded_at <= _WATCHDOG]
        if late and time.monotonic() - self._stepped_at < self._settings.patience:
            return
        for vehicle in late:
            vehicle.commanded_at = -math.inf
        try:
            for vehicle in self._vehicles:
                fresh = now - vehicle.commanded_at <= _WATCHDOG
                world.drive(vehicle.model, vehicle.command if fresh else STILL)
            world.step(_TICK)
        except OSError as error:
            raise self._connection_lost(error) from None
        self._due = False
        self._stepped_at = time.monotonic()
        for vehicle in self._vehicles:
            vehicle.publish(world.models[vehicle.model])
        self._publish_clock(world)

    def _on_due(self) -> None:
        world = self._world or self._connect()
        overdue = self._due
        self._due = True
        if world is None:
            self._wait_for(f"Gazebo on port {self._settings.port}")
            return
        try:
            world.transport.poll(0.0)
        except OSError as error:
            raise self._connection_lost(error) from None
        if missing := world.transport.unconnected:
            self._wait_for(f"Gazebo's topic {missing[0]}; was its world made from this site?")
        elif overdue:
            self._publish_clock(world)  # Its readers may lose one.
        self.step_if_ready()

    def _connect(self) -> ClassicWorld | None:
        axles = {v.model: axle_of(self.site.type_of(v.name)) for v in self._vehicles}
        try:
            self._world = ClassicWorld(self._settings.port, axles)
        except ConnectionRefusedError:
            return None
        return self._world

    def _wait_for(self, what: str) -> None:
        if time.monotonic() - self._created_at > self._settings.patience:
            self.complain(f"waiting for {what}")

    def _publish_clock(self, world: ClassicWorld) -> None:
        self._clock_publisher.publish(Clock(clock=Time(nanoseconds=world.time).to_msg()))

    def _connection_lost(self, error: OSError) -> InputError:
        return InputError(self.get_name(), f"lost Gazebo on port {self._settings.port}: {error}")


class _VehicleBridge:
    """The ROS topics of one vehicle in Gazebo."""

    def __init__(self, node: GazeboClassicNode, name: str) -> None:
        home = names.vehicle_namespace(name)
        self.name = name
        self.model = model_name(home)
        self.command = STILL
        self.commanded_at = -math.inf
        self._node = node
        self._frames = home.rpartition("/")[2]
        self._odometry, self._truth, self._imu, self._contacts = (
            node.create_publisher(message_type, f"{home}/{topic}", qos.BURST)
            for message_type, topic in (
                (Odometry, topics.ODOM),
                (Odometry, topics.TRUE_POSE),
                (Imu, topics.IMU),
                (String, topics.CONTACTS),
            )
        )
        node.create_subscription(
            TwistStamped, f"{home}/{topics.CMD_VEL}", self._on_command, qos.LATEST
        )

    def publish(self, model: VehicleSensors) -> None:
        imu = Imu()
        imu.header.stamp = Time(nanoseconds=model.rates_time).to_msg()
        imu.header.frame_id = base = f"{self._frames}/{BASE}"
        imu.angular_velocity.x, imu.angular_velocity.y, imu.angular_velocity.z = model.rates
        imu.orientation_covariance[0] = imu.linear_acceleration_covariance[0] = -1.0
        self._imu.publish(imu)
        if model.true_pose:
            odometry = Odometry(child_frame_id=base)
            odometry.header.stamp = Time(nanoseconds=model.pose_time).to_msg()
            odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = model.velocity
            for publisher, frame, pose in (
                (self._odometry, f"{self._frames}/odom", model.odometry),
                (self._truth, "map", model.true_pose),
            ):
                odometry.header.frame_id = frame
                fill_pose(odometry.pose.pose, pose)
                publisher.publish(odometry)
        while model.touched:
            part = model.touched.pop()
            self._node.complain(f"{self.name!r} has touched {part}")
            self._contacts.publish(String(data=part))

    def _on_command(self, command: TwistStamped) -> None:
        velocity = Velocity(command.twist.linear.x, command.twist.angular.z)
        self.command = velocity if all(map(math.isfinite, velocity)) else STILL
        self.commanded_at = seconds_of(command.header.stamp)
        self._node.step_if_ready()
