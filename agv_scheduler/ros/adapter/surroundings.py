"""What an adapter has of its node, whether that is its own or shared with others."""

from typing import Protocol, TypeVar

from pydantic import BaseModel

from agv_scheduler.formats.errors import InputError

Parameters = TypeVar("Parameters", bound=BaseModel)


class Surroundings(Protocol):
    """One vehicle's parameters, clock and log. `FleetNode` explains each method."""

    @property
    def on_sim_time(self) -> bool: ...

    def nanoseconds(self) -> int: ...

    def declare(self, model: type[Parameters], prefix: str = "") -> Parameters: ...

    def bad_parameter(self, name: str, cause: str) -> InputError: ...

    def complain(self, message: str) -> None: ...

    def inform(self, message: str) -> None: ...
