"""Words and outlines for a stop, turn or move that a vehicle cannot make, and what to change."""

from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from agv_scheduler.checks.findings import SiteWarning
from agv_scheduler.drawing.lines import Line
from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.geometry.areas import Area, shape_of, shifted
from agv_scheduler.geometry.arrays import as_points
from agv_scheduler.model.course import facing, signed_angle
from agv_scheduler.model.vehicles import MotionClass
from agv_scheduler.paths.network import Network
from agv_scheduler.phrases import listed
from agv_scheduler.report.floor_plan import Stance

_SHADED = 0.3
"""Metres round a vehicle, within which a wall that it hits is shaded."""
_SAMPLES = 21
_MOST_DRAWN = 40
_GET_A_GEAR = "give the type a `reverse_speed`"


class Lack(Enum):
    """What a vehicle would need."""

    ROOM_TO_STAND = auto()
    ROOM_TO_TURN = auto()
    ROOM_TO_DRIVE = auto()
    LEAVE_TO_TURN = auto()
    TURNING_ON_SPOT = auto()
    REVERSE_GEAR = auto()


class Obstruction(NamedTuple):
    """One thing that a vehicle cannot do. Any one of the `remedies` lets it."""

    lack: Lack
    cause: str
    remedies: tuple[str, ...]
    node: str
    stance: Stance
    walls: Sequence[Line] = ()
    lanes: Sequence[tuple[str, str]] = ()

    def or_reverse(self) -> "Obstruction":
        return self._replace(remedies=tuple(dict.fromkeys((_GET_A_GEAR, *self.remedies))))


def explained(
    keys: KeyPath, what: str, nodes: Sequence[str], obstructions: Sequence[Obstruction]
) -> SiteWarning:
    """A warning that gives the first obstruction in words, and marks all."""
    drawn = list({(one.node, one.stance): one for one in obstructions}.values())[:_MOST_DRAWN]
    first = obstructions[0]
    example = "for example, " if len(drawn) > 1 else ""
    return SiteWarning(
        keys,
        f"{what}: {example}{first.cause}; {listed(first.remedies, conjunction='or')}",
        list(dict.fromkeys([*nodes, *(one.node for one in drawn)])),
        [lane for one in drawn for lane in one.lanes],
        [one.stance for one in drawn],
        [wall for one in drawn for wall in one.walls],
    )


class _Hit(NamedTuple):
    """Where an area meets walls."""

    words: str
    parts: list[Geometry]
    """Of the walls, near the area. They do not touch each other."""

    @property
    def outlines(self) -> list[Line]:
        return [tuple(part.exterior.coords) for part in self.parts]


