"""The monitor node: the fleet for ROS's standard tools."""
