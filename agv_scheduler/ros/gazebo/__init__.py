"""The nodes and files that join a fleet to Gazebo."""
