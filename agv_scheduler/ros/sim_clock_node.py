"""Publishes /clock for a simulated fleet."""

import os
import time
from contextlib import suppress
from pathlib import Path

from rclpy.time import Time
from rosgraph_msgs.msg import Clock

import agv_scheduler.msg as msg
from agv_scheduler.formats.output import unwritable
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import SimClockParameters

_WIDTH = 20


class SimClockNode(FleetNode):
    """Time stands still until the fleet runs. After a restart it goes on from where it was."""

    def __init__(self) -> None:
        super().__init__("sim_clock_node")
        settings = self.declare(SimClockParameters)
        self._speed = settings.speed
        self._file = _open_kept(settings.state_dir) if settings.state_dir else None
        kept = os.pread(self._file, _WIDTH, 0) if self._file is not None else b""
        self._nanoseconds = int(kept) if kept.isdigit() else 0
        self._ticked_at: float | None = None
        self._publisher = self.create_publisher(Clock, "/clock", qos.LATEST)
        self.create_subscription(msg.FleetStatus, names.FLEET_STATUS, self._on_status, qos.LATCHED)
        self.every_wall(1 / settings.clock_rate, self._on_tick)

    def _on_status(self, status: msg.FleetStatus) -> None:
        # To ROS a time of zero means that there is no clock yet.
        self._nanoseconds = max(self._nanoseconds, Time.from_msg(status.stamp).nanoseconds, 1)
        if status.phase == msg.FleetStatus.RUNNING and self._ticked_at is None:
            self._ticked_at = time.monotonic()

    def _on_tick(self) -> None:
        if self._ticked_at is not None:
            before = self._ticked_at
            self._ticked_at = time.monotonic()
            self._nanoseconds += round((self._ticked_at - before) * self._speed * 1e9)
        if self._nanoseconds:
            self._keep()
            self._publisher.publish(Clock(clock=Time(nanoseconds=self._nanoseconds).to_msg()))

    def _keep(self) -> None:
        """Before anyone hears it. Should the file fail, the scheduler's stamp is nearly as good."""
        if self._file is not None:
            with suppress(OSError):
                os.pwrite(self._file, b"%0*d" % (_WIDTH, self._nanoseconds), 0)


def _open_kept(folder: str) -> int:
    path = Path(folder, "simulated-time")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise unwritable(path, error) from None
