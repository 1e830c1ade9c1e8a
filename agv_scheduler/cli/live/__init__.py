"""The commands that start a live fleet, or talk to one."""
