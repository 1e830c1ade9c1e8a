"""openTCS plant models, versions 0.0.2 to 7. They count in millimetres."""

import math
from typing import NamedTuple

from agv_scheduler.formats.layouts.curves.bezier import Bezier, backwards
from agv_scheduler.formats.layouts.curves.courses import add_course, length_of
from agv_scheduler.formats.layouts.defaults.completion import let_reverse
from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.layouts.edges import Edge, Gear
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.parsing.values import Value, name_fault
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat
from agv_scheduler.formats.layouts.readers.opentcs_blocks import add_blocks
from agv_scheduler.formats.layouts.readers.opentcs_drawing import MILLIMETRE, Drawing, position_of
from agv_scheduler.formats.layouts.readers.opentcs_locations import add_locations, properties_of
from agv_scheduler.formats.layouts.readers.opentcs_vehicles import (
    UNUSED_ENVELOPES,
    FleetTraits,
    add_vehicles,
)
from agv_scheduler.phrases import quoted

_NEWEST = 7
_SIDES = ("length", "width", "height")
_KEYS = {
    Gear.FORWARD: ("maxVelocity", "tcs:routingCostForward"),
    Gear.REVERSE: ("maxReverseVelocity", "tcs:routingCostReverse"),
}


class _Way(NamedTuple):
    """One direction of a path. A vehicle's nose points at the path's destination in both."""

    name: str
    origin: str
    to: str
    edge: Edge
    pieces: list[Bezier]


def _read(source: SourceFile, options: ImportOptions) -> SiteDraft:
    model = source.root.at("model").at(0)
    draft = SiteDraft(source.path, model.at("name").name(""))
    version = model.at("version").text()
    if version.partition(".")[0] not in map(str, range(_NEWEST + 1)):
        draft.note(f"the model's version, {quoted(version)}, is unknown; read as version {_NEWEST}")
    drawing = Drawing(model)
    _points(model, drawing, draft)
    _paths(model, drawing, draft, add_vehicles(model, draft))
    add_locations(model, draft)
    _dock(draft)
    add_blocks(model, draft)
    return draft


def _box(elements: Value) -> list[float]:
    return [elements.at(0).at(side).number(0) for side in _SIDES]


def _points(model: Value, drawing: Drawing, draft: SiteDraft) -> None:
    points = list(model.at("point").entries())
    positions = [position_of(point) for point in points]
    boxes = [_box(vehicle.at("boundingBox")) for vehicle in model.at("vehicle").entries()]
    largest = [max(sizes) for sizes in zip(*boxes, strict=True)]
    if len(points) > 1 and len(set(positions)) == 1:
        positions = [drawing.positions[point.at("name").name()] for point in points]
        draft.note("the points have no positions of their own, so those of the drawing are used")
    for point, position in zip(points, positions, strict=True):
        name = point.at("name").name()
        point_type = point.at("type").text()
        draft.add_node(name, position.real, position.imag, point)
        if point_type == "PARK_POSITION":
            draft.parking.append(name)
        if point_type == "REPORT_POSITION":
            draft.building.no_waiting.append(name)
        if (angle := point.at("vehicleOrientationAngle")).text().casefold() not in ("", "nan"):
            draft.headings[name] = angle.number() % 360
        room = _box(point.at("maxVehicleBoundingBox"))
        if any(0 < most < size for most, size in zip(room, largest, strict=False)):
            draft.leave_out("size limits of points, which some vehicle exceeds", name)
    if len({point.either("positionZ", "zPosition").number(0) for point in points}) > 1:
        draft.note("the points lie at different heights, and are all put on one floor")


def _dock(draft: SiteDraft) -> None:
    """A point's orientation becomes the heading of the places on it."""
    for name, node in draft.stations.items():
        heading = {"heading": draft.headings.get(node)}
        draft.settings[name] = draft.settings_of(name).model_copy(update=heading)
    for name, node in draft.chargers.items():
        heading = {"heading": draft.headings.get(node)}
        draft.dockings[name] = draft.docking_of(name).model_copy(update=heading)
    draft.leave_out_orientations(draft.headings)


