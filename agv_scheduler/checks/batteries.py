"""Batteries that cannot last. Turns and waiting are left out, so real use is only higher."""

import math
from collections.abc import Iterator

from agv_scheduler.checks.findings import SiteWarning, quoted_names
from agv_scheduler.checks.site_analysis import SiteAnalysis, VehicleGroup, describe_places
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.phrases import counted


def battery_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    users: dict[frozenset[str], list[Battery]] = {}
    for group in analysis.groups:
        battery = analysis.site.vehicle_types[group.type].battery
        if battery is None or not (battery.drain or battery.idle_drain):
            continue
        chargers = frozenset(
            place.node for place in analysis.chargers if group.in_main_region(place.node)
        )
        if chargers:
            users.setdefault(chargers, []).extend([battery] * len(group.vehicles))
            yield from _out_of_range(analysis, group, battery, chargers)
        else:
            lack = (
                "there is no way to a charger and back"
                if analysis.chargers
                else "there is no charger"
            )
            cause = f"{lack}, so {quoted_names(group.vehicles)} will run out of charge"
            starts = [analysis.start(name) for name in group.vehicles]
            yield SiteWarning(("vehicle_types", group.type, "battery"), cause, starts)
    for chargers in users:
        batteries = [battery for own in users if own <= chargers for battery in users[own]]
        yield from _too_few(chargers, batteries)


def _out_of_range(
    analysis: SiteAnalysis, group: VehicleGroup, battery: Battery, chargers: frozenset[str]
) -> Iterator[SiteWarning]:
    regions = group.regions
    node_index = group.regions.node_index
    there, back = regions.seconds_from(chargers), regions.seconds_to(chargers)
    for name in group.vehicles:
        start = analysis.start(name)
        soc = analysis.site.vehicles[name].battery
        if soc < (needed := battery.drain * back[node_index[start]]):
            cause = f"it has {soc:g} %, and needs {needed:.1f} % to reach the nearest charger"
            yield SiteWarning(("vehicles", name, "battery"), cause, [start])
    far = [
        place
        for place in analysis.stations_for(group.type)
        if group.in_main_region(place.node)
        and battery.max - battery.drain * there[node_index[place.node]]
        < max(battery.min, battery.drain * back[node_index[place.node]])
    ]
    if far:
        stations = describe_places(far)
        cause = f"a fully charged {group.type!r} cannot serve {stations} and return to a charger"
        yield SiteWarning(far[0].keys, cause, [place.node for place in far])


def _too_few(chargers: frozenset[str], batteries: list[Battery]) -> Iterator[SiteWarning]:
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
        yield SiteWarning(("chargers",), cause, sorted(chargers))
