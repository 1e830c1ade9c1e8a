"""The lifts, doors and zones of a site."""

from pydantic import Field

from agv_scheduler.model.base import Frozen, Name, Positive, StepSeconds
from agv_scheduler.model.vda5050 import TopicLevels


class Lift(Frozen):
    """A car for one vehicle. It starts at the first of its nodes."""

    nodes: tuple[Name, ...] = Field(min_length=2)
    """Where it stands on each level, in the order of the storeys."""
    ride_time: StepSeconds = Field(gt=0)
    """For each storey."""
    types: tuple[Name, ...] | None = None
    mqtt: TopicLevels | None = None
    """The topic of its gateway, without the last level."""

    def admits(self, type_name: str) -> bool:
        return self.types is None or type_name in self.types

    def seconds(self, origin: str, to: str) -> float:
        return self.ride_time * abs(self.nodes.index(to) - self.nodes.index(origin))


class Door(Frozen):
    """It has to be open for a move along any of its lanes, in either direction."""

    lanes: tuple[tuple[Name, Name], ...] = Field(min_length=1)
    open_time: StepSeconds = 0.0
    """It takes as long to close."""
    mqtt: TopicLevels | None = None
    """As for a lift."""


class Zone(Frozen):
    """Nodes that share a name, by which they can be closed, and perhaps rules."""

    nodes: tuple[Name, ...] = Field(min_length=1)
    exclusive: bool = False
    """Whether it takes one vehicle at a time."""
    no_waiting: bool = False
    max_speed: Positive | None = None
    """On each lane that has an end in it."""
