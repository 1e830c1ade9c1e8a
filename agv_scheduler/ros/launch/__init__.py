"""Starting a fleet's processes, with `up` or with `ros2 launch`."""
