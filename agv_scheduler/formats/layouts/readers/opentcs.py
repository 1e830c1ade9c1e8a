"""openTCS plant models, versions 0.0.2 to 7. They count in millimetres."""

import math
from typing import NamedTuple

from agv_scheduler.formats import limits
from agv_scheduler.formats.layouts.draft import DraftVehicle, EdgeLimits, SiteDraft, unused_name
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat
from agv_scheduler.formats.layouts.readers.opentcs_locations import add_locations, properties_of
from agv_scheduler.phrases import quoted

_MILLIMETRE = 0.001
_NEWEST = 7
_SIDES = ("length", "width", "height")


class _TypeDescription(NamedTuple):
    """What vehicles of one type share. openTCS has no types, and describes each vehicle."""

    name: str
    routing_group: str
    values: tuple[tuple[str, float], ...]
    battery: tuple[tuple[str, float], ...]


def _read(source: SourceFile, options: ImportOptions) -> SiteDraft:
    model = source.root.at("model").at(0)
    draft = SiteDraft(source.path, model.at("name").name(""))
    version = model.at("version").text()
    if version.partition(".")[0] not in map(str, range(_NEWEST + 1)):
        draft.note(f"the model's version, {quoted(version)}, is unknown; read as version {_NEWEST}")
    _points(model, draft)
    _paths(model, draft, _vehicles(model, draft))
    add_locations(model, draft)
    draft.leave_out("blocks", *(block.at("name").text() for block in model.at("block").entries()))
    return draft


def _position(element: Value) -> tuple[float, float]:
    x, y = element.either("positionX", "xPosition"), element.either("positionY", "yPosition")
    return x.number(0) * _MILLIMETRE, y.number(0) * _MILLIMETRE


def _box(elements: Value) -> list[float]:
    return [elements.at(0).at(side).number(0) for side in _SIDES]


def _points(model: Value, draft: SiteDraft) -> None:
    points = list(model.at("point").entries())
    positions = [_position(point) for point in points]
    boxes = [_box(vehicle.at("boundingBox")) for vehicle in model.at("vehicle").entries()]
    largest = [max(sizes) for sizes in zip(*boxes, strict=True)]
    if len(points) > 1 and len(set(positions)) == 1:
        positions = _drawn_positions(model, points)
        draft.note("the points have no positions of their own, so those of the drawing are used")
    for point, position in zip(points, positions, strict=True):
        name = point.at("name").name()
        point_type = point.at("type").text()
        draft.add_node(name, *position, point)
        if point_type == "PARK_POSITION":
            draft.parking.append(name)
        if point_type == "REPORT_POSITION":
            draft.leave_out("the ban on halting at report points", name)
        if point.at("vehicleOrientationAngle").text() not in ("", "NaN"):
            draft.leave_out("the orientation of vehicles on points", name)
        if point.at("vehicleEnvelope").given:
            draft.leave_out("vehicle envelopes", name)
        room = _box(point.at("maxVehicleBoundingBox"))
        if any(0 < most < size for most, size in zip(room, largest, strict=False)):
            draft.leave_out("size limits of points, which some vehicle exceeds", name)
    if len({point.either("positionZ", "zPosition").number(0) for point in points}) > 1:
        draft.note("the points lie at different heights, and are all put on one floor")


def _drawn_positions(model: Value, points: list[Value]) -> list[tuple[float, float]]:
    """The model editor keeps a second position, which is the only one that some users set."""
    drawn = {}
    for element in model.at("visualLayout").at(0).at("modelLayoutElement").entries():
        values = properties_of(element)
        if "POSITION_X" in values and "POSITION_Y" in values:
            x, y = (values[key].number() * _MILLIMETRE for key in ("POSITION_X", "POSITION_Y"))
            drawn[element.at("visualizedObjectName").text()] = x, y
    return [
        drawn.get(point.at("name").name()) or _position(point.at("pointLayout").at(0))
        for point in points
    ]


