"""One adapter, for a vehicle's own computer.

ros2 launch agv_scheduler vehicle.launch.py site:=site.yaml vehicle:=agv1
"""

from launch import LaunchDescription

from agv_scheduler.ros.launch.descriptions import one_vehicle


def generate_launch_description() -> LaunchDescription:
    return one_vehicle()
