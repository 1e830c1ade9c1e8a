"""The site's nodes and lanes, in the frames of a vehicle's maps."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from itertools import pairwise

from agv_scheduler.geometry.pose import Pose, wrapped
from agv_scheduler.geometry.segments import Point, Projection, project
from agv_scheduler.model.course import course_through
from agv_scheduler.model.layout import Lane
from agv_scheduler.model.site import Site
from agv_scheduler.model.vda5050 import VdaProfile

Controls = tuple[Point, ...]
"""The control points of a Bézier curve, with both ends. A straight line has only those."""


class LaneMap:
    """Gives the layout's points, curves and headings as a vehicle knows them, on each level."""

    def __init__(self, site: Site, profile: VdaProfile) -> None:
        self._site = site
        self._layout = layout = site.layout
        self.level_of = layout.level_of
        self._origins = {level: profile.map_origin_of(level) for level in ("", *layout.levels)}
        self.points = {node: self._on_map(point, node) for node, point in layout.nodes.items()}
        self.ends = {
            name: [(lane.origin, lane.to) for lane in level.lanes]
            for name, level in layout.by_level.items()
        }
        """Those of the lanes, by level."""
        self._curves: dict[tuple[str, str], Controls] = {}
        for (one, other), lane in layout.directed.items():
            if lane.curve:
                controls = tuple(self._on_map(point, one) for point in layout.controls(one, other))
                self._curves[one, other] = controls
                if (other, one) not in layout.directed:
                    self._curves[other, one] = controls[::-1]

    def nodes_on(self, level: str) -> Iterable[str]:
        return self._layout.by_level[level].nodes

    def theta(self, heading: float, node: str) -> float:
        """On the map of this node."""
        return wrapped(math.radians(heading + self._origins[self.level_of(node)][2]))

    def heading(self, theta: float, level: str) -> float:
        return (math.degrees(theta) - self._origins[level][2]) % 360

    def pose_of(self, node: str) -> Pose:
        """On its map, facing along the site's x axis."""
        return Pose(*self.points[node], self.theta(0.0, node))

    def lane(self, origin: str, to: str) -> Lane | None:
        """With zones' limits. Also against a one-way lane's direction, as is all that follows."""
        ways = (ends for ends in ((origin, to), (to, origin)) if ends in self._layout.directed)
        return next((self._site.lane(*ends) for ends in ways), None)

    def controls(self, origin: str, to: str) -> Controls:
        return self._curves.get((origin, to)) or (self.points[origin], self.points[to])

    def length(self, origin: str, to: str) -> float:
        return course_through(self.controls(origin, to)).length

    def project(self, point: Point, origin: str, to: str) -> Projection:
        return project_on(self.controls(origin, to), point)

    def _on_map(self, point: Point, node: str) -> Point:
        x, y, degrees = self._origins[self.level_of(node)]
        x, y, _ = Pose(x, y, math.radians(degrees)).compose(Pose(*point))
        return round(x, 6), round(y, 6)


def project_on(controls: Controls, point: Point) -> Projection:
    if len(controls) == 2:
        return project(point, (controls[0], controls[1]))
    course = course_through(controls)
    nearest = min(range(len(course.points)), key=lambda i: math.dist(point, course.points[i]))
    first = max(nearest - 1, 0)
    pieces = enumerate(pairwise(course.points[first : nearest + 2]), first)
    projections = ((index, project(point, piece)) for index, piece in pieces)
    index, (along, distance) = min(projections, key=lambda entry: entry[1].distance)
    return Projection(course.distances[index] + along, distance)


def rest_of(controls: Controls, point: Point) -> Controls:
    """The part of a curve that lies ahead of a vehicle at this point, exactly as it was."""
    distances = course_through(controls).distances
    along = project_on(controls, point).along
    index = min(bisect_right(distances, along), len(distances) - 1)
    start, end = distances[index - 1 : index + 1]
    share = (index - 1 + (along - start) / (end - start or 1.0)) / (len(distances) - 1)
    # The last points of the rows of De Casteljau's construction.
    rest = []
    while controls:
        rest.append(controls[-1])
        controls = tuple(
            (x0 + share * (x1 - x0), y0 + share * (y1 - y0))
            for (x0, y0), (x1, y1) in pairwise(controls)
        )
    return tuple(reversed(rest))
