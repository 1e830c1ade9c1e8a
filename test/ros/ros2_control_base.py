"""A process that stands in for a base with Jazzy's ros2_control, on the wall clock.

Its topics, types, QoS and scales are those of ros2_controllers 4.42. Its code reader is late, gives
no stamp, and goes through the manual's conversion. `blocked` holds its wheels.
Arguments: the site file and the vehicle.
"""

import math
import re
import sys
from collections import deque
from pathlib import Path

from agv_scheduler.ros.environment import load_ros

load_ros()

import rclpy  # noqa: E402
from geometry_msgs.msg import TwistStamped  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from rclpy.qos import qos_profile_system_default  # noqa: E402
from rclpy.signals import SignalHandlerOptions  # noqa: E402
from sensor_msgs.msg import BatteryState, Imu  # noqa: E402
from std_msgs.msg import Bool  # noqa: E402

from agv_scheduler import msg  # noqa: E402
from agv_scheduler.formats.site import read_site  # noqa: E402
from agv_scheduler.geometry.pose import STILL, Pose, Velocity  # noqa: E402
from agv_scheduler.ros import convert, names  # noqa: E402
from agv_scheduler.ros.pose_messages import fill_pose, seconds_of, stamp_of  # noqa: E402
from agv_scheduler.vehicle.code_reader import CodeMap, SimulatedCodeReader  # noqa: E402
from agv_scheduler.vehicle.equipment import Equipment  # noqa: E402
from agv_scheduler.vehicle.handling import HandlingRequest  # noqa: E402
from agv_scheduler.vehicle.imperfections import NoiseParameters  # noqa: E402

MANUAL = Path(__file__).parents[2] / "docs/ros2-control.md"
PERIOD = 0.025
CMD_VEL_TIMEOUT = 0.2
LATENCY = 0.2
BATTERY = 87.0
OUTPUTS = {
    "imu_sensor_broadcaster/imu": Imu,
    "diff_drive_controller/odom": Odometry,
    "battery_state_broadcaster/battery_state": BatteryState,
    "safety_stop": Bool,
    "qr_reading": msg.QrReading,
    "handling_status": msg.HandlingStatus,
}


def manuals_conversion():
    example = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1], example)
    return example["to_reading"]


class Base:
    """The wheels, the sensors and the lift."""

    def __init__(self, site, vehicle):
        self.node = node = rclpy.create_node("base", namespace=names.vehicle_namespace(vehicle))
        start = site.vehicles[vehicle]
        errors = NoiseParameters(unreadable=0)
        self.site = site
        self.time = self.now()
        self.pose = self.start = Pose(*site.layout.nodes[start.start], math.radians(start.heading))
        self.reader = SimulatedCodeReader(vehicle, CodeMap(site, errors), errors)
        self.equipment = Equipment(site.type_of(vehicle), BATTERY, self.time)
        self.to_reading = manuals_conversion()
        self.pictures = deque()
        self.command = TwistStamped()
        self.blocked = False
        default = qos_profile_system_default
        self.outputs = {
            kind: node.create_publisher(kind, topic, default) for topic, kind in OUTPUTS.items()
        }
        for kind, topic, callback in (
            (TwistStamped, "diff_drive_controller/cmd_vel", self.on_command),
            (Bool, "blocked", self.on_blocked),
            (msg.HandlingRequest, "handling_request", self.on_request),
        ):
            node.create_subscription(kind, topic, callback, default)
        node.create_timer(PERIOD, self.update)

    def now(self):
        return self.node.get_clock().now().nanoseconds / 1e9

    def on_command(self, command):
        self.command = command

    def on_blocked(self, blocked):
        self.blocked = blocked.data

    def on_request(self, request):
        step = convert.step_from_message(request.step, self.site) if request.id else None
        self.equipment.on_request(step and HandlingRequest(request.id, step))

    def update(self):
        now = self.now()
        velocity = Velocity(self.command.twist.linear.x, self.command.twist.angular.z)
        if self.blocked or now - seconds_of(self.command.header.stamp) > CMD_VEL_TIMEOUT:
            velocity = STILL
        self.pose = self.pose.driven(*(rate * (now - self.time) for rate in velocity))
        self.time = now
        self.equipment.advance(now, working=False)
        for message in self.messages(now, velocity):
            self.outputs[type(message)].publish(message)

    def messages(self, now, velocity):
        imu = Imu()
        odometry = Odometry()
        imu.header.stamp = odometry.header.stamp = stamp_of(now)
        imu.angular_velocity.z = float(velocity.turn_rate)
        fill_pose(odometry.pose.pose, self.start.relative(self.pose))
        yield from (imu, odometry, BatteryState(percentage=self.equipment.soc), Bool(data=False))
        status = self.equipment.status
        yield msg.HandlingStatus(id=status.id, state=getattr(msg.HandlingStatus, status.state.name))
        if picture := self.reader.look(now, self.pose):
            self.pictures.append(picture)
        while self.pictures and (age := now - self.pictures[0].time) >= LATENCY - PERIOD / 2:
            picture = self.pictures.popleft()
            x, y, angle = picture.seen.inverse()
            if age <= LATENCY + PERIOD:  # Or else this process was held up, as no reader is.
                yield self.to_reading(picture.code, 1000 * x, 1000 * y, math.degrees(angle))


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    rclpy.spin(Base(read_site(sys.argv[1]), sys.argv[2]).node)
