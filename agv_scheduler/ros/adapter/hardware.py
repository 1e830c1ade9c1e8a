"""Drives a real differential-drive vehicle, or one in Gazebo, over standard topics."""

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from pydantic import Field
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, Imu
from std_msgs.msg import Bool
from transforms3d.euler import euler2mat

import agv_scheduler.msg as msg
from agv_scheduler.geometry.pose import STILL, Pose, Velocity
from agv_scheduler.model.base import Frozen
from agv_scheduler.model.named_fields import ByName
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Step
from agv_scheduler.ros import convert, qos
from agv_scheduler.ros.adapter.pose_publisher import PosePublisher
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.pose_messages import pose_from_message, seconds_of
from agv_scheduler.vehicle import topics
from agv_scheduler.vehicle.driver import Reading
from agv_scheduler.vehicle.gyro_odometry import GyroOdometry
from agv_scheduler.vehicle.handling import HandlingRequest, HandlingState, HandlingStatus
from agv_scheduler.vehicle.localiser import CodeReading
from agv_scheduler.vehicle.navigator import Navigator, NavigatorState
from agv_scheduler.vehicle.tuning import NavigationParameters

_REQUEST_PERIOD = 0.25


class HardwareParameters(Frozen):
    """The ROS parameters `hardware.*`."""

    stamped: bool = Field(False, description="Publish cmd_vel as TwistStamped instead of Twist.")
    map_frame: str = Field("map", min_length=1, description="The frame of the site's coordinates.")
    base_frame: str = Field("base_link", description="The frame of a stamped cmd_vel.")
    publish_tf: bool = Field(True, description="Broadcast map to odom, if tf2_ros is installed.")
    imu_roll: float = Field(0.0, description="How the IMU is mounted, in degrees about x.")
    imu_pitch: float = Field(0.0, description="The same about y.")
    safety_timeout: float = Field(
        1.0, ge=0, description="Silence on safety_stop that stops the vehicle. 0 allows any."
    )
    battery_timeout: float = Field(
        30.0, gt=0, description="The same for battery_state, if the type has a battery."
    )


class _Snapshot(Frozen):
    """The driver's part of the adapter's file, which stores these names."""

    navigator: NavigatorState
    wheels: ByName[Pose | None]


