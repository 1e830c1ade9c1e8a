"""Makes sure that a fleet has one scheduler, on whichever machines others are started."""

import time
import uuid
from typing import Any

from rclpy.time import Time

import agv_scheduler.msg as msg
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.process_lock import lock_role, role_taken
from agv_scheduler.ros.status_messages import fleet_status_from_message
from agv_scheduler.service.status import FleetStatus, Phase

_LOOKING_SECONDS = 1.0


class SingleInstance:
    """One life of the scheduler. Of two that hear each other, the lesser ends with InputError."""

    def __init__(self, node: FleetNode) -> None:
        self.name = uuid.uuid4().hex
        self.born = Time(nanoseconds=time.time_ns()).to_msg()
        self.status = FleetStatus()
        """Keep it up to date with what we publish."""
        self.displaced = False
        self._role = ("scheduler", node.context.get_domain_id(), node.get_namespace())
        self._lock = lock_role(*self._role)
        self._since = time.monotonic()
        node.create_subscription(msg.FleetStatus, names.FLEET_STATUS, self._hear, qos.LATCHED)

    @property
    def has_looked(self) -> bool:
        """Whether a running scheduler should have been heard by now."""
        return time.monotonic() - self._since > _LOOKING_SECONDS

    def _hear(self, other: msg.FleetStatus) -> None:
        if other.instance == self.name:
            return
        try:
            theirs = _rank(fleet_status_from_message(other), other.born, other.instance)
        except ValueError:
            return
        if theirs > _rank(self.status, self.born, self.name):
            self.displaced = True
            raise role_taken(*self._role)


def _rank(status: FleetStatus, born: Any, name: str) -> tuple[bool, bool, int, str]:
    """One that runs beats one that is resuming, which beats a new one. Then the older wins."""
    return status.phase is Phase.RUNNING, status.time > 0, -Time.from_msg(born).nanoseconds, name
