"""The whole fleet on one computer: the central nodes, and an adapter for each vehicle.

ros2 launch agv_scheduler fleet.launch.py site:=site.yaml tasks:=tasks.csv sim:=true speed:=10
"""

from launch import LaunchDescription

from agv_scheduler.ros.launch.descriptions import whole_fleet


def generate_launch_description() -> LaunchDescription:
    return whole_fleet()