class Remedies:
    """Describes what one motion class cannot do, by the indices of a network."""

    def __init__(self, network: Network, class_index: int, motion_class: MotionClass) -> None:
        self._network = network
        self._layout = network.site.layout.side_by_side
        self._motions = network.motions[class_index]
        self._type = motion_class.type
        self._shape_key = "`loaded_footprint`" if motion_class.loaded else "`footprint`"

    def no_room_to_stand(self, poses: Sequence[int]) -> Obstruction:
        """It fits in none of these poses of one node. The nearest miss is shown."""
        node = self._node(poses[0])
        pose = min(poses, key=lambda pose: self._overlap(self._stance(pose)))
        stance = self._stance(pose)
        hit = self._hit(self._motions.standing_area(pose), node)
        cause = f"on {node!r} with heading {stance.heading:.0f}, it would hit {hit.words}"
        remedies = ("move the place", "change its `heading`", "make room there")
        return Obstruction(Lack.ROOM_TO_STAND, cause, remedies, node, stance, hit.outlines)

    def no_turn(self, turn: int) -> Obstruction:
        network = self._network
        pose = network.turn_origins[turn]
        node = self._node(pose)
        stance = self._stance(pose)
        to = float(network.poses["heading"][network.turn_targets[turn]])
        stance = stance._replace(by=signed_angle(stance.heading, to))
        angle = abs(stance.by)
        headings = f"on {node!r} from heading {stance.heading:.0f} to {to:.0f}"
        if not self._type.turns_on_spot:
            cause = (
                f"it would have to turn by {angle:.3g} degrees {headings}, but it has "
                f"`turns_on_spot: false` and a `max_bend` of {self._type.max_bend:g}"
            )
            bend = ("join the lanes there with a `curve`", "raise `max_bend`")
            remedies = bend if angle <= 90 else ("add a loop of curves",)
            return Obstruction(Lack.TURNING_ON_SPOT, cause, remedies, node, stance)
        if node in network.site.no_turn:
            cause = f"it would have to turn {headings}, which `no_turn` forbids"
            remedies = ("take the node out of `no_turn`", "add a way that needs no turn there")
            return Obstruction(Lack.LEAVE_TO_TURN, cause, remedies, node, stance)
        start = stance.heading + min(stance.by, 0)
        hit = self._hit(Area(self._motions.outline, start, angle), node)
        cause = f"it has no room to turn {headings}, where it would hit {hit.words}"
        remedies = ("make room there", "add a way that needs no turn there")
        return Obstruction(Lack.ROOM_TO_TURN, cause, remedies, node, stance, hit.outlines)

    def no_move(self, edge: int) -> Obstruction:
        origin, to, reverse, *_ = self._network.edge_names[edge]
        if self._network.edges["is_ride"][edge]:
            return self.no_room_to_stand([self._network.edges["arrive"][edge]])
        lanes = [(origin, to)]
        course = self._layout.course(origin, to)
        stances = [
            Stance(self._motions.outline, point, facing(direction, reverse))
            for point, direction in map(course.at, np.linspace(0, course.length, _SAMPLES))
        ]
        if reverse and not self._type.reverse_speed:
            cause = (
                f"the `nose` of the lane from {origin!r} to {to!r} makes it drive tail first, "
                f"and it has no reverse gear"
            )
            remedies = (_GET_A_GEAR, "take `nose` off the lane")
            stance = stances[_SAMPLES // 2]
            return Obstruction(Lack.REVERSE_GEAR, cause, remedies, origin, stance, lanes=lanes)
        hit = self._hit(self._motions.driving_area(edge, origin), origin)
        width = float(np.ptp([y for _, y in self._motions.outline]))
        gap = min((one.distance(other) for one, other in combinations(hit.parts, 2)), default=width)
        way = f"the lane from {origin!r} to {to!r}"
        if gap < width:
            cause = f"it is {width:.3g} m wide, and {way} leads into a gap of only {gap:.3g} m"
            remedies = ("widen the gap", f"correct the {self._shape_key}")
        else:
            cause = f"on {way} it would hit {hit.words}"
            remedies = ("move the lane", "make room there")
        stance = max(stances, key=self._overlap)
        return Obstruction(Lack.ROOM_TO_DRIVE, cause, remedies, origin, stance, hit.outlines, lanes)

    @cached_property
    def _walls(self) -> shapely.STRtree:
        return shapely.STRtree([shapely.Polygon(wall) for wall in self._layout.walls])

    def _node(self, pose: int) -> str:
        return self._network.node_names[self._network.poses["node"][pose]]

    def _stance(self, pose: int) -> Stance:
        heading = float(self._network.poses["heading"][pose])
        return Stance(self._motions.outline, self._layout.nodes[self._node(pose)], heading)

    def _overlap(self, stance: Stance) -> float:
        """Square metres of walls."""
        shape = shapely.Polygon(stance.outline())
        walls = self._walls.geometries[self._walls.query(shape)]
        return float(shapely.area(shapely.intersection(walls, shape)).sum())

    def _hit(self, area: Area, node: str) -> _Hit:
        [shape] = shifted([shape_of(area)], as_points([self._layout.nodes[node]]))
        indices = np.sort(self._walls.query(shape, "dwithin", 1e-3))
        walls = self._walls.geometries[indices]
        deepest = shapely.area(shapely.intersection(walls, shape)).argmax()
        spot = walls[deepest].intersection(shape.buffer(2e-3)).centroid.coords[0]
        shift = np.subtract(self._layout.nodes[node], self._network.site.layout.nodes[node])
        x, y = np.round(spot - shift, 1) + 0.0
        kind = "an obstacle" if indices[deepest] < len(self._layout.obstacles) else "a blocked cell"
        near = shapely.union_all(walls).intersection(shape.buffer(_SHADED))
        parts = [part for part in shapely.get_parts(near) if part.area]
        return _Hit(f"{kind} at [{x:.10g}, {y:.10g}]", parts)
