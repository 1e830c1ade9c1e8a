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
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import NodeParameters
from agv_scheduler.ros.pose_messages import pose_from_message, seconds_of, stamp_of
from agv_scheduler.vehicle import topics
from agv_scheduler.vehicle.equipment import Equipment
from agv_scheduler.vehicle.handling import Request, Status
from agv_scheduler.vehicle.imperfections import Imperfections
from agv_scheduler.vehicle.reader import CodeMap, Reader

_STATUS_PERIOD = 0.25
_STANDING = (1e-4, 1e-4)


class GazeboRigNode(FleetNode):
    """The only reader of the true poses. It needs no clock but their stamps."""

    def __init__(self, name: str = "gazebo_rig_node") -> None:
        super().__init__(name)
        self.site = read_live_site(self.declare(NodeParameters).site)
        errors = self.declare(Imperfections, "simulation.")
        floor = CodeMap(self.site, errors)
        for vehicle in self.site.vehicles:
            _Rig(self, self.site, vehicle, Reader(vehicle, floor, errors))


class _Rig:
    def __init__(self, node: FleetNode, site: Site, vehicle: str, reader: Reader) -> None:
        self._node, self._site, self._reader = node, site, reader
        self._equipment = Equipment(site.type_of(vehicle), site.vehicles[vehicle].battery, math.inf)
        self._pose = Pose()
        self._told: tuple[float, Status] = (-math.inf, Status())
        home, sensor = names.vehicle_namespace(vehicle), qos_profile_sensor_data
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
            self._equipment.obey(step and Request(message.id, step))

    def _on_pose(self, truth: Odometry) -> None:
        time, pose = seconds_of(truth.header.stamp), pose_from_message(truth.pose.pose)
        if sighting := self._reader.look(time, pose):
            x, y, angle = sighting.seen
            reading = msg.QrReading(code=sighting.code, x=x, y=y, angle=angle)
            reading.header.stamp = stamp_of(sighting.time)
            self._codes.publish(reading)
        equipment, moving = self._equipment, not pose.near(self._pose, *_STANDING)
        self._pose = pose
        equipment.advance(time, working=moving or equipment.handling)
        status = equipment.status
        if abs(time - self._told[0]) >= _STATUS_PERIOD or status != self._told[1]:
            self._told = (time, status)
            state = getattr(msg.HandlingStatus, status.outcome.name)
            self._handling.publish(msg.HandlingStatus(id=status.id, state=state))
            self._battery.publish(
                BatteryState(header=truth.header, percentage=equipment.level / 100, present=True)
            )
            self._safety_stop.publish(Bool(data=False))
