"""Whether a vehicle is in service, and what holds it back there."""

from dataclasses import dataclass
from enum import Enum

from agv_scheduler.model.terms import NO_TERMS, Terms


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
    destination: str = ""
    """The node to which an operator has sent it, until it is there."""
    terms: Terms = NO_TERMS
    """Of its pause, or of its drive to the destination."""
    too_close_to: str = ""
    """A vehicle that stands, or is cleared to come, too close to where this one has turned up."""
    askew: bool = False
    """Whether its footprint has turned up in no pose of its node, and may not yet turn into one."""

    @property
    def in_service(self) -> bool:
        return self.presence is Presence.IN_SERVICE

    @property
    def returning(self) -> bool:
        return self.presence is Presence.RETURNING

    def restore(self, presence: Presence, paused: bool, destination: str, terms: Terms) -> None:
        self.presence = presence
        self.paused = paused
        self.destination = destination
        self.terms = terms

    def remove(self) -> None:
        self.presence = Presence.REMOVED
        self.resume()

    def expect_back(self) -> None:
        self.presence = Presence.RETURNING

    def enter_service(self) -> None:
        self.presence = Presence.IN_SERVICE

    def pause(self, terms: Terms) -> None:
        self.paused = True
        self.terms = terms

    def end_pause(self) -> None:
        self.paused = False
        self.terms = NO_TERMS

    def resume(self) -> None:
        self.end_pause()
        self.cancel_destination()

    def send_to(self, node: str, terms: Terms) -> None:
        self.paused = False
        self.destination = node
        self.terms = terms

    def cancel_destination(self) -> None:
        self.destination = ""

    def arrive(self) -> None:
        self.destination = ""
        self.paused = True

    def set_too_close_to(self, other: str) -> None:
        self.too_close_to = other

    def set_askew(self, askew: bool) -> None:
        self.askew = askew
