"""Gives each line of a log its date and time of day, by the machine's clock and time zone."""

import os
from datetime import datetime

_FORMAT = "[{severity}] [{date_time_with_ms}] [{name}]: {message}"
"""ROS's own, which has seconds since 1970 in the place of the date."""


def date_ros_log() -> None:
    """Call it before `rclpy.init`. A format that is already set stays."""
    os.environ.setdefault("RCUTILS_CONSOLE_OUTPUT_FORMAT", _FORMAT)


def dated(line: str) -> str:
    now = datetime.now().astimezone()
    return f"{now:%Y-%m-%d %H:%M:%S}.{now.microsecond // 1000:03} {line}"
