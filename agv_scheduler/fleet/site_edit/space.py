"""The floor that a vehicle may be on, whatever revision of the site names it."""

from typing import NamedTuple

from shapely import Geometry, LineString, Point, STRtree
from shapely.affinity import translate
from typing_extensions import assert_never

from agv_scheduler.fleet.journal.snapshot import VehicleSnapshot
from agv_scheduler.fleet.site_edit.legs import Leg, Stand, first_stand, legs_of
from agv_scheduler.geometry.areas import Area, outline_of, shape_of
from agv_scheduler.model.course import course_through, facing, signed_angle
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.outlines import TOUCHING, Corners
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.vehicles import MotionClass, VehicleType


class _Patch(NamedTuple):
    """All within `radius` of the shape. A footprint's has no radius."""

    shape: Geometry
    radius: float
    level: str

    def overlaps(self, other: "_Patch") -> bool:
        if self.level != other.level:
            return False
        distance = self.shape.distance(other.shape)
        return bool(distance == 0 or distance < self.radius + other.radius - TOUCHING)


class Space(NamedTuple):
    """What a vehicle stands on, and sweeps in the steps that it is cleared for."""

    patches: tuple[_Patch, ...]

    @property
    def end(self) -> "Space":
        """Where it stands once its clearance is used up."""
        return Space(self.patches[-1:])

    def overlaps(self, other: "Space") -> bool:
        return any(mine.overlaps(theirs) for mine in self.patches for theirs in other.patches)

    def blocked(self, old: Site, new: Site) -> tuple[list[str], list[tuple[str, str]]]:
        """The nodes, and the further lanes, on which a vehicle of the new site could touch it."""
        largest = max(vehicle_type.reach for vehicle_type in new.vehicle_types.values())
        levels = new.layout.by_level
        nodes: list[str] = []
        lanes: list[tuple[str, str]] = []
        for name, layout in levels.items():
            # A level that is new may be one that is gone, under another name.
            same = {name} if name in old.layout.by_level else old.layout.by_level.keys() - levels
            if patches := [patch for patch in self.patches if patch.level in same]:
                near_nodes, near_lanes = _within_reach(patches, layout, largest)
                nodes += near_nodes
                lanes += near_lanes
        # A closed node may still be left, so its lanes need closing only if neither end is closed.
        return nodes, [ends for ends in lanes if set(nodes).isdisjoint(ends)]


def _within_reach(
    patches: list[_Patch], layout: Layout, reach: float
) -> tuple[list[str], list[tuple[str, str]]]:
    """The nodes and the lanes of one level."""
    shapes = [patch.shape for patch in patches]
    reaches = [max(patch.radius + reach - 2 * TOUCHING, 0.0) for patch in patches]

    def near(others: list[Geometry]) -> list[int]:
        return sorted(set(STRtree(others).query(shapes, "dwithin", reaches)[1].tolist()))

    names = list(layout.nodes)
    lanes = list(layout.directed)
    lines = [LineString(layout.course(*ends).points) for ends in lanes]
    return (
        [names[i] for i in near([Point(at) for at in layout.nodes.values()])],
        sorted({(min(lanes[i]), max(lanes[i])) for i in near(lines)}),
    )


def space_of(site: Site, vehicle: VehicleSnapshot) -> Space:
    """On those of its nodes that the site has. One that the site lacks counts as its largest."""
    if vehicle.name in site.vehicles:
        body = _Body(site, site.type_of(vehicle.name))
    else:
        reach = max(vehicle_type.reach for vehicle_type in site.vehicle_types.values())
        body = _Body(site, VehicleType(speed=1, radius=reach))
    known = site.layout.nodes
    patches = [body.standing(first_stand(vehicle))] if vehicle.node in known else []
    for leg in legs_of(vehicle):
        if leg.after.node in known:
            if leg.before.node in known:
                patches.append(body.sweeping(leg))
            patches.append(body.standing(leg.after))
    return Space(tuple(patches))


class _Body:
    """Puts the areas of one type on the floor."""

    def __init__(self, site: Site, vehicle_type: VehicleType) -> None:
        self._layout = site.layout
        self._radius = vehicle_type.radius
        self._outlines: dict[bool, Corners] = {
            loaded: outline_of(MotionClass("", vehicle_type, loaded)) for loaded in (False, True)
        }

    def standing(self, stand: Stand) -> _Patch:
        return self._patch(self._turning(stand, 0.0), stand.node)

    def sweeping(self, leg: Leg) -> _Patch:
        before, step, _ = leg
        match step.action:
            case Action.MOVE:
                return self._patch(self._driving(leg), before.node)
            case Action.TURN:
                return self._patch(
                    self._turning(before, step.swing_from(before.heading)), step.node
                )
            case Action.LOAD | Action.UNLOAD | Action.WORK | Action.CHARGE | Action.RIDE:
                return self.standing(before)
            case _:
                assert_never(step.action)

    def _turning(self, stand: Stand, swing: float) -> Area:
        return Area(self._outlines[stand.loaded], stand.heading + min(swing, 0.0), abs(swing))

    def _driving(self, leg: Leg) -> Area:
        layout = self._layout
        before, step, _ = leg
        ends = (before.node, step.node)
        straight = tuple(layout.nodes[node] for node in ends)
        points = layout.controls(*ends) if ends in layout.directed else straight
        x, y = layout.nodes[before.node]
        controls = tuple((u - x, v - y) for u, v in points)
        leaving = facing(course_through(controls).directions[0], step.reverse)
        bend = self._turning(before, signed_angle(before.heading, leaving))
        return bend._replace(controls=controls, reverse=step.reverse)

    def _patch(self, area: Area, node: str) -> _Patch:
        shape = translate(shape_of(area), *self._layout.nodes[node])
        return _Patch(shape, 0.0 if area.outline else self._radius, self._layout.level_of(node))
