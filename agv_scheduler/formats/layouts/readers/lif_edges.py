"""The edges of a LIF file: who may drive each, along which curve, and with which end first."""

import cmath
import math
from collections.abc import Mapping
from typing import NamedTuple

from agv_scheduler.formats.layouts.curves.bezier import TOLERANCE, Bezier, backwards, between
from agv_scheduler.formats.layouts.curves.courses import add_course
from agv_scheduler.formats.layouts.curves.nurbs import HIGHEST_DEGREE, Nurbs
from agv_scheduler.formats.layouts.defaults.completion import let_reverse
from agv_scheduler.formats.layouts.draft import SiteDraft, edge_name
from agv_scheduler.formats.layouts.edges import Edge, Gear
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.model.layout import angle_between

_IN_LINE = 2.0
"""Degrees by which an orientation may be off straight ahead or back, as when pi is 3.14."""
_OFF_ITS_NODE = 0.01
"""Metres. A trajectory whose end is nearer is put on the node without a word."""
_LOST = {
    "actions": "actions on edges",
    "maxRotationSpeed": "limits on the speed of rotation",
    "minHeight": "limits on height",
    "maxHeight": "limits on height",
}


class LifEdge(NamedTuple):
    """An edge of the file, with the entries of the types that may drive it."""

    origin: str
    to: str
    id: str | None
    types: frozenset[str] | None
    entries: Mapping[str, Value]

    @property
    def name(self) -> str:
        return edge_name(self.origin, self.to)


class _Driving(NamedTuple):
    """How one type drives an edge."""

    pieces: tuple[Bezier, ...]
    gear: Gear


def add_edges(draft: SiteDraft, edges: list[LifEdge]) -> None:
    drivings = [
        {name: _driving(draft, edge, entry) for name, entry in edge.entries.items()}
        for edge in edges
    ]
    for by_type in drivings:
        if reversing := [name for name, own in by_type.items() if own.gear is Gear.REVERSE]:
            let_reverse(draft, reversing)
    for edge, by_type in zip(edges, drivings, strict=True):
        by_course: dict[tuple[Bezier, ...], dict[str, Gear]] = {}
        for type_name, own in by_type.items():
            by_course.setdefault(own.pieces, {})[type_name] = own.gear
            _note_losses(draft, edge.name, edge.entries[type_name])
        for pieces, gears in (by_course or {(): {}}).items():
            _add_edge(draft, edge, pieces, gears)


def _add_edge(
    draft: SiteDraft, edge: LifEdge, pieces: tuple[Bezier, ...], gears: dict[str, Gear]
) -> None:
    """For the types that share these pieces."""
    speeds = {edge.entries[name].at("maxSpeed").limit() for name in gears}
    if len(speeds) > 1:
        draft.note("a lane has one speed limit here, so the types' lowest is used", edge.name)
    speed = min(filter(None, speeds), default=None)
    own = Edge(speed, frozenset(gears) or edge.types, _common_gear(draft, edge, gears), edge.id)
    smooth_joints = add_course(draft, edge.origin, edge.to, own, pieces)
    if not any(edge.entries[name].at("rotationAllowed").flag() for name in gears):
        draft.no_turn += smooth_joints


def _common_gear(draft: SiteDraft, edge: LifEdge, gears: dict[str, Gear]) -> Gear:
    if Gear.REVERSE not in gears.values():
        with_choice = {gear for name, gear in gears.items() if name in draft.reversing}
        return Gear.FORWARD if Gear.FORWARD in with_choice else Gear.EITHER
    if set(gears.values()) == {Gear.REVERSE}:
        return Gear.REVERSE
    draft.leave_out("orientations that differ between an edge's types", edge.name)
    return Gear.EITHER


def _driving(draft: SiteDraft, edge: LifEdge, entry: Value) -> _Driving:
    pieces = _pieces(draft, edge, entry.at("trajectory"))
    orientation = entry.at("vehicleOrientation")
    if not orientation.given:
        return _Driving(pieces, Gear.EITHER)
    degrees = math.degrees(orientation.number())
    is_global = entry.at("orientationType").text().upper() == "GLOBAL"
    if is_global:
        degrees -= math.degrees(cmath.phase(draft.position(edge.to) - draft.position(edge.origin)))
    if not (is_global and pieces):
        for gear, along in ((Gear.FORWARD, 0), (Gear.REVERSE, 180)):
            if angle_between(degrees, along) <= _IN_LINE:
                return _Driving(pieces, gear)
    draft.leave_out("driving sideways, so these are driven nose first", edge.name)
    return _Driving(pieces, Gear.FORWARD)


def _pieces(draft: SiteDraft, edge: LifEdge, trajectory: Value) -> tuple[Bezier, ...]:
    """There are none if it leads straight from one node to the other."""
    if not trajectory.at("controlPoints").given:
        return ()
    nurbs = _nurbs(trajectory)
    try:
        pieces = nurbs.pieces()
    except ValueError as error:
        raise trajectory.error(str(error)) from None
    if nurbs.is_rational:
        draft.note(f"curves with weights are followed within {TOLERANCE * 1000:g} mm", edge.name)
    start, end = draft.position(edge.origin), draft.position(edge.to)

    def leads_to_the_nodes(own: list[Bezier]) -> bool:
        return max(abs(own[0][0] - start), abs(own[-1][-1] - end)) <= _OFF_ITS_NODE

    fitting = next(filter(leads_to_the_nodes, (pieces, backwards(pieces))), None)
    if fitting is None:
        draft.note("trajectories that miss their nodes are moved and scaled onto them", edge.name)
        fitting = between(pieces, start, end)
    return () if len(fitting) == 1 and len(fitting[0]) == 2 else tuple(fitting)


def _nurbs(trajectory: Value) -> Nurbs:
    controls = list(trajectory.at("controlPoints").entries())
    degree = trajectory.at("degree").number(1, least=1)
    if degree % 1 or degree > HIGHEST_DEGREE:
        raise trajectory.at("degree").error(f"must be a whole number from 1 to {HIGHEST_DEGREE}")
    if len(controls) <= degree:
        cause = f"must be at least {degree + 1:g} for a degree of {degree:g}, not {len(controls)}"
        raise trajectory.at("controlPoints").error(cause)
    knots = [knot.number() for knot in trajectory.at("knotVector").entries()]
    if len(knots) != (count := len(controls) + int(degree) + 1):
        cause = f"must have {count} knots (control points + degree + 1), not {len(knots)}"
        raise trajectory.at("knotVector").error(cause)
    if knots != sorted(knots) or knots[int(degree)] == knots[len(controls)]:
        raise trajectory.at("knotVector").error("must rise from its first knots to its last")
    points = [complex(point.at("x").number(), point.at("y").number()) for point in controls]
    weights = [point.at("weight").number(1, least=1e-6) for point in controls]
    return Nurbs(int(degree), knots, points, weights)


def _note_losses(draft: SiteDraft, name: str, entry: Value) -> None:
    for key, what in _LOST.items():
        if entry.at(key).given:
            draft.leave_out(what, name)
    if entry.at("rotationAllowed").flag():
        draft.leave_out("turning on edges, since vehicles turn only on nodes", name)
    load = entry.at("loadRestriction")
    open_to_all = load.at("loaded").flag(True) and load.at("unloaded").flag(True)
    if not open_to_all or load.at("loadSetNames").given:
        draft.leave_out("restrictions by load", name)
