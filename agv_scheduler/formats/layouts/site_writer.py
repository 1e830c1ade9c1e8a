"""A draft as the text of a site file, laid out for people to edit."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from agv_scheduler.formats.layouts.building import OPEN_TIME, RIDE_TIME
from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.long_forms import NODE
from agv_scheduler.formats.parameters import parameter_text
from agv_scheduler.model.layout import Lane, Layout

_PLAIN = re.compile(r"[A-Za-z_][\w./-]*", re.ASCII)
_SPECIAL_WORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
_TYPE_KEYS = (
    *("speed", "loaded_speed", "reverse_speed", "turn_rate", "turns_on_spot", "max_bend"),
    *("radius", "footprint", "loaded_footprint", "load_time", "unload_time"),
)


def site_text(draft: SiteDraft, layout: Layout, title: str) -> str:
    """The title and the draft's notes come first, as comments."""
    lines = [f"# {_escaped(remark)}" for remark in (title, *(f"- {n}" for n in draft.notes))]
    if draft.defaults:
        lines.append("# What is marked `default` is a guess; replace it with the real value.")
    lines += ["format: 1", f"name: {_name(draft.name)}"]
    lines += _places(draft, "stations", draft.stations, draft.settings)
    if groups := draft.groups:
        lines += ["groups:", *(f"  {_name(name)}: {_flow(own)}" for name, own in groups.items())]
    lines += _places(draft, "chargers", draft.chargers, draft.dockings) if draft.chargers else ()
    for key, nodes in (("parking", draft.parking), ("no_turn", draft.no_turn)):
        if nodes:
            lines += [f"{key}:", *(f"  - {_name(node)}" for node in _whole_names(draft, nodes))]
    lines += [*_types(draft), *_vehicles(draft), *_building(draft), *_levels(draft, layout)]
    lines += _places(draft, "codes", draft.codes) if draft.codes else ()
    return "\n".join(lines) + "\n"


def _escaped(text: str) -> str:
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _name(name: str) -> str:
    """Quoted wherever any YAML reader might see something other than text."""
    if _PLAIN.fullmatch(name) and name.lower() not in _SPECIAL_WORDS:
        return name
    return '"' + _escaped(re.sub(r'(["\\])', r"\\\1", name)) + '"'


def _number(value: float) -> str:
    """Without an exponent, with which YAML 1.1 may not see a number."""
    text = f"{value:.9f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def _mark(draft: SiteDraft, *keys: str) -> str:
    return "  # default" if keys in draft.defaults else ""


def _flow(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_name(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return _name(value) if isinstance(value, str) else _number(value)


def _long_form(node: str, settings: BaseModel | None) -> dict[str, Any] | str:
    """Just the node, if that says it all."""
    values = settings.model_dump(exclude_defaults=True) if settings else {}
    parameters = values.get("parameters", {})
    parameters |= {k: parameter_text(k, v) for k, v in parameters.items() if isinstance(v, str)}
    return {NODE: node} | values if values else node


def _places(
    draft: SiteDraft, key: str, places: Mapping[str, str], settings: Mapping[str, BaseModel] = {}
) -> Iterator[str]:
    yield f"{key}:" if places else f"{key}: {{}}"
    for name, node in places.items():
        entry = _flow(_long_form(draft.building.whole_name(node), settings.get(name)))
        yield f"  {_name(name)}: {entry}{_mark(draft, key, name)}"


def _types(draft: SiteDraft) -> Iterator[str]:
    yield "vehicle_types:"
    for name, values in draft.types.items():
        yield f"  {_name(name)}:"
        for key in filter(values.__contains__, _TYPE_KEYS):
            yield f"    {key}: {_flow(values[key])}{_mark(draft, 'vehicle_types', name, key)}"
        if name in draft.batteries:
            yield "    battery:"
            for key, value in draft.batteries[name].items():
                mark = _mark(draft, "vehicle_types", name, "battery", key)
                yield f"      {key}: {_number(value)}{mark}"


def _vehicles(draft: SiteDraft) -> Iterator[str]:
    yield "vehicles:"
    for name, vehicle in draft.vehicles.items():
        mark = _mark(draft, "vehicles", name)
        if _mark(draft, "vehicles", name, "start"):
            mark = "  # default start"
        heading = {"heading": vehicle.heading} if vehicle.heading else {}
        start = draft.building.whole_name(vehicle.start or "")
        entry = {"type": vehicle.type, "start": start} | heading
        yield f"  {_name(name)}: {_flow(entry)}{mark}"


def _whole_names(draft: SiteDraft, nodes: Iterable[str]) -> list[str]:
    return list(map(draft.building.whole_name, dict.fromkeys(nodes)))


def _building(draft: SiteDraft) -> Iterator[str]:
    building = draft.building
    sections: dict[str, dict[str, dict[str, Any]]] = {"lifts": {}, "doors": {}, "zones": {}}
    for name, lift in building.lifts.items():
        types = sorted(lift.types) if lift.types and lift.types < draft.types.keys() else None
        nodes = _whole_names(draft, lift.nodes)
        sections["lifts"][name] = {"nodes": nodes, "types": types, "ride_time": RIDE_TIME}
    for name, ends in building.doors.items():
        lanes = [_whole_names(draft, pair) for pair in ends]
        sections["doors"][name] = {"lanes": lanes, "open_time": OPEN_TIME}
    for name, zone in building.zones.items():
        sections["zones"][name] = vars(zone) | {"nodes": _whole_names(draft, zone.nodes)}
    for key, entries in sections.items():
        if entries:
            yield f"{key}:"
        for name, entry in entries.items():
            given = _flow({own: value for own, value in entry.items() if value})
            yield f"  {_name(name)}: {given}{'  # default time' if _mark(draft, key, name) else ''}"


def _levels(draft: SiteDraft, layout: Layout) -> Iterator[str]:
    if not draft.building.levels:
        yield "layout:"
        yield from _layout(draft, layout)
        return
    yield "levels:"
    for name, level in draft.building.by_level(layout).items():
        yield f"  {_name(name)}:"
        yield from (f"  {line}" for line in _layout(draft, level))


def _layout(draft: SiteDraft, layout: Layout) -> Iterator[str]:
    if draft.node_spacing:
        yield f"  node_spacing: {_number(draft.node_spacing)}"
    if draft.grid:
        yield "  grid:"
        yield f"    pitch: {_number(draft.grid.pitch)}{_mark(draft, 'layout', 'grid', 'pitch')}"
        yield "    rows: |"
        yield from (f"      {row}" for row in draft.grid.rows)
        return
    yield "  nodes:"
    for name, (x, y) in layout.nodes.items():
        yield f"    {_name(name)}: [{_number(x)}, {_number(y)}]"
    yield "  lanes:" if layout.lanes else "  lanes: []"
    yield from map(_lane, layout.lanes)
    if layout.obstacles:
        yield "  obstacles:"
        yield from (f"    - {_flow(corners)}" for corners in layout.obstacles)


def _lane(lane: Lane) -> str:
    return f"    - {_flow(lane.model_dump(by_alias=True, exclude_defaults=True))}"
