"""The whole fleet in Gazebo Harmonic, in a world that is made from the site.

ros2 launch agv_scheduler gazebo.launch.py site:=site.yaml tasks:=tasks.csv
"""

from launch import LaunchDescription

from agv_scheduler.ros.launch.gazebo import fleet_in_gazebo


def generate_launch_description() -> LaunchDescription:
    return fleet_in_gazebo()
