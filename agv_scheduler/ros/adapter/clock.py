"""An adapter's fleet time, from its node's ROS clock."""

from rclpy.clock import Clock
from rclpy.time import Time

from agv_scheduler.ros.fleet_clock import FleetClock


class RosAdapterClock:
    """A `FleetClock` as an `AdapterClock`, which has no ROS types."""

    def __init__(self, clock: Clock) -> None:
        self._ros_clock = clock
        self._fleet_clock = FleetClock(clock)

    @property
    def origin(self) -> int:
        return self._fleet_clock.origin.nanoseconds

    @origin.setter
    def origin(self, nanoseconds: int) -> None:
        self._fleet_clock.origin = Time(nanoseconds=nanoseconds)

    def now(self) -> float:
        return self._fleet_clock.now()

    def advance_to(self, time: float) -> None:
        self._fleet_clock.witness(time)

    def restart(self) -> None:
        self._fleet_clock = FleetClock(self._ros_clock)
