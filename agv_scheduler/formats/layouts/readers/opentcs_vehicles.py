"""The vehicles of an openTCS model. It has no types, and describes each vehicle."""

import cmath
import math
from collections import defaultdict
from typing import Any, NamedTuple

from shapely import MultiPoint, Point, Polygon

from agv_scheduler.formats import limits
from agv_scheduler.formats.layouts.draft import DraftVehicle, SiteDraft, unused_name
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.opentcs_drawing import MILLIMETRE
from agv_scheduler.formats.layouts.readers.opentcs_locations import properties_of
from agv_scheduler.model.outlines import MOST_CORNERS, Corners
from agv_scheduler.phrases import quoted

_DEFAULT_WIDTH = 0.8
_MARGIN = 0.01
"""Metres by which a footprint at least reaches past the point that follows the lane."""


class _TypeDescription(NamedTuple):
    """What vehicles of one type share."""

    name: str
    routing_group: str
    values: tuple[tuple[str, Any], ...]
    battery: tuple[tuple[str, float], ...]
    has_default_width: bool
    reverse_speed: float | None


class FleetTraits(NamedTuple):
    """What paths need to know of each vehicle type."""

    routing_groups: dict[str, str]
    reverse_speeds: dict[str, float | None]
    """Zero if it cannot reverse, and None if the model does not say."""


def add_vehicles(model: Value, draft: SiteDraft) -> FleetTraits:
    envelopes = _usual_envelopes(model, draft)
    names: dict[_TypeDescription, str] = {}
    for vehicle in model.at("vehicle").entries():
        name = vehicle.at("name").name()
        described = _describe_type(vehicle, envelopes.get(vehicle.at("envelopeKey").text()), draft)
        if name in draft.vehicles:
            raise vehicle.error(f"the vehicle {quoted(name)} is given twice")
        if described not in names:
            type_name = names[described] = unused_name(described.name, draft.types)
            draft.types[type_name] = dict(described.values)
            draft.batteries[type_name] = dict(described.battery)
            limits.VEHICLE_TYPES.check(len(names), draft.source)
            if described.has_default_width:
                draft.defaults.add(("vehicle_types", type_name, "footprint"))
                draft.note("the model gives only lengths, so widths are defaults", type_name)
        start = properties_of(vehicle).get("loopback:initialPosition")
        draft.vehicles[name] = DraftVehicle(names[described], start.text() if start else None)
    return FleetTraits(
        {name: described.routing_group for described, name in names.items()},
        {name: described.reverse_speed for described, name in names.items()},
    )


def _describe_type(vehicle: Value, envelope: Corners | None, draft: SiteDraft) -> _TypeDescription:
    values: dict[str, Any] = {}
    battery = {}
    properties = properties_of(vehicle)
    if speed := vehicle.at("maxVelocity").limit():
        values["speed"] = speed * MILLIMETRE
    box = vehicle.at("boundingBox").at(0)
    length = (box.at("length").limit() or vehicle.at("length").limit() or 0) * MILLIMETRE
    width = (box.at("width").limit() or 0) * MILLIMETRE
    if length or envelope:
        guess = 0 if envelope else min(length, _DEFAULT_WIDTH)
        corners = (*_box_corners(box, length, width or guess), *(envelope or ()))
        values["footprint"] = _footprint(corners, vehicle.at("name").name(), draft)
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
    reverse = vehicle.at("maxReverseVelocity")
    return _TypeDescription(
        vehicle.at("type").name(group or "agv"),
        group,
        tuple(values.items()),
        tuple(battery.items()),
        has_default_width=bool(length and not width and not envelope),
        reverse_speed=reverse.number(least=0) * MILLIMETRE if reverse.given else None,
    )


def _box_corners(box: Value, length: float, width: float) -> Corners:
    """The offset leads from the box's centre to the point that follows the lane."""
    x, y = (box.at(f"referenceOffset{axis}").number(0) * MILLIMETRE for axis in "XY")
    return tuple((u * length / 2 - x, v * width / 2 - y) for u in (-1, 1) for v in (-1, 1))


def _footprint(corners: Corners, vehicle: str, draft: SiteDraft) -> Corners:
    outline = _convex(corners)
    if len(outline) < 3 or not Polygon(outline).contains(Point(0, 0)):
        draft.note("footprints are enlarged to lie round the point that follows the lane", vehicle)
        margin = ((u * _MARGIN, v * _MARGIN) for u in (-1, 1) for v in (-1, 1))
        outline = _convex((*corners, *margin))
    return outline


def _convex(corners: Corners, digits: int = 4) -> Corners:
    """The hull, counter-clockwise from its rear right corner. Empty if it has no area."""
    hull = MultiPoint([(round(x, digits), round(y, digits)) for x, y in corners]).convex_hull
    if not isinstance(hull, Polygon):
        return ()
    if len(hull.exterior.coords) > MOST_CORNERS - 4:
        hull = hull.envelope
    ring = hull.normalize().exterior.coords[:0:-1]
    return tuple((x + 0.0, y + 0.0) for x, y in ring)


def _usual_envelopes(model: Value, draft: SiteDraft) -> dict[str, Corners]:
    """By key, the shape that a vehicle's envelope has at most points, as seen from the vehicle.

    An envelope is drawn on the floor for one point or path, where a footprint is the same anywhere.
    """
    headings = _path_directions(model, draft) | draft.headings
    points: dict[tuple[str, Corners], list[str]] = defaultdict(list)
    for point in model.at("point").entries():
        name = point.at("name").name()
        turn = cmath.rect(1, -math.radians(headings.get(name, 0)))
        for envelope in point.at("vehicleEnvelope").entries():
            floor = (
                complex(vertex.at("x").number(), vertex.at("y").number()) * MILLIMETRE
                for vertex in envelope.at("vertex").entries()
            )
            seen = ((corner - draft.position(name)) * turn for corner in floor)
            shape = _convex(tuple((corner.real, corner.imag) for corner in seen), digits=2)
            points[envelope.at("key").text(), shape].append(name)
    usual = {}
    for (key, shape), names in points.items():
        if key and shape and len(names) > len(draft.nodes) / 2:
            usual[key] = shape
            draft.note("an envelope that most points share is taken into the footprint", key)
        else:
            draft.leave_out(UNUSED_ENVELOPES, *names)
    return usual


UNUSED_ENVELOPES = "envelopes of single points and paths; a vehicle reserves what it sweeps"


def _path_directions(model: Value, draft: SiteDraft) -> dict[str, float]:
    """For each point, that of a path which leaves it, or else of one which arrives."""
    leaving: dict[str, float] = {}
    arriving: dict[str, float] = {}
    for path in model.at("path").entries():
        origin, to = draft.node(path.at("sourcePoint")), draft.node(path.at("destinationPoint"))
        direction = math.degrees(cmath.phase(draft.position(to) - draft.position(origin)))
        leaving.setdefault(origin, direction)
        arriving.setdefault(to, direction)
    return arriving | leaving
