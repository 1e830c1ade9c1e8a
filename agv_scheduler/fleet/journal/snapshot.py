"""What a supervisor has to know to go on where another stopped. The journal stores it by name."""

from typing import NamedTuple

from agv_scheduler.fleet.vehicles.confirmation import Unconfirmed
from agv_scheduler.fleet.vehicles.duty import Presence
from agv_scheduler.model.base import Frozen
from agv_scheduler.model.devices import DeviceRequest
from agv_scheduler.model.named_fields import ByName
from agv_scheduler.model.steps import Step
from agv_scheduler.model.tasks import Task, TaskStatus
from agv_scheduler.model.terms import NO_TERMS, Terms
from agv_scheduler.model.vehicles import Vehicle


class VehicleSnapshot(Frozen):
    """A vehicle after its finished steps, and all that it may have been cleared for since."""

    name: str
    node: str
    heading: float
    soc: float
    finished: int = 0
    cleared: ByName[tuple[Step, ...]] = ()
    loads: dict[str, int] = {}
    """The tasks on board, each with the number of its next stop."""
    sequence: int = 0
    placement: int = 0
    presence: Presence = Presence.IN_SERVICE
    paused: bool = False
    topping_up: bool = False
    sent_to_charge: bool = False
    destination: str = ""
    terms: ByName[Terms] = NO_TERMS
    declared_off: tuple[str, ...] = ()
    unconfirmed: ByName[Unconfirmed | None] = None
    confirmed_step: int = -1


class ClosureTerms(Frozen):
    """The terms of a closed node or lane that has any."""

    node: str
    other: str
    terms: ByName[Terms]


class DeviceSnapshot(Frozen):
    """The last request that a door or lift may have been sent."""

    request: ByName[DeviceRequest]
    recorded_until: float = -1.0
    """The end of its last step in the history."""


class StandingCommands(Frozen):
    """What operators have told the fleet as a whole and the fleet its devices, and still holds."""

    closed_nodes: tuple[str, ...] = ()
    closed_lanes: tuple[tuple[str, str], ...] = ()
    closure_terms: tuple[ClosureTerms, ...] = ()
    paused: bool = False
    parking: bool = False
    terms: ByName[Terms] = NO_TERMS
    cancelling: tuple[str, ...] = ()
    redirecting: dict[str, str] = {}
    added_vehicles: dict[str, Vehicle] = {}
    fire_alarm: bool = False
    devices: tuple[DeviceSnapshot, ...] = ()


class FleetSnapshot(NamedTuple):
    """All that an earlier supervisor committed of its present."""

    tasks: tuple[tuple[Task, TaskStatus], ...] = ()
    """The open ones, in the order in which they came."""
    vehicles: tuple[VehicleSnapshot, ...] = ()
    commands: StandingCommands = StandingCommands()