def _paths(model: Value, draft: SiteDraft, groups: dict[str, str]) -> None:
    backwards = []
    for path in model.at("path").entries():
        origin, to = draft.node(path.at("sourcePoint")), draft.node(path.at("destinationPoint"))
        name = path.at("name").text()
        if path.at("locked").flag():
            draft.leave_out("locked paths", name)
            continue
        forth = _limits(path, "maxVelocity", "tcs:routingCostForward", groups)
        back = _limits(path, "maxReverseVelocity", "tcs:routingCostReverse", groups)
        if forth:
            draft.add_edge(origin, to, forth)
        if back and path.at("maxReverseVelocity").given:
            backwards.append((name, to, origin, back))
        elif not forth:
            draft.leave_out("paths that no vehicle may drive", name)
        straight = math.dist(draft.nodes[origin], draft.nodes[to])
        if abs(path.at("length").number(0) * _MILLIMETRE - straight) > 0.05 * straight + 0.01:
            draft.leave_out("curves and stated lengths, since lanes are straight", name)
        if _has_finite_cost(path):
            draft.leave_out("routing costs other than Infinity", name)
        if path.at("peripheralOperation").given:
            draft.leave_out("peripheral operations, as of doors and lifts", name)
        if path.at("vehicleEnvelope").given:
            draft.leave_out("vehicle envelopes", name)
    for name, origin, to, allowed in backwards:
        if (origin, to) not in draft.edges:
            draft.add_edge(origin, to, allowed)
            draft.note("vehicles turn round where openTCS lets them reverse", name)


def _has_finite_cost(path: Value) -> bool:
    costs = [cost for key, cost in properties_of(path).items() if key.startswith("tcs:routingCost")]
    if path.at("routingCost").text() not in ("", "1"):  # Old editors write 1 on every path.
        return True
    return any(cost.text() != "Infinity" for cost in costs)


def _limits(path: Value, velocity: str, cost_key: str, groups: dict[str, str]) -> EdgeLimits | None:
    """None if the direction is closed: to all by a speed of 0, to a group by an infinite cost."""
    speed = path.at(velocity).limit()
    if speed is None and path.at(velocity).given:
        return None
    closed = {key for key, cost in properties_of(path).items() if cost.text() == "Infinity"}
    types = frozenset(name for name, group in groups.items() if cost_key + group not in closed)
    if groups and not types:
        return None
    return EdgeLimits(speed and speed * _MILLIMETRE, types or None)


def _vehicles(model: Value, draft: SiteDraft) -> dict[str, str]:
    """Adds the vehicles, and returns the routing group of each of their types."""
    names: dict[_TypeDescription, str] = {}
    for vehicle in model.at("vehicle").entries():
        name = vehicle.at("name").name()
        vehicle_type = _describe_type(vehicle, draft)
        if name in draft.vehicles:
            raise vehicle.error(f"the vehicle {quoted(name)} is given twice")
        if vehicle_type not in names:
            names[vehicle_type] = unused_name(vehicle_type.name, draft.types)
            draft.types[names[vehicle_type]] = dict(vehicle_type.values)
            draft.batteries[names[vehicle_type]] = dict(vehicle_type.battery)
            limits.VEHICLE_TYPES.check(len(names), draft.source)
        start = properties_of(vehicle).get("loopback:initialPosition")
        draft.vehicles[name] = DraftVehicle(names[vehicle_type], start.text() if start else None)
    return {name: vehicle_type.routing_group for vehicle_type, name in names.items()}


def _describe_type(vehicle: Value, draft: SiteDraft) -> _TypeDescription:
    values = {}
    battery = {}
    properties = properties_of(vehicle)
    if speed := vehicle.at("maxVelocity").limit():
        values["speed"] = speed * _MILLIMETRE
    box = vehicle.at("boundingBox").at(0)
    if length := box.at("length").limit():
        ahead = length / 2 + abs(box.at("referenceOffsetX").number(0))
        aside = (box.at("width").limit() or 0) / 2 + abs(box.at("referenceOffsetY").number(0))
        values["radius"] = math.ceil(math.hypot(ahead, aside)) * _MILLIMETRE
    elif length := vehicle.at("length").limit():
        values["radius"] = length / 2 * _MILLIMETRE
        draft.note("the model gives no widths, so a radius is half a length; add the corners")
    if "loopback:operatingTime" in properties:
        seconds = properties["loopback:operatingTime"].number(least=0) / 1000
        values |= {"load_time": seconds, "unload_time": seconds}
    least = vehicle.at("energyLevelCritical").number(0, least=0)
    # Old model editors saved these two thresholds the wrong way round.
    full = ("energyLevelFullyRecharged", "energyLevelSufficientlyRecharged")
    most = min(100, max(vehicle.at(key).number(0, least=0) for key in full))
    if 0 < least < 100:
        battery = {"min": least} | ({"max": most} if most > least else {})
    group = properties["tcs:routingGroup"].name("") if "tcs:routingGroup" in properties else ""
    name = vehicle.at("type").name(group or "agv")
    return _TypeDescription(name, group, tuple(values.items()), tuple(battery.items()))


FORMAT = LayoutFormat("an openTCS plant model", lambda source: source.root.has("model"), _read)
