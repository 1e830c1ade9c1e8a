"""What a vehicle in Gazebo lacks: a code reader, a battery, a lift and a safety stop."""

import math

from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

import agv_scheduler.msg as msg
from agv_scheduler.geometry.pose import Pose
from agv_scheduler.model.site import Site
from agv_scheduler.ros import convert, names
from agv_scheduler.ros.gazebo.flat_site import read_flat_site
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import NodeParameters
from agv_scheduler.ros.pose_messages import pose_from_message, seconds_of, stamp_of
from agv_scheduler.vehicle import topics
from agv_scheduler.vehicle.code_reader import CodeMap, SimulatedCodeReader
from agv_scheduler.vehicle.equipment import Equipment
from agv_scheduler.vehicle.handling import HandlingRequest, HandlingStatus
from agv_scheduler.vehicle.imperfections import NoiseParameters

_STATUS_PERIOD = 0.25
_STANDING = (1e-4, 1e-4)


class GazeboRigNode(FleetNode):
    """Simulates those devices from the true poses, whose stamps are its only clock."""

    def __init__(self, name: str = "gazebo_rig_node") -> None:
        super().__init__(name)
        self.site = read_flat_site(self.declare(NodeParameters).site)
        errors = self.declare(NoiseParameters, "simulation.")
        codes = CodeMap(self.site, errors)
        for vehicle in self.site.vehicles:
            _Rig(self, self.site, vehicle, SimulatedCodeReader(vehicle, codes, errors))


class _Rig:
    """The simulated devices of one vehicle."""

    def __init__(
        self, node: FleetNode, site: Site, vehicle: str, reader: SimulatedCodeReader
    ) -> None:
        self._node = node
        self._site = site
        self._reader = reader
        self._level = site.layout.level_of(site.vehicles[vehicle].start)
        self._equipment = Equipment(site.type_of(vehicle), site.vehicles[vehicle].battery, math.inf)
        self._pose = Pose()
        self._published_at = -math.inf
        self._published_status = HandlingStatus()
        home = names.vehicle_namespace(vehicle)
        sensor = qos_profile_sensor_data
        self._codes, self._battery, self._safety_stop, self._handling = (
            node.create_publisher(message_type, f"{home}/{topic}", sensor)
            for message_type, topic in (
                (msg.QrReading, topics.QR_READING),
                (BatteryState, topics.BATTERY_STATE),
                (Bool, topics.SAFETY_STOP),
                (msg.HandlingStatus, topics.HANDLING_STATUS),
            )
        )
        node.create_subscription(Odometry, f"{home}/{topics.TRUE_POSE}", self._on_pose, sensor)
        node.create_subscription(
            msg.HandlingRequest, f"{home}/{topics.HANDLING_REQUEST}", self._on_request, sensor
        )

    def _on_request(self, message: msg.HandlingRequest) -> None:
        try:
            step = convert.step_from_message(message.step, self._site) if message.id else None
        except ValueError as error:
            self._node.complain(f"ignoring a handling request: {error}")
            return
        if math.isfinite(self._equipment.time):
            self._equipment.on_request(step and HandlingRequest(message.id, step))

    def _on_pose(self, truth: Odometry) -> None:
        time = seconds_of(truth.header.stamp)
        pose = pose_from_message(truth.pose.pose)
        if code_reading := self._reader.look(time, pose, self._level):
            x, y, angle = code_reading.seen
            reading = msg.QrReading(code=code_reading.code, x=x, y=y, angle=angle)
            reading.header.stamp = stamp_of(code_reading.time)
            self._codes.publish(reading)
        equipment = self._equipment
        moving = not pose.near(self._pose, *_STANDING)
        self._pose = pose
        equipment.advance(time, working=moving or equipment.lifting)
        status = equipment.status
        if abs(time - self._published_at) >= _STATUS_PERIOD or status != self._published_status:
            self._published_at = time
            self._published_status = status
            state = getattr(msg.HandlingStatus, status.state.name)
            self._handling.publish(msg.HandlingStatus(id=status.id, state=state))
            self._battery.publish(
                BatteryState(header=truth.header, percentage=equipment.soc / 100, present=True)
            )
            self._safety_stop.publish(Bool(data=False))
