"""What the screen offers an operator to do about a vehicle, a task or a trouble. It needs no Qt."""

from enum import Enum
from typing import NamedTuple

from agv_scheduler.model.troubles import Trouble, TroubleCode
from agv_scheduler.service.status import FleetOverview, Readiness


class Remedy(Enum):
    """A button's text and tooltip. One that ends in dots asks before it acts."""

    PAUSE = "Pause", "It halts at the next node it can. This is not an emergency stop."
    RESUME = "Resume", "It goes back to work. This also ends Charge and Send."
    CHARGE = "Charge", "It delivers its load, and takes no work until it is full."
    SEND = "Send…", "It delivers its load, drives to a place, and pauses there until Resume."
    CONFIRM = "Confirm", "Let it leave the station at which it waits for a confirmation."
    UNLOAD = "Unload…", "Say that a person has taken a load off it."
    RESET = "Reset…", "Let it go on after a fault that a person has looked at."
    REMOVE = "Remove…", "Take it out of service, and free its space."
    ADD = "Add", "Put it into service, where its adapter says that it stands."
    REDIRECT = "Redirect…", "Give the task another delivery, or send its load back."
    CANCEL = "Cancel task", "Drop the task, unless its loading has begun."
    REOPEN_ALL = "Reopen all…", "End every closure."
    SET_FIRE_ALARM = "Fire alarm…", "Keep all vehicles out of lifts and doorways."
    END_FIRE_ALARM = "End fire alarm…", "Let vehicles use lifts and doors again."

    def __init__(self, text: str, tip: str) -> None:
        self.text = text
        self.tip = tip


class Offer(NamedTuple):
    """A remedy, with the vehicles or the task that it is for."""

    remedy: Remedy
    vehicles: tuple[str, ...] = ()
    task: str = ""


_BY_CODE: dict[str, tuple[Remedy, ...]] = {
    TroubleCode.VEHICLE_STALLED: (Remedy.RESET, Remedy.UNLOAD, Remedy.REMOVE),
    TroubleCode.VEHICLE_FAULT: (Remedy.RESET, Remedy.UNLOAD, Remedy.REMOVE),
    TroubleCode.VEHICLE_SILENT: (Remedy.UNLOAD, Remedy.REMOVE),
    TroubleCode.VEHICLE_ISOLATED: (Remedy.UNLOAD, Remedy.REMOVE),
    TroubleCode.VEHICLE_NOT_BACK: (Remedy.RESET, Remedy.REMOVE),
    TroubleCode.VEHICLE_TOO_CLOSE: (Remedy.RESET, Remedy.REMOVE),
    TroubleCode.VEHICLE_BLOCKED: (Remedy.PAUSE, Remedy.REOPEN_ALL),
    TroubleCode.BATTERY_LOW: (Remedy.RESUME, Remedy.CHARGE),
    TroubleCode.NO_WAY: (Remedy.REOPEN_ALL, Remedy.REDIRECT, Remedy.UNLOAD, Remedy.RESUME),
    TroubleCode.NODE_UNREACHABLE: (Remedy.REOPEN_ALL,),
    TroubleCode.DEVICE_HELD: (Remedy.RESUME, Remedy.RESET, Remedy.REMOVE),
    TroubleCode.FIRE_ALARM: (Remedy.END_FIRE_ALARM,),
    TroubleCode.LOAD_STRANDED: (Remedy.UNLOAD,),
    TroubleCode.NOT_CONFIRMED: (Remedy.CONFIRM,),
    TroubleCode.TASK_UNSERVED: (Remedy.REOPEN_ALL, Remedy.REDIRECT, Remedy.CANCEL),
}
"""The others are put right elsewhere than on this screen."""


def offers_for(trouble: Trouble, overview: FleetOverview) -> list[Offer]:
    vehicle = overview.vehicle(trouble.vehicle)
    vehicles = (vehicle.name,) if vehicle else ()
    task = trouble.task or (vehicle.carrying if vehicle and len(vehicle.loads) == 1 else "")
    remedies = _BY_CODE.get(trouble.code, ())
    if trouble.code == TroubleCode.VEHICLE_BLOCKED:  # The one to pause is the one in its way.
        vehicles = (vehicle.waits_for,) if vehicle and vehicle.waits_for else ()
    elif trouble.code == TroubleCode.NO_WAY and (task or (vehicle and vehicle.loads)):
        # Resume ends a Send, and moves no load.
        remedies = tuple(remedy for remedy in remedies if remedy is not Remedy.RESUME)
    offers = (Offer(remedy, vehicles, task) for remedy in remedies)
    return [offer for offer in offers if applies(offer, overview)]


def applies(offer: Offer, overview: FleetOverview) -> bool:
    """Whether it makes sense as things stand. The scheduler may still refuse it."""
    remedy = offer.remedy
    if remedy is Remedy.REOPEN_ALL:
        return bool(overview.closures)
    if remedy in (Remedy.SET_FIRE_ALARM, Remedy.END_FIRE_ALARM):
        return overview.fire_alarm == (remedy is Remedy.END_FIRE_ALARM)
    if remedy in (Remedy.REDIRECT, Remedy.CANCEL):
        return bool(offer.task)
    if remedy in (Remedy.PAUSE, Remedy.RESUME, Remedy.CHARGE):
        return bool(offer.vehicles)
    if len(offer.vehicles) != 1 or not (vehicle := overview.vehicle(offer.vehicles[0])):
        return False
    in_service = vehicle.state is not Readiness.OUT_OF_SERVICE
    if remedy is Remedy.CONFIRM:
        return bool(vehicle.unconfirmed)
    if remedy is Remedy.UNLOAD:
        return in_service and bool(vehicle.loads)
    return remedy is Remedy.RESET or in_service != (remedy is Remedy.ADD)
