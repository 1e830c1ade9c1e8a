"""Makes sure that a fleet has one scheduler, on whichever machines others are started."""

import time
import uuid

from rclpy.time import Time

import agv_scheduler.msg as msg
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.process_lock import claim, taken

_LOOKING_SECONDS = 1.0


class Rivals:
    """Of two schedulers that hear each other, the lesser ends with InputError."""

    def __init__(self, node: FleetNode) -> None:
        self.lost = False
        self.own = msg.FleetStatus(
            instance=uuid.uuid4().hex, born=Time(nanoseconds=time.time_ns()).to_msg()
        )
        """Keep it up to date with what we publish."""
        self._role = ("scheduler", node.context.get_domain_id(), node.get_namespace())
        self._claim = claim(*self._role)
        self._since = time.monotonic()
        node.create_subscription(msg.FleetStatus, names.FLEET_STATUS, self._hear, qos.LATCHED)

    @property
    def looked_around(self) -> bool:
        """Whether a running scheduler should have been heard by now."""
        return time.monotonic() - self._since > _LOOKING_SECONDS

    def _hear(self, status: msg.FleetStatus) -> None:
        if status.instance != self.own.instance and _rank(status) > _rank(self.own):
            self.lost = True
            raise taken(*self._role)


def _rank(status: msg.FleetStatus) -> tuple[bool, bool, int, str]:
    """One that runs beats one that is resuming, which beats a new one. Then the older wins."""
    age = -Time.from_msg(status.born).nanoseconds
    return status.phase == status.RUNNING, status.time > 0, age, status.instance
