"""Whether a vehicle is in service, and what holds it back there."""

from dataclasses import dataclass
from enum import Enum


class Presence(str, Enum):
    """Whether a vehicle has space on the floor."""

    IN_SERVICE = "in_service"
    REMOVED = "removed"
    RETURNING = "returning"
    """Its next report at a standstill puts it into service."""


@dataclass
class Duty:
    """What operators, and the other vehicles, allow one vehicle to do."""

    presence: Presence
    paused: bool = False
    too_close_to: str = ""
    """A vehicle that stands, or is cleared to come, too close to where this one has turned up."""

    @property
    def in_service(self) -> bool:
        return self.presence is Presence.IN_SERVICE

    @property
    def returning(self) -> bool:
        return self.presence is Presence.RETURNING

    def restore(self, presence: Presence, paused: bool) -> None:
        self.presence = presence
        self.paused = paused

    def remove(self) -> None:
        self.presence = Presence.REMOVED
        self.paused = False

    def expect_back(self) -> None:
        self.presence = Presence.RETURNING

    def enter_service(self) -> None:
        self.presence = Presence.IN_SERVICE

    def set_paused(self, paused: bool) -> None:
        self.paused = paused

    def set_too_close_to(self, other: str) -> None:
        self.too_close_to = other
