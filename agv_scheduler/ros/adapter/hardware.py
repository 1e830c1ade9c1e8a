"""Drives a real differential-drive vehicle, or one in Gazebo, over standard topics."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from pydantic import Field, field_validator
from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import qos_profile_sensor_data
from rclpy.validate_topic_name import validate_topic_name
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
from agv_scheduler.ros.adapter.drive_diagnosis import likely_causes
from agv_scheduler.ros.adapter.pose_publisher import PosePublisher
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.pose_messages import pose_from_message, seconds_of
from agv_scheduler.vehicle import topics
from agv_scheduler.vehicle.driver import Motion, Reading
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
    battery_in_percent: bool = Field(
        False, description="The battery's percentage runs from 0 to 100 instead of 0 to 1."
    )
    reader_latency: float = Field(
        0.0,
        ge=0,
        le=0.5,
        description="From a picture to its reading's stamp, or to its arrival if it has none.",
    )
    cmd_vel_topic: str = Field(topics.CMD_VEL, description="Where the drive takes its commands.")
    odom_topic: str = Field(topics.ODOM, description="Where the wheels' odometry comes.")
    imu_topic: str = Field(topics.IMU, description="Where the gyro's readings come.")
    battery_topic: str = Field(topics.BATTERY_STATE, description="Where the battery's state comes.")

    @field_validator("cmd_vel_topic", "odom_topic", "imu_topic", "battery_topic")
    @classmethod
    def _check_topic(cls, topic: str) -> str:
        try:
            validate_topic_name(topic)
        except InvalidTopicNameException:
            raise ValueError(f"{topic!r} is not a valid name for a topic") from None
        if "{" in topic or "//" in topic:
            raise ValueError(f"{topic!r} must have neither {{ nor //")
        return topic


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
        self._odom_frame = self._battery_fault = ""

        twist = TwistStamped if settings.stamped else Twist
        self._commands = node.create_publisher(twist, settings.cmd_vel_topic, qos.LATEST)
        self._navigator.watch.diagnose = partial(
            likely_causes, node, self._commands.topic_name, settings.stamped
        )
        self._requests = node.create_publisher(
            msg.HandlingRequest, topics.HANDLING_REQUEST, qos.LATEST
        )
        self._poses = PosePublisher(node, settings.map_frame, settings.publish_tf)
        for message_type, topic, callback in (
            (Imu, settings.imu_topic, self._on_imu),
            (Odometry, settings.odom_topic, self._on_odometry),
            (msg.QrReading, topics.QR_READING, self._on_code),
            (BatteryState, settings.battery_topic, self._on_battery),
            (Bool, topics.SAFETY_STOP, self._on_safety_stop),
            (msg.HandlingStatus, topics.HANDLING_STATUS, self._on_handling),
        ):
            node.create_subscription(message_type, topic, callback, qos_profile_sensor_data)
        node.create_timer(1 / rate, self._control)

    def begin(self, step: Step, now: float) -> None:
        self._navigator.begin(step)

    def preview(self, steps: Sequence[Step]) -> None:
        self._navigator.preview(steps)

    def is_ready_to_ride(self) -> bool:
        return self._navigator.is_ready_to_ride()

    def board(self, ride: Step) -> None:
        self._navigator.board(ride)

    def known_motions(self) -> frozenset[Motion]:
        return frozenset(Motion)

    def makes_call(self, step: Step) -> bool:
        return bool(step.handling.work_action)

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
        self._navigator.resume(saved.navigator, running, confirmed=False)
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
            self._poses.publish(
                odometry.wheels_time,
                localiser.estimator.pose,
                localiser.level,
                odometry.wheels,
                self._odom_frame,
            )

    def _stop_reason(self, now: float) -> str:
        if self._safety_stop:
            return "the safety stop is active"
        settings = self._settings
        timeout = self._tuning.sensor_timeout
        # A limit of zero allows any silence.
        for topic, heard_at, limit in (
            (settings.odom_topic, self._odometry.wheels_time, timeout),
            (settings.imu_topic, self._odometry.gyro_time, timeout),
            (topics.SAFETY_STOP, self._safety_at, settings.safety_timeout),
            (
                settings.battery_topic,
                self._battery_at,
                settings.battery_timeout * self._has_battery,
            ),
        ):
            if limit and abs(now - heard_at) > limit:
                self._sensor_silent_at = now
                return self._silence_on(topic, limit)
        listened = now - self._sensor_silent_at >= self._tuning.settle_time
        return "" if listened or self._navigator.localiser.confirmed else "it is looking for a code"

    def _silence_on(self, topic: str, limit: float) -> str:
        silence = f"nothing usable has come on {self._node.resolve_topic_name(topic)}"
        if topic == self._settings.battery_topic and self._battery_fault:
            return f"{silence}, so the level shown is not measured: {self._battery_fault}"
        return f"{silence} within {limit:g} s"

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
        taken = (seconds_of(reading.header.stamp) or self._time()) - self._settings.reader_latency
        self._navigator.localiser.add_code_reading(CodeReading(taken, reading.code, seen))

    def _on_battery(self, battery: BatteryState) -> None:
        value = battery.percentage
        in_percent = self._settings.battery_in_percent
        if not math.isfinite(value):
            self._battery_fault = "its percentage is not a number"
        elif not (in_percent or 0 <= value <= 1):
            self._battery_fault = (
                "its percentage must be from 0 to 1; for 0 to 100, set hardware.battery_in_percent"
            )
        else:
            # ros2_control works a percentage out from the voltage, and lets it pass both ends.
            self._navigator.soc = round(min(max(value if in_percent else 100 * value, 0), 100), 4)
            self._battery_at = self._time()
            self._battery_fault = ""
        if self._battery_fault and self._has_battery:
            self._node.complain(f"ignoring {self._settings.battery_topic}: {self._battery_fault}")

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
