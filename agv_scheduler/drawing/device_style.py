"""How a live door or lift is shown on a screen. `scripts/floor/building.js` does the same."""

from typing import NamedTuple

from agv_scheduler.drawing import colours
from agv_scheduler.model.devices import CLOSED, OPEN
from agv_scheduler.service.status import DeviceOverview


class DoorLook(NamedTuple):
    """`opening` goes from 0 to 1."""

    colour: str
    opening: float


class LandingLook(NamedTuple):
    """The colour of a lift on one level, and whether its car is there or on its way there."""

    colour: str
    has_car: bool


_DOORS = {CLOSED: DoorLook(colours.DOOR, 0.0), OPEN: DoorLook(colours.OPEN_DOOR, 1.0)}
_MOVING_DOOR = DoorLook(colours.MOVING_DEVICE, 0.5)


def door_look(door: DeviceOverview | None) -> DoorLook:
    """None is a door of which nothing is known."""
    if door is None:
        return DoorLook(colours.UNKNOWN, 0.0)
    look = _DOORS.get(door.position, _MOVING_DOOR)
    return look._replace(colour=colours.ERROR) if door.hindrance else look


def landing_look(lift: DeviceOverview | None, node: str) -> LandingLook:
    if lift is None:
        return LandingLook(colours.UNKNOWN, False)
    if lift.hindrance:
        return LandingLook(colours.ERROR, lift.position == node)
    if not lift.position and lift.target == node:
        return LandingLook(colours.MOVING_DEVICE, True)
    return LandingLook(colours.LIFT, lift.position == node)


def whereabouts(device: DeviceOverview) -> str:
    """Such as `open`, `closing` or `going to u/a`."""
    if device.position:
        return device.position if device.position in _DOORS else f"at {device.position}"
    if device.hindrance or not device.target:
        return "not known"
    return {OPEN: "opening", CLOSED: "closing"}.get(device.target, f"going to {device.target}")


def state_text(device: DeviceOverview) -> str:
    """With the vehicle that has it, and any hindrance."""
    parts = (whereabouts(device), device.vehicle and f"for {device.vehicle}", device.hindrance)
    return ", ".join(filter(None, parts))
