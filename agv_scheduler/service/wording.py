"""The words for the fleet's state that all screens share."""

from collections.abc import Mapping

from agv_scheduler.model.calendar import Calendar, time_text
from agv_scheduler.model.troubles import Trouble
from agv_scheduler.phrases import listed
from agv_scheduler.service.status import (
    DeviceOverview,
    FleetOverview,
    FleetStatus,
    Phase,
    TaskInfo,
    VehicleOverview,
)
from agv_scheduler.service.written_parameters import parameters_text
from agv_scheduler.service.written_terms import with_terms


def location(place: str, node: str) -> str:
    """A node, by the name of its station or charger if it has one."""
    return f"{place} ({node})" if place and place != node else node


def closure_label(node: str, other: str, places: Mapping[str, str]) -> str:
    """A node or a lane, in a list. `places` has the names that nodes go by."""
    return " to ".join(location(places.get(end, ""), end) for end in (node, other) if end)


def closure_subject(node: str, other: str, places: Mapping[str, str]) -> str:
    """The same, in a sentence."""
    one, two = (location(places.get(end, ""), end) for end in (node, other))
    return f"the lane between {one} and {two}" if other else one


def marked_name(vehicle: VehicleOverview) -> str:
    return f"{vehicle.name} (simulated)" if vehicle.simulated else vehicle.name


def cargo(vehicle: VehicleOverview) -> str:
    """Its loads, after how full it is if it could take several: `3/4 T1, T7`."""
    loads = ", ".join(vehicle.loads)
    if vehicle.capacity > 1 and loads:
        return f"{vehicle.slots_taken}/{vehicle.capacity} {loads}"
    return loads


def device_activity(device: DeviceOverview) -> str:
    """What a door or lift is doing, as in "it is ..."."""
    if device.hindrance:
        return device.hindrance
    if not device.target:
        return "free"
    state = "in position" if device.position == device.target else "on its way"
    return f"{state} for {device.vehicle}" if device.vehicle else state


def station_label(asked: str, used: str) -> str:
    """Once a group's member has been used, that comes first."""
    return f"{used} (of {asked})" if used not in ("", asked) else asked


def order_details(task: TaskInfo, calendar: Calendar | None) -> dict[str, str]:
    """What a task asks for beyond one load from A to B, by the words that come before it."""
    details = {
        "via": ", ".join(task.via),
        "after": ", ".join(task.after),
        "size": str(task.size) if task.size > 1 else "",
        "only": task.only_vehicle or "",
        "earliest": "" if task.earliest is None else time_text(task.earliest, calendar),
        "with": parameters_text(task.parameters),
    }
    return {word: text for word, text in details.items() if text}


def simulation_notice(overview: FleetOverview) -> str:
    """Which vehicles move nothing real. Empty if all are real."""
    names = [vehicle.name for vehicle in overview.vehicles if vehicle.simulated]
    if not names:
        return ""
    if len(names) == len(overview.vehicles):
        return "all vehicles are simulated"
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'} simulated"


def standstill(overview: FleetOverview, calendar: Calendar | None) -> str:
    """How an operator has stopped the whole fleet. Empty if nobody has."""
    if not overview.stopped:
        return ""
    how = "sent to parking" if overview.parking else "paused"
    return with_terms(f"{how} by an operator", overview.terms, calendar)


def remark(status: FleetStatus) -> str:
    """The status's message, without its summary of the troubles, which the screen lists."""
    if not status.troubles:
        return status.message
    if status.phase is not Phase.STARTING:
        return ""
    # What a starting scheduler waits for is no trouble, and comes before the first cause.
    return status.message.split(f"; {status.troubles[0].cause}")[0]


def trouble_title(trouble: Trouble) -> str:
    """Its code, and what it concerns."""
    task = trouble.task and f"task {trouble.task}"
    subjects = filter(None, (trouble.device, trouble.vehicle, task))
    return f"{trouble.code} {', '.join(subjects)}".rstrip()