class HardwareDriver:
    """A `Driver`. It controls on a timer of its own, in ROS time, as in the sensors' stamps."""

    def __init__(
        self, node: FleetNode, site: Site, vehicle: str, tuning: NavigationParameters
    ) -> None:
        self._node = node
        self._tuning = tuning
        self._settings = settings = node.declare(HardwareParameters, "hardware.")
        rate = node.get_parameter("control_rate").value
        if rate * tuning.response_time < 2:
            cause = f"must be at least {2 / tuning.response_time:g} for navigation.response_time"
            raise node.bad_parameter("control_rate", cause)
        vehicle_type = site.type_of(vehicle)
        self._navigator = Navigator(site, vehicle, tuning)
        self._navigator.stop_reason = "no sensor has sent anything yet"
        self._odometry = GyroOdometry(
            self._navigator.localiser, vehicle_type.speed, tuning.sensor_timeout
        )
        mounting = map(math.radians, (settings.imu_roll, settings.imu_pitch, 0.0))
        self._upwards = euler2mat(*mounting)[2].tolist()
        self._has_battery = vehicle_type.battery is not None
        self._battery_at = self._safety_at = self._requested_at = self._sensor_silent_at = -math.inf
        self._safety_stop = False
        self._request: HandlingRequest | None = None
        self._odom_frame = ""

        twist = TwistStamped if settings.stamped else Twist
        self._commands = node.create_publisher(twist, topics.CMD_VEL, qos.LATEST)
        self._requests = node.create_publisher(
            msg.HandlingRequest, topics.HANDLING_REQUEST, qos.LATEST
        )
        self._poses = PosePublisher(node, settings.map_frame, settings.publish_tf)
        for message_type, topic, callback in (
            (Imu, topics.IMU, self._on_imu),
            (Odometry, topics.ODOM, self._on_odometry),
            (msg.QrReading, topics.QR_READING, self._on_code),
            (BatteryState, topics.BATTERY_STATE, self._on_battery),
            (Bool, topics.SAFETY_STOP, self._on_safety_stop),
            (msg.HandlingStatus, topics.HANDLING_STATUS, self._on_handling),
        ):
            node.create_subscription(message_type, topic, callback, qos_profile_sensor_data)
        node.create_timer(1 / rate, self._control)

    def begin(self, step: Step, now: float) -> None:
        self._navigator.begin(step)

    def preview(self, steps: Sequence[Step]) -> None:
        self._navigator.preview(steps)

    def charge_until(self, level: float, now: float) -> None:
        self._navigator.charge_until(level)

    def poll(self, now: float) -> float | None:
        ended = self._navigator.take_end_time()
        return None if ended is None else round(now - max(0.0, self._time() - ended), 3)

    def read(self, now: float) -> Reading:
        return self._navigator.reading()

    def reset(self, step_done: bool) -> None:
        self._navigator.reset(step_done)

    def snapshot(self) -> dict[str, Any]:
        return _Snapshot(
            navigator=self._navigator.snapshot(), wheels=self._odometry.wheels
        ).model_dump()

    def resume(self, snapshot: dict[str, Any], running: Step | None, started: float) -> None:
        saved = _Snapshot.model_validate(snapshot)
        self._navigator.resume(saved.navigator, running)
        self._navigator.localiser.set_pose(saved.navigator.pose)
        self._odometry.wheels = saved.wheels
        if running:
            self._navigator.handling.resume(running)

    def close(self) -> None:
        self._command(STILL)

    def _time(self) -> float:
        return self._node.get_clock().now().nanoseconds / 1e9

    def _control(self) -> None:
        now = self._time()
        navigator = self._navigator
        navigator.stop_reason = self._stop_reason(now)
        self._command(navigator.cycle(now))
        request = navigator.handling.request
        if request != self._request or abs(now - self._requested_at) >= _REQUEST_PERIOD:
            self._request = request
            self._requested_at = now
            message = msg.HandlingRequest()
            if request:
                message.id = request.id
                message.step = convert.step_to_message(request.step)
            self._requests.publish(message)
        odometry = self._odometry
        localiser = navigator.localiser
        if odometry.wheels and localiser.confirmed and not localiser.lost_reason:
            pose = localiser.estimator.pose
            self._poses.publish(odometry.wheels_time, pose, odometry.wheels, self._odom_frame)

    def _stop_reason(self, now: float) -> str:
        if self._safety_stop:
            return "the safety stop is active"
        settings = self._settings
        timeout = self._tuning.sensor_timeout
        # A limit of zero allows any silence.
        for topic, heard_at, limit in (
            (topics.ODOM, self._odometry.wheels_time, timeout),
            (topics.IMU, self._odometry.gyro_time, timeout),
            (topics.SAFETY_STOP, self._safety_at, settings.safety_timeout),
            (topics.BATTERY_STATE, self._battery_at, settings.battery_timeout * self._has_battery),
        ):
            if limit and abs(now - heard_at) > limit:
                self._sensor_silent_at = now
                return f"nothing usable has come on {topic} within {limit:g} s"
        listened = now - self._sensor_silent_at >= self._tuning.settle_time
        return "" if listened or self._navigator.localiser.confirmed else "it is looking for a code"

    def _command(self, velocity: Velocity) -> None:
        twist = Twist()
        twist.linear.x = float(velocity.speed)
        twist.angular.z = float(velocity.turn_rate)
        if self._settings.stamped:
            twist = TwistStamped(twist=twist)
            twist.header.stamp = self._node.get_clock().now().to_msg()
            twist.header.frame_id = self._settings.base_frame
        self._commands.publish(twist)

    def _on_imu(self, imu: Imu) -> None:
        # This marks an IMU that does not measure rotation.
        if imu.angular_velocity_covariance[0] != -1:
            (x, y, z) = self._upwards
            rates = imu.angular_velocity
            rate = x * rates.x + y * rates.y + z * rates.z
            self._odometry.add_gyro(seconds_of(imu.header.stamp), rate)

    def _on_odometry(self, odometry: Odometry) -> None:
        self._odom_frame = odometry.header.frame_id
        pose = pose_from_message(odometry.pose.pose)
        self._odometry.add_wheels(seconds_of(odometry.header.stamp), pose)

    def _on_code(self, reading: msg.QrReading) -> None:
        seen = Pose(reading.x, reading.y, reading.angle)
        self._navigator.localiser.add_code_reading(
            CodeReading(seconds_of(reading.header.stamp), reading.code, seen)
        )

    def _on_battery(self, battery: BatteryState) -> None:
        if 0 <= battery.percentage <= 1:
            self._navigator.soc = round(100 * battery.percentage, 4)
            self._battery_at = self._time()
        elif self._has_battery:
            self._node.complain(f"the percentage on {topics.BATTERY_STATE} must be from 0 to 1")

    def _on_safety_stop(self, stop: Bool) -> None:
        began = stop.data and not self._safety_stop
        self._safety_stop = stop.data
        self._safety_at = self._time()
        if began:
            self._control()

    def _on_handling(self, status: msg.HandlingStatus) -> None:
        try:
            outcome = convert.member_of(HandlingState, msg.HandlingStatus, status.state)
        except ValueError as error:
            self._node.complain(f"ignoring {topics.HANDLING_STATUS}: {error}")
            return
        self._navigator.handling.on_status(
            HandlingStatus(status.id, outcome, status.message[:200]), self._time()
        )
