"""Vehicles that have to stand where nobody may, or that have nowhere to wait."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from agv_scheduler.checks.findings import SiteWarning
from agv_scheduler.checks.site_analysis import SiteAnalysis
from agv_scheduler.model.site import Site

_MAKE_ROOM = "add a node there that is in no lift, no-waiting zone or private station"


def waiting_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    site = analysis.site
    if site.lifts or site.zones or site.private_nodes:
        yield from _misplaced(analysis)
        yield from _no_room_to_wait(analysis)


def _misplaced(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    site = analysis.site
    for place in (*analysis.chargers, *analysis.parking):
        if where := _off_limits(site, place.node):
            cause = f"the {place.kind.value} {place.name!r} is {where}; move it"
            yield SiteWarning(place.keys, cause, [place.node])
    for name, vehicle in site.vehicles.items():
        if where := _off_limits(site, vehicle.start):
            cause = f"it starts {where}; give it another start"
            yield SiteWarning(("vehicles", name, "start"), cause, [vehicle.start])


def _off_limits(site: Site, node: str) -> str:
    """Why no vehicle is to stay on the node, if so."""
    if node in site.private_nodes:
        own = (name for name, at in site.stations.items() if at == node)
        station = next(name for name in own if site.settings_of(name).private)
        return f"on the node of the private station {station!r}, which is only for its stops"
    if zone := site.no_waiting_zone_at.get(node):
        return f"in the zone {zone!r}, where nobody may wait"
    if lift := site.lift_at.get(node):
        return f"in the lift {lift!r}, where no vehicle rests"
    return ""


def _no_room_to_wait(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    site = analysis.site
    before: dict[str, set[str]] = defaultdict(set)
    for (origin, to), lane in site.layout.directed.items():
        if any(map(lane.admits, analysis.vehicles_by_type)):
            before[to].add(origin)
    for name, lift in site.lifts.items():
        for index, node in enumerate(lift.nodes):
            if before[node] and not _has_room_before(site, before, [node]):
                level = site.layout.level_of(node)
                cause = f"no room to wait for this lift on the level {level!r}; {_MAKE_ROOM}"
                yield SiteWarning(("lifts", name, "nodes", index), cause, [node])
    for name, zone in site.zones.items():
        nodes = [node for node in zone.nodes if zone.no_waiting and node not in site.lift_at]
        if any(before[node] for node in nodes) and not _has_room_before(site, before, nodes):
            cause = f"no room to wait before this zone; {_MAKE_ROOM}"
            yield SiteWarning(("zones", name), cause, nodes[:1])


def _has_room_before(site: Site, before: dict[str, set[str]], nodes: Collection[str]) -> bool:
    """Whether a vehicle may stand somewhere from which it drives straight on to one of them."""
    seen = set(nodes)
    ahead = list(nodes)
    while ahead:
        for node in before[ahead.pop()] - seen:
            seen.add(node)
            if node in site.private_nodes or node in site.lift_at:
                continue
            if node not in site.no_waiting_zone_at:
                return True
            ahead.append(node)
    return False
