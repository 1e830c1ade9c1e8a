"""Batteries that cannot last. Turns and waiting are left out, so the truth is only worse."""

import math
from collections.abc import Iterator

from agv_scheduler.checks.findings import Concern, listed
from agv_scheduler.checks.floor import Crew, Floor
from agv_scheduler.checks.reach import named
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.phrases import counted


def energy_concerns(floor: Floor) -> Iterator[Concern]:
    users: dict[frozenset[str], list[Battery]] = {}
    for crew in floor.crews:
        battery = floor.site.vehicle_types[crew.type].battery
        if battery is None or not (battery.drain or battery.idle_drain):
            continue
        chargers = frozenset(place.node for place in floor.chargers if crew.is_home(place.node))
        if chargers:
            users.setdefault(chargers, []).extend([battery] * len(crew.vehicles))
            yield from _out_of_range(floor, crew, battery, chargers)
        else:
            lack = (
                "no charger lies within a round trip" if floor.chargers else "there is no charger"
            )
            cause = f"{lack}, so {listed(crew.vehicles)} will run flat"
            starts = [floor.start(name) for name in crew.vehicles]
            yield Concern(("vehicle_types", crew.type, "battery"), cause, starts)
    for chargers in users:
        batteries = [battery for own in users if own <= chargers for battery in users[own]]
        yield from _too_few(chargers, batteries)


def _out_of_range(
    floor: Floor, crew: Crew, battery: Battery, chargers: frozenset[str]
) -> Iterator[Concern]:
    regions, number = crew.regions, crew.regions.node_index
    there, back = regions.seconds_from(chargers), regions.seconds_to(chargers)
    for name in crew.vehicles:
        start, level = floor.start(name), floor.site.vehicles[name].battery
        if level < (needed := battery.drain * back[number[start]]):
            cause = f"it has {level:g} %, and needs {needed:.1f} % to reach the nearest charger"
            yield Concern(("vehicles", name, "battery"), cause, [start])
    far = [
        place
        for place in floor.stations
        if crew.is_home(place.node)
        and battery.max - battery.drain * there[number[place.node]]
        < max(battery.min, battery.drain * back[number[place.node]])
    ]
    if far:
        cause = f"a fully charged {crew.type!r} cannot serve {named(far)} and return to a charger"
        yield Concern(far[0].keys, cause, [place.node for place in far])


def _too_few(chargers: frozenset[str], batteries: list[Battery]) -> Iterator[Concern]:
    """A vehicle is on a charger for the share drain / (drain + charge) of its time."""
    working = sum(b.drain / (b.drain + b.charge) for b in batteries)
    standing = sum(b.idle_drain / (b.idle_drain + b.charge) for b in batteries)
    if max(working, standing) > len(chargers) + 1e-9:
        needed = counted(math.ceil(max(working, standing) - 1e-9), "charger")
        cause = (
            f"too few chargers: at full work, {counted(len(batteries), 'vehicle')} need {needed}"
        )
        cause += f" and have {len(chargers)}"
        if standing > len(chargers):
            cause += ", which cannot even keep up while they stand still"
        yield Concern(("chargers",), cause, sorted(chargers))
