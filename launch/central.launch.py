"""The path database, the scheduler and the monitor, for vehicles that run their own adapters.

ros2 launch agv_scheduler central.launch.py site:=site.yaml
"""

from launch import LaunchDescription

from agv_scheduler.ros.launch.descriptions import central_nodes


def generate_launch_description() -> LaunchDescription:
    return central_nodes()
