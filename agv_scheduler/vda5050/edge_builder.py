"""The edges of orders, as each version writes them."""

import math
from typing import NamedTuple

from agv_scheduler.geometry.pose import wrapped
from agv_scheduler.geometry.segments import Point
from agv_scheduler.model.course import course_through, facing
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import Site
from agv_scheduler.model.vda5050 import OptionalField, Version
from agv_scheduler.vda5050.connection import Json, VehicleConnection
from agv_scheduler.vda5050.lane_map import Controls, LaneMap, project_on, rest_of
from agv_scheduler.vda5050.legs import Leg
from agv_scheduler.vda5050.optional_fields import OptionalFields
from agv_scheduler.vda5050.state import Position

_LEAD_IN_SPEED = 0.3
_SHORTEST_CURVE = 0.05
"""Metres. Less of a curve is driven as a straight line."""
_NO_BEND = 0.1
"""Degrees."""


class _Drive(NamedTuple):
    """How an edge is to be driven."""

    way: Controls
    reverse: bool
    rotates: bool = False
    """Whether the vehicle swings into line on the edge, rather than before it."""
    loaded: bool = False
    fastest: float = math.inf


class EdgeBuilder:
    """Builds the edge that follows an order's `last` node. On a plain site it has only a speed."""

    def __init__(
        self,
        site: Site,
        vehicle: str,
        version: Version,
        lanes: LaneMap,
        fields: OptionalFields,
        connection: VehicleConnection,
    ) -> None:
        self._layout = site.layout
        self._zones = site.zones.values()
        self._plain = site.is_plain
        self._type = site.type_of(vehicle)
        self._version = version
        self._lanes = lanes
        self._fields = fields
        self._connection = connection

    def along(self, last: Json, leg: Leg, released: bool) -> Json:
        """`last` may be a temporary node on the lane."""
        step = leg.step
        way = self._lanes.controls(leg.origin, step.node)
        start = _point_of(last) or way[0]
        rotates = _NO_BEND < leg.bend <= self._type.max_bend + _NO_BEND
        drive = _Drive(_from_point(way, start), step.reverse, rotates, step.loaded)
        return self._edge(last, leg.origin, step.node, released, drive)

    def on_the_spot(self, last: Json, node: str, released: bool, turning: bool = False) -> Json:
        """It has no length, and so no orientation."""
        edge = self._edge(last, node, node, released, None)
        return edge | self._rotation(True) if turning else edge

    def lead_in(self, last: Json, at: Position, node: str, beyond: str) -> tuple[Json, float]:
        """Slowly onto a node, along its lane to `beyond` if any. Also the theta on arrival."""
        way = self._way_to(node, beyond, at)
        reverse = bool(self._type.reverse_speed) and _leads_backward(way, at)
        drive = _Drive(_from_point(way, (at.x, at.y)), reverse, fastest=_LEAD_IN_SPEED)
        theta = at.theta
        if beyond and not self._plain:
            theta = wrapped(math.radians(facing(course_through(way).directions[-1], reverse)))
        return self._edge(last, beyond or node, node, True, drive), theta

    def has_way_back(self, at: Position, node: str, beyond: str) -> bool:
        """Whether it can leave this lane without a turn for which there may be no room."""
        kind = self._type
        lane = self._lanes.lane(node, beyond)
        turns_anywhere = kind.turns_on_spot and not (kind.has_footprint or (lane and lane.nose))
        forward = not _leads_backward(self._way_to(node, beyond, at), at)
        return forward or turns_anywhere or bool(kind.reverse_speed)

    def _way_to(self, node: str, beyond: str, at: Position) -> Controls:
        if beyond:
            return self._lanes.controls(node, beyond)[::-1]
        return (at.x, at.y), self._lanes.points[node]

    def _edge(self, last: Json, origin: str, to: str, released: bool, drive: _Drive | None) -> Json:
        sequence = last["sequenceId"] + 1
        edge = {
            "edgeId": self._id(origin, to, sequence),
            "sequenceId": sequence,
            "released": released,
            "actions": [],
        }
        if self._version != "3.0":
            edge |= {"startNodeId": last["nodeId"], "endNodeId": to}
        edge |= self._speed(origin, to, drive or _Drive((), False))
        return edge | self._motion(drive) if drive and not self._plain else edge

    def _id(self, origin: str, to: str, sequence: int) -> str:
        name = self._layout.edge_id(origin, to) or f"{origin}-{to}"
        return name if self._connection.factsheet.takes_id(name) else str(sequence)

    def _speed(self, origin: str, to: str, drive: _Drive) -> Json:
        kind = self._type
        if lane := self._lanes.lane(origin, to):
            speed = kind.speed_on(lane, drive.reverse, drive.loaded)
        else:
            limits = (zone.max_speed for zone in self._zones if to in zone.nodes)
            speed = min(filter(None, (kind.speed, drive.reverse and kind.reverse_speed, *limits)))
        if not self._fields.may_send("maxSpeed", essential=speed < kind.speed):
            return {}
        return {"maximumSpeed" if self._version == "3.0" else "maxSpeed": min(speed, drive.fastest)}

    def _motion(self, drive: _Drive) -> Json:
        motion = self._optional("orientation", math.pi * drive.reverse, essential=drive.reverse)
        if motion:
            # The schemas of 2.0 lack the type, and its text has this one as the default.
            if self._version != "2.0":
                motion |= self._optional("orientationType", "TANGENTIAL")
            motion |= self._rotation(drive.rotates)
            if self._version == "3.0" and self._connection.factsheet.is_omnidirectional:
                motion |= self._optional("reachOrientationBeforeEntering", not drive.rotates)
        if len(drive.way) > 2 or self._connection.factsheet.requires("trajectory"):
            motion |= self._optional("trajectory", _nurbs(drive.way), essential=True)
        return motion | self._optional("length", round(course_through(drive.way).length, 6))

    def _rotation(self, allowed: bool) -> Json:
        return {} if self._version == "3.0" else self._optional("rotationAllowed", allowed)

    def _optional(self, field: OptionalField, value: object, essential: bool = False) -> Json:
        return {field: value} if self._fields.may_send(field, essential) else {}


def _point_of(node: Json) -> Point | None:
    position = node.get("nodePosition")
    return (position["x"], position["y"]) if position else None


def _from_point(way: Controls, start: Point) -> Controls:
    """A trajectory has to begin exactly at its edge's first node."""
    if start == way[0]:
        return way
    if len(way) == 2 or math.dist(start, way[-1]) < _SHORTEST_CURVE:
        return start, way[-1]
    return (start, *rest_of(way, start)[1:])


def _leads_backward(way: Controls, at: Position) -> bool:
    _, direction = course_through(way).at(project_on(way, (at.x, at.y)).along)
    return angle_between(direction, math.degrees(at.theta)) > 90


def _nurbs(controls: Controls) -> Json:
    """A Bézier curve is the NURBS with no inner knots, and with equal weights."""
    return {
        "degree": len(controls) - 1,
        "knotVector": [0.0] * len(controls) + [1.0] * len(controls),
        "controlPoints": [{"x": x, "y": y, "weight": 1.0} for x, y in controls],
    }
