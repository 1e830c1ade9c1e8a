"""The floor that a vehicle may be on, whatever revision of the site names it."""

from itertools import pairwise
from typing import NamedTuple

from shapely import LineString, MultiPoint, Point, STRtree

from agv_scheduler.model.site import TOUCHING, Site


class Space(NamedTuple):
    """A vehicle's disc along the nodes that it stands on and is cleared for."""

    points: tuple[tuple[float, float], ...]
    radius: float

    @property
    def end(self) -> "Space":
        """Where it stands once its clearance is used up."""
        return Space(self.points[-1:], self.radius)

    def overlaps(self, other: "Space") -> bool:
        distance = self._line().distance(other._line())
        return bool(distance == 0 or distance < self.radius + other.radius - TOUCHING)

    def blocked(self, site: Site) -> tuple[list[str], list[tuple[str, str]]]:
        """The nodes, and the further lanes, on which one of the site's vehicles could touch it."""
        positions = site.layout.nodes
        largest = max(vehicle_type.radius for vehicle_type in site.vehicle_types.values())
        reach = max(self.radius + largest - 2 * TOUCHING, 0.0)

        def within_reach(shapes: list[Point] | list[LineString]) -> list[int]:
            return sorted(STRtree(shapes).query(self._line(), "dwithin", reach).tolist())

        names = list(positions)
        nodes = [names[i] for i in within_reach(list(MultiPoint(list(positions.values())).geoms))]
        lanes = sorted({(min(ends), max(ends)) for ends in site.layout.directed})
        lines = [LineString([positions[one], positions[other]]) for one, other in lanes]
        near = (lanes[i] for i in within_reach(lines))
        # A closed node may still be left, so its lanes need closing only if neither end is closed.
        return nodes, [ends for ends in near if set(nodes).isdisjoint(ends)]

    def _line(self) -> Point | LineString:
        moves = any(one != other for one, other in pairwise(self.points))
        return LineString(self.points) if moves else Point(self.points[0])
