"""Names that are easily mixed up, and things that are there twice."""

from collections.abc import Container, Hashable, Iterable, Iterator
from typing import TypeVar

from agv_scheduler.checks.findings import SiteWarning
from agv_scheduler.formats.site import replaced_lanes
from agv_scheduler.model.site import Site

_Item = TypeVar("_Item")


def name_warnings(site: Site, added_nodes: Container[str]) -> Iterator[SiteWarning]:
    """Added nodes may lie on top of others, where lanes cross."""
    layout = site.layout
    sections: dict[str, Iterable[str]] = {
        "stations": site.stations,
        "groups": site.groups,
        "chargers": site.chargers,
        "vehicles": site.vehicles,
        "vehicle_types": site.vehicle_types,
        "lifts": site.lifts,
        "doors": site.doors,
        "zones": site.zones,
    }
    for section, names in sections.items():
        for first, name in _repeats((_folded(name), name) for name in names):
            yield SiteWarning(
                (section, name), f"{name!r} and {first!r} differ only in case or spaces"
            )
    stations = {_folded(name): name for name in site.stations}
    for name in site.groups:
        if station := stations.get(_folded(name)):
            cause = f"{name!r} and the station {station!r} differ only in case or spaces"
            yield SiteWarning(("groups", name), cause)
    for name, node in site.chargers.items():
        if site.stations.get(name, node) != node:
            cause = f"the station {name!r} has the same name, and stands elsewhere"
            yield SiteWarning(("chargers", name), cause, [node, site.stations[name]])
    for first, name in _repeats((node, name) for name, node in site.chargers.items()):
        cause = f"it shares its node with {first!r}, and only one vehicle can charge there"
        yield SiteWarning(("chargers", name), cause, [site.chargers[name]])
    for _, index in _repeats((node, index) for index, node in enumerate(site.parking)):
        yield SiteWarning(("parking", index), f"{site.parking[index]!r} is listed twice")
    points = layout.side_by_side.nodes
    for first, name in _repeats((points[name], name) for name in points if name not in added_nodes):
        if not {(first, name), (name, first)} & layout.directed.keys():
            cause = f"it lies on top of the node {first!r}, and no lane joins the two"
            yield SiteWarning(("layout", "nodes", name), cause, [name])
    for replaced in replaced_lanes(layout):
        lane = layout.lanes[int(replaced.keys[-1])]
        yield SiteWarning(replaced.keys, replaced.cause, lanes=[(lane.origin, lane.to)])


def _folded(name: str) -> str:
    return "".join(name.casefold().split())


def _repeats(keyed: Iterable[tuple[Hashable, _Item]]) -> Iterator[tuple[_Item, _Item]]:
    """Each item whose key has come before, after the first that had it."""
    firsts: dict[Hashable, _Item] = {}
    for key, item in keyed:
        if key in firsts:
            yield firsts[key], item
        else:
            firsts[key] = item
