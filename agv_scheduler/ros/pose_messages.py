"""Planar poses and times as ROS messages, and back."""

from typing import Any

from geometry_msgs.msg import Quaternion
from rclpy.time import Time
from transforms3d.euler import euler2quat, quat2euler

from agv_scheduler.geometry.pose import Pose


def seconds_of(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec / 1e9


def stamp_of(seconds: float) -> Any:
    return Time(nanoseconds=max(0, round(seconds * 1e9))).to_msg()


def pose_from_message(message: Any) -> Pose:
    # transforms3d puts w first, and ROS last.
    turn = message.orientation
    yaw = quat2euler((turn.w, turn.x, turn.y, turn.z))[2]
    return Pose(message.position.x, message.position.y, float(yaw))


def quaternion_of(yaw: float) -> Quaternion:
    w, x, y, z = euler2quat(0.0, 0.0, yaw).tolist()
    return Quaternion(x=x, y=y, z=z, w=w)


def fill_pose(message: Any, pose: Pose) -> None:
    message.position.x, message.position.y = float(pose.x), float(pose.y)
    message.orientation = quaternion_of(pose.yaw)
