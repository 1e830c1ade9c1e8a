"""Whether what a vehicle is cleared for means the same on an edited site.

A vehicle that has not heard of the edit may still make these steps, at any later time.
"""

from typing import Any

from typing_extensions import assert_never

from agv_scheduler.fleet.journal.snapshot import VehicleSnapshot
from agv_scheduler.fleet.vehicles.cargo import make_stop
from agv_scheduler.model.site import Site
from agv_scheduler.model.site_diff import renamings
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.tasks import Task, TaskStop


def node_change(old: Site, new: Site, node: str) -> str:
    """What happens to the node, as in "which is ..."; nothing if it stays."""
    if node not in new.layout.nodes:
        return "removed"
    if old.layout.nodes.get(node) != new.layout.nodes[node]:
        return "moved"
    before, after = old.lift_at.get(node, ""), new.lift_at.get(node, "")
    if before == after and old.lifts.get(before) == new.lifts.get(after):
        return ""
    return f"in the changing lift {before}" if before else f"to be in the lift {after}"


def invalid_clearance(
    old: Site, new: Site, vehicle: VehicleSnapshot, tasks: dict[str, Task]
) -> str:
    """Why the clearance does not carry over, as in "it ...". All stations have their new names."""
    origin = vehicle.node
    loads = dict(vehicle.loads)
    if change := node_change(old, new, origin):
        return f"stands on {origin}, which is {change}"
    for step in vehicle.cleared:
        if change := node_change(old, new, step.node):
            return f"is cleared for {step.node}, which is {change}"
        task = tasks.get(step.task)
        stop = task.stops[loads.get(task.id, 0)] if task else None
        if cause := _invalid_step(old, new, vehicle.name, origin, step, stop):
            return cause
        make_stop(loads, step.action, step.task)
        origin = step.node
    return ""


def _invalid_step(
    old: Site, new: Site, vehicle: str, origin: str, step: Step, stop: TaskStop | None
) -> str:
    old_type = old.type_of(vehicle).model_copy(update={"vda5050": None})
    new_type = new.type_of(vehicle).model_copy(update={"vda5050": None})
    match step.action:
        case Action.MOVE:
            if not _same_lane(old, new, new.vehicles[vehicle].type, origin, step):
                return f"is cleared for the lane {origin} to {step.node}, which changes"
            if cause := _other_rules(old, new, origin, step.node):
                return cause
        case Action.TURN | Action.RIDE:
            pass
        case Action.LOAD | Action.WORK | Action.UNLOAD:
            if stop and (cause := _invalid_stop(old, new, step, stop)):
                return cause
        case Action.CHARGE:
            before = old.chargers_for(old.vehicles[vehicle].type).get(step.node)
            charger = new.chargers_for(new.vehicles[vehicle].type).get(step.node)
            stays = charger and charger.heading in (None, before and before.heading)
            if not stays or old_type.battery != new_type.battery:
                return f"is cleared to charge on {step.node}, and the charger or battery changes"
            return ""
        case _:
            assert_never(step.action)
    return f"is cleared to {step.action.value}, and its type changes" * (old_type != new_type)


def _same_lane(old: Site, new: Site, type_name: str, origin: str, move: Step) -> bool:
    ends = (origin, move.node)
    before = old.layout.directed.get(ends)
    lane = new.layout.directed.get(ends)
    if not (before and lane and lane.admits(type_name) and lane.allows_gear(origin, move.reverse)):
        return False
    same_course = old.layout.controls(*ends) == new.layout.controls(*ends)
    return same_course and old.lane(*ends).max_speed == new.lane(*ends).max_speed


def _other_rules(old: Site, new: Site, origin: str, to: str) -> str:
    """Of the door on the lane, and of the node that it leads to."""
    if _door(old, origin, to) != _door(new, origin, to):
        name = old.door_on.get((origin, to)) or new.door_on[origin, to]
        return f"is cleared for the lane {origin} to {to}, whose door {name} changes"
    if _zone_rules(old, to) != _zone_rules(new, to):
        return f"is cleared for {to}, whose zone changes"
    if to in new.private_nodes and to not in old.private_nodes:
        return f"is cleared for {to}, whose station becomes private"
    return ""


def _door(site: Site, origin: str, to: str) -> tuple[str, dict[str, Any]] | None:
    """Its other lanes make no difference."""
    name = site.door_on.get((origin, to))
    return (name, site.doors[name].model_dump(exclude={"lanes"})) if name else None


def _zone_rules(site: Site, node: str) -> tuple[bool, bool]:
    exclusive = any(zone.exclusive and node in zone.nodes for zone in site.zones.values())
    return exclusive, node in site.no_waiting_zone_at


def _invalid_stop(old: Site, new: Site, step: Step, stop: TaskStop) -> str:
    # A step that format 1 stored names no station, but then no task named a group.
    station = step.handling.station or stop.station
    earlier = next((name for name, now in renamings(old, new).items() if now == station), station)
    cleared = f"is cleared to {step.action.value} at {station}"
    if new.stations.get(station) != step.node:
        return f"{cleared}, which leaves {step.node}"
    if station not in new.members(stop.station):
        return f"{cleared}, which leaves the group {stop.station}"
    return f"{cleared}, whose settings change" * (
        old.settings_of(earlier) != new.settings_of(station)
    )
