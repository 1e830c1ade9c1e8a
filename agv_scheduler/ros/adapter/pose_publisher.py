"""Publishes a vehicle's estimated pose, and the transform from map to odom (REP 105)."""

from geometry_msgs.msg import PoseStamped, TransformStamped

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.ros import qos
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.pose_messages import fill_pose, quaternion_of, stamp_of
from agv_scheduler.vehicle import topics


class PosePublisher:
    """Publishes each estimate once. Each level has a frame of its own, such as map/ground."""

    def __init__(self, node: FleetNode, map_frame: str, publish_tf: bool) -> None:
        self._map_frame = map_frame
        self._poses = node.create_publisher(PoseStamped, topics.POSE, qos.LATEST)
        self._time = 0.0
        self._broadcaster = None
        if publish_tf:
            try:
                from tf2_ros import TransformBroadcaster
            except ImportError:
                node.get_logger().info("tf2_ros is not installed, so no TF is published")
            else:
                self._broadcaster = TransformBroadcaster(node)

    def publish(self, time: float, pose: Pose, level: str, wheels: Pose, odom_frame: str) -> None:
        """`wheels` is the odometry's pose at the same time."""
        if time == self._time:
            return
        self._time = time
        message = PoseStamped()
        message.header.stamp = stamp_of(time)
        message.header.frame_id = f"{self._map_frame}/{level}" if level else self._map_frame
        fill_pose(message.pose, pose)
        self._poses.publish(message)
        if self._broadcaster and odom_frame:
            odom = pose.compose(wheels.inverse())
            link = TransformStamped(header=message.header, child_frame_id=odom_frame)
            link.transform.translation.x, link.transform.translation.y = odom.x, odom.y
            link.transform.rotation = quaternion_of(odom.yaw)
            self._broadcaster.sendTransform(link)