def _paths(model: Value, drawing: Drawing, draft: SiteDraft, fleet: FleetTraits) -> None:
    ahead = []
    back = []
    for path in model.at("path").entries():
        origin, to = draft.node(path.at("sourcePoint")), draft.node(path.at("destinationPoint"))
        name = path.at("name").text()
        if path.at("locked").flag():
            draft.leave_out("locked paths", name)
            continue
        forward, reverse = (_edge(path, gear, fleet.routing_groups) for gear in _KEYS)
        pieces = _pieces(path, drawing, draft.position(origin), draft.position(to), draft)
        if forward:
            ahead.append(_Way(name, origin, to, forward, pieces))
        if reverse:
            back.append(_Way(name, to, origin, reverse, backwards(pieces)))
        if not forward and not reverse:
            draft.leave_out("paths that no vehicle may drive", name)
        if _has_finite_cost(path):
            draft.leave_out("routing costs other than Infinity", name)
        if path.at("peripheralOperation").given:
            draft.leave_out("peripheral operations, as of doors and lifts", name)
        if path.at("vehicleEnvelope").given:
            draft.leave_out(UNUSED_ENVELOPES, name)
    for way in (*ahead, *_reversing(back, ahead, draft, fleet)):
        add_course(draft, way.origin, way.to, way.edge, way.pieces)


def _pieces(
    path: Value, drawing: Drawing, start: complex, end: complex, draft: SiteDraft
) -> list[Bezier]:
    name = path.at("name").text()
    pieces = drawing.pieces(path, start, end)
    if pieces is None:
        draft.leave_out("curves with a wrong number of control points, so these are straight", name)
        return []
    if len(pieces) > 1 or len(pieces[0]) > 2:
        draft.note("curves are those of the model editor's drawing; compare them with the floor")
    length = length_of(pieces)
    stated = path.at("length").number(0) * MILLIMETRE
    if stated and abs(stated - length) > 0.05 * length + 0.01:
        draft.leave_out("stated lengths that differ from the drawn ones", name)
    return pieces


def _reversing(
    ways: list[_Way], ahead: list[_Way], draft: SiteDraft, fleet: FleetTraits
) -> list[_Way]:
    """Those of the ways back that can be kept. Types get a reverse speed only if there are any."""
    speeds = {name: speed for name, speed in fleet.reverse_speeds.items() if speed != 0}
    fastest = max((speed or math.inf for speed in speeds.values()), default=math.inf)
    own_edges = {(way.origin, way.to): way.edge for way in ahead}
    kept = []
    for way in ways:
        own = own_edges.get((way.origin, way.to))
        if fleet.reverse_speeds and not speeds:
            if not own:
                draft.note("no vehicle can reverse, so they turn round to drive back", way.name)
                kept.append(way._replace(edge=way.edge._replace(gear=Gear.FORWARD)))
        elif not own:
            kept.append(way)
        elif (way.edge.max_speed or math.inf) >= min(own.max_speed or math.inf, fastest):
            kept.append(way._replace(edge=way.edge._replace(max_speed=own.max_speed)))
        else:
            draft.leave_out("reversing where a faster path leads the same way", way.name)
    if any(way.edge.gear is Gear.REVERSE for way in kept):
        for name, speed in speeds.items():
            draft.types[name] |= {"reverse_speed": speed} if speed else {}
        let_reverse(draft, speeds)
    return kept


def _has_finite_cost(path: Value) -> bool:
    costs = [cost for key, cost in properties_of(path).items() if key.startswith("tcs:routingCost")]
    if path.at("routingCost").text() not in ("", "1"):  # Old editors write 1 on every path.
        return True
    return any(cost.text() != "Infinity" for cost in costs)


def _edge(path: Value, gear: Gear, groups: dict[str, str]) -> Edge | None:
    """None if the direction is closed: to all by a speed of 0, to a group by an infinite cost."""
    velocity, cost_key = _KEYS[gear]
    speed = path.at(velocity).limit()
    if speed is None and (path.at(velocity).given or gear is Gear.REVERSE):
        return None
    closed = {key for key, cost in properties_of(path).items() if cost.text() == "Infinity"}
    types = frozenset(name for name, group in groups.items() if cost_key + group not in closed)
    if groups and not types:
        return None
    name = path.at("name").text()
    own_id = None if name_fault(name) else name or None
    return Edge(speed and speed * MILLIMETRE, types or None, gear, own_id)


FORMAT = LayoutFormat("an openTCS plant model", lambda source: source.root.has("model"), _read)
