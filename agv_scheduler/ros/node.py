"""What the fleet's nodes share."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from rclpy.timer import Timer

from agv_scheduler.formats.documents.validation import explain
from agv_scheduler.formats.errors import InputError, dotted
from agv_scheduler.ros.middleware import confined_sockets

_Parameters = TypeVar("_Parameters", bound=BaseModel)
_REPEAT_AFTER = 30.0


def checked_parameters(
    model: type[_Parameters],
    prefix: str,
    values: dict[str, Any],
    bad_parameter: Callable[[str, str], InputError],
) -> _Parameters:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        keys, cause = explain(error, model)[0]
        raise bad_parameter(prefix + dotted(keys), cause) from None


class FleetNode(Node):
    """A node with checked parameters, wall-clock timers and an orderly end."""

    def __init__(self, name: str) -> None:
        with confined_sockets():
            super().__init__(name)
        self.finished = False
        """Set it to end the process."""
        self.successor: Callable[[], FleetNode] | None = None
        """Set it to have this node closed, and another made in the same process."""
        self._wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._said: dict[str, float] = {}

    @property
    def on_sim_time(self) -> bool:
        return bool(self.get_parameter("use_sim_time").value)

    def nanoseconds(self) -> int:
        """ROS time. On a simulated clock it is 0 until /clock is heard."""
        # `now` would wrap it in a Time, which costs more than the reading.
        return int(self.get_clock().handle.get_now().nanoseconds)

    def declare(self, model: type[_Parameters], prefix: str = "") -> _Parameters:
        """Declare the model's fields as read-only parameters, and check their values."""
        values = self.declared_values(model, prefix)
        return checked_parameters(model, prefix, values, self.bad_parameter)

    def declared_values(self, model: type[BaseModel], prefix: str) -> dict[str, Any]:
        """As `declare`, but unchecked."""
        for name, field in model.model_fields.items():
            if not self.has_parameter(prefix + name):
                # The model checks the types, since ROS would refuse 10 where 10.0 is meant.
                descriptor = ParameterDescriptor(
                    description=field.description, read_only=True, dynamic_typing=True
                )
                self.declare_parameter(prefix + name, field.default, descriptor)
        return {name: self.get_parameter(prefix + name).value for name in model.model_fields}

    def bad_parameter(self, name: str, cause: str) -> InputError:
        return InputError(self.get_name(), cause, place=f"parameter {name}")

    def every_wall(self, seconds: float, callback: Callable[[], None]) -> Timer:
        """A timer that runs even while simulated time stands still."""
        return self.create_timer(seconds, callback, clock=self._wall_clock)

    def complain(self, message: str) -> None:
        """Warn of something that may last, without flooding the log."""
        now = time.monotonic()
        self._said = {text: at for text, at in self._said.items() if now - at < _REPEAT_AFTER}
        if message not in self._said:
            self._said[message] = now
            self.get_logger().warning(message)

    def inform(self, message: str) -> None:
        self.get_logger().info(message)

    def close(self) -> None:
        """Save and release what the node holds. No callback runs after this."""
