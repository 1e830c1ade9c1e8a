"""How one site differs from another. The order of a file's entries makes no difference."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from agv_scheduler.model.outlines import centre_of
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import listed

_MOST_CHANGED = 20
"""Of one kind. A new pitch changes every node."""
_ITSELF = ""
"""The key of an entry's main value, whose change needs no name."""


def differences(old: Site, new: Site) -> list[str]:
    """In words. There is none if the two mean the same."""
    renamed = renamings(old, new)
    found = [f"the station {earlier} is renamed {present}" for earlier, present in renamed.items()]
    before = _canonical(old, renamed)
    for noun, entries in _canonical(new, {}).items():
        found += _compare(noun, before[noun], entries)
    # They matter only to footprints, and a site that was stored without any need not have them.
    cells_matter = old.has_footprints and new.has_footprints
    for name, level in new.layout.by_level.items() if cells_matter else ():
        earlier = old.layout.by_level.get(name, level)
        if set(earlier.blocked_cells) != set(level.blocked_cells):
            found.append(f"the grid's blocked cells change{_on(name)}")
    return found


def renamings(old: Site, new: Site) -> dict[str, str]:
    """The new name of each station of the old site that has one."""
    return {a: b for a, b in new.renamed_stations.items() if a in old.stations}


def _canonical(site: Site, renamed: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """Everything that a site says, by kind and name, with its stations `renamed`."""
    return {
        "setting": {"name": site.name, "timezone": site.timezone, "traffic": _plain(site.traffic)},
        "level": dict.fromkeys(site.layout.levels),
        "node": dict(site.layout.nodes),
        "lane": _lanes(site),
        "obstacle": _obstacles(site),
        "no-turn node": dict.fromkeys(site.no_turn),
        "lift": {name: _plain(lift) for name, lift in site.lifts.items()},
        "door": {
            name: _plain(door) | {"lanes": {" to ".join(sorted(ends)) for ends in door.lanes}}
            for name, door in site.doors.items()
        },
        "zone": {
            name: _plain(zone) | {"nodes": set(zone.nodes)} for name, zone in site.zones.items()
        },
        "code": dict(site.codes),
        "station": {
            renamed.get(name, name): {_ITSELF: node} | _plain(site.settings_of(name))
            for name, node in site.stations.items()
        },
        "group": {
            group: sorted(renamed.get(name, name) for name in members)
            for group, members in site.groups.items()
        },
        "charger": {
            name: {_ITSELF: node} | _plain(site.docking_of(name))
            for name, node in site.chargers.items()
        },
        "parking place": dict.fromkeys(site.parking),
        "path": {"-".join(path.nodes): {"types": _plain(path)["types"]} for path in site.paths},
        "vehicle type": {name: _plain(value) for name, value in site.vehicle_types.items()},
        "vehicle": {name: _plain(value) for name, value in site.vehicles.items()},
    }


def _lanes(site: Site) -> dict[str, dict[str, Any]]:
    """Each direction by itself, since a file can give the two together or apart."""
    layout = site.layout
    return {
        f"{origin} to {to}": {
            "max_speed": lane.max_speed,
            "types": None if lane.types is None else sorted(lane.types),
            "curve": layout.controls(origin, to)[1:-1] or None,
            "nose": lane.nose and f"towards {lane.origin if lane.nose == 'from' else lane.to}",
            "id": layout.edge_id(origin, to),
        }
        for (origin, to), lane in layout.directed.items()
    }


def _obstacles(site: Site) -> dict[str, dict[str, Any]]:
    """Named by their places. A convex polygon is the same in any order of its corners."""
    found: dict[str, dict[str, Any]] = {}
    for level, layout in site.layout.by_level.items():
        for corners in sorted({tuple(sorted(corners)) for corners in layout.obstacles}):
            name = f"round {_text(centre_of(corners))}{_on(level)}"
            while name in found:
                name += "'"
            found[name] = {"corners": corners}
    return found


def _on(level: str) -> str:
    return f" on the level {level}" if level else ""


def _plain(model: BaseModel) -> dict[str, Any]:
    values = model.model_dump()
    for key in ("capabilities", "types"):
        if values.get(key) is not None:
            values[key] = sorted(values[key])
    return values


def _compare(noun: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for verb, names in (
        ("added", [name for name in new if name not in old]),
        ("removed", [name for name in old if name not in new]),
    ):
        if len(names) == 1:
            yield f"the {noun} {names[0]} is {verb}"
        elif names:
            yield f"the {noun}s {listed(names)} are {verb}"
    changed = [name for name in new if name in old and old[name] != new[name]]
    for name in changed[:_MOST_CHANGED]:
        yield f"the {noun} {name} changes {', '.join(_values(old[name], new[name]))}"
    if rest := len(changed[_MOST_CHANGED:]):
        yield f"{rest:,} more of the {noun}s change"


def _values(old: Any, new: Any, keys: tuple[str, ...] = ()) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            if old.get(key) != new.get(key):
                yield from _values(old.get(key), new.get(key), (*keys, key))
    elif isinstance(old, set) and isinstance(new, set):
        for verb, names in (("adding", new - old), ("removing", old - new)):
            if names:
                yield f"its {'.'.join(keys)} by {verb} {listed(sorted(names))}"
    else:
        subject = f"its {'.'.join(keys)} " if any(keys) else ""
        yield f"{subject}from {_text(old)} to {_text(new)}"


def _text(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, dict):
        return "some"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "none" if value is None else str(value)
