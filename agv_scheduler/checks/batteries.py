"""Batteries that cannot last. Turns and waiting are left out, so real use is only higher."""

import math
from collections.abc import Iterator

import numpy as np

from agv_scheduler.checks.findings import SiteWarning, quoted_names
from agv_scheduler.checks.remedies import explained
from agv_scheduler.checks.site_analysis import (
    NamedPlace,
    SiteAnalysis,
    VehicleGroup,
    describe_places,
)
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.phrases import counted

_ROUNDING = 1e-6
"""Percent."""


def battery_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    users: dict[frozenset[str], list[Battery]] = {}
    for group in analysis.groups:
        battery = analysis.site.vehicle_types[group.type].battery
        if battery is None or not (battery.drain or battery.idle_drain):
            continue
        own = [place for place in analysis.chargers if place.admits(group.type)]
        public = (place for place in own if place.node not in analysis.site.private_nodes)
        if usable := list(filter(group.in_main_region, public)):
            chargers = frozenset(place.node for place in usable)
            users.setdefault(chargers, []).extend([battery] * len(group.vehicles))
            yield from _out_of_range(analysis, group, battery, usable)
        else:
            yield _no_charger(analysis, group, own)
    for chargers in users:
        batteries = [battery for few in users if few <= chargers for battery in users[few]]
        yield from _too_few(chargers, batteries)


def _no_charger(analysis: SiteAnalysis, group: VehicleGroup, own: list[NamedPlace]) -> SiteWarning:
    """`own` are the chargers that the type may use."""
    keys = ("vehicle_types", group.type, "battery")
    starts = [analysis.start(name) for name in group.vehicles]
    outcome = f"so {quoted_names(group.vehicles)} will run out of charge"
    if not analysis.chargers:
        return SiteWarning(keys, f"there is no charger, {outcome}", starts)
    if not own:
        remedy = f"add {group.type!r} to the `types` of one"
        return SiteWarning(keys, f"every charger is for other types, {outcome}; {remedy}", starts)
    whose = "" if len(own) == len(analysis.chargers) else " for this type"
    what = f"there is no way to a charger{whose} and back, {outcome}"
    obstructions = analysis.obstructions[group.type]
    main = group.main_stands(group.main_station)
    for place in own:
        if group.reaches(place):
            found = obstructions.back_to(main, group.entered_stands(place))
        else:
            found = obstructions.to_goal(main, place.goal)
        if found:
            return explained(keys, what, [*starts, place.node], [found])
    return SiteWarning(keys, what, starts)


def _out_of_range(
    analysis: SiteAnalysis, group: VehicleGroup, battery: Battery, chargers: list[NamedPlace]
) -> Iterator[SiteWarning]:
    regions = group.regions
    docks = [stand for place in chargers for stand in group.main_stands(place)]
    is_ride = analysis.network.edges["is_ride"][regions.moves.edges]
    drains = np.where(is_ride, battery.idle_drain, battery.drain)
    graph = regions.graph_by(drains * regions.moves.seconds)
    there, back = graph.costs_from(docks), graph.costs_to(docks)
    for name in group.vehicles:
        soc = analysis.site.vehicles[name].battery
        if soc < (needed := back[regions.start_of(name)]) - _ROUNDING:
            cause = f"it has {soc:g} %, and needs {needed:.1f} % to reach the nearest charger"
            yield SiteWarning(("vehicles", name, "battery"), cause, [analysis.start(name)])
    far = [
        place
        for place in analysis.stations_for(group.type)
        if (stands := group.main_stands(place))
        and all(battery.max - there[s] < max(battery.min, back[s]) - _ROUNDING for s in stands)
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
