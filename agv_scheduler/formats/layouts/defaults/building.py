"""Fits a draft's lifts, doors and zones to the places and vehicles that it ended up with."""

from agv_scheduler.formats.layouts.building import OPEN_TIME, RIDE_TIME, DraftZone
from agv_scheduler.formats.layouts.draft import SiteDraft, unused_name

_NO_WAITING = "no_waiting"


def complete_building(draft: SiteDraft) -> None:
    building = draft.building
    _ban_waiting(draft)
    places = {*map(building.whole_name, draft.nodes), *draft.stations, *draft.chargers}
    for name in [name for name in building.zones if name in places]:
        other = unused_name(f"{name}_zone", places | building.zones.keys())
        building.zones[other] = building.zones.pop(name)
        draft.note("zones that have the name of a node or place are renamed", other)
    for section, devices, key, seconds in (
        ("lifts", building.lifts, "ride_time", RIDE_TIME),
        ("doors", building.doors, "open_time", OPEN_TIME),
    ):
        for name in devices:
            draft.defaults.add((section, name))
            draft.note(f"added a default {key} of {seconds:g} s to {section}", name)


def _ban_waiting(draft: SiteDraft) -> None:
    building = draft.building
    stops = {*draft.stations.values(), *draft.chargers.values(), *draft.parking}
    stops |= {vehicle.start or "" for vehicle in draft.vehicles.values()} | building.lift_nodes
    lifted = [node for node in building.no_waiting if node in stops]
    draft.leave_out("the ban on halting at places, starts and lifts", *lifted)
    if nodes := [node for node in building.no_waiting if node not in stops]:
        building.zones[unused_name(_NO_WAITING, building.zones)] = DraftZone(nodes, no_waiting=True)
