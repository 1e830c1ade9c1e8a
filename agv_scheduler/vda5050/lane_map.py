"""The site's nodes and lanes, in the frame of a vehicle's map."""

import math
from bisect import bisect_right
from itertools import pairwise

from agv_scheduler.geometry.pose import Pose, wrapped
from agv_scheduler.geometry.segments import Point, Projection, project
from agv_scheduler.model.course import course_through
from agv_scheduler.model.layout import Lane, Layout

Controls = tuple[Point, ...]
"""The control points of a Bézier curve, with both ends. A straight line has only those."""


class LaneMap:
    """Gives the layout's points, curves and headings as a vehicle knows them."""

    def __init__(self, layout: Layout, origin: tuple[float, float, float]) -> None:
        """`origin` is the site's in the vehicle's map: x, y and degrees."""
        self._layout = layout
        self._rotation = origin[2]
        self._frame = Pose(origin[0], origin[1], math.radians(self._rotation))
        self.points = {node: self._on_map(point) for node, point in layout.nodes.items()}
        self.ends = [(lane.origin, lane.to) for lane in layout.lanes]
        self._curves: dict[tuple[str, str], Controls] = {}
        for (one, other), lane in layout.directed.items():
            if lane.curve:
                controls = tuple(map(self._on_map, layout.controls(one, other)))
                self._curves[one, other] = controls
                if (other, one) not in layout.directed:
                    self._curves[other, one] = controls[::-1]

    def theta(self, heading: float) -> float:
        return wrapped(math.radians(heading + self._rotation))

    def heading(self, theta: float) -> float:
        return (math.degrees(theta) - self._rotation) % 360

    def lane(self, origin: str, to: str) -> Lane | None:
        """Also against the direction of a one-way lane, as is all that follows."""
        lanes = self._layout.directed
        return lanes.get((origin, to)) or lanes.get((to, origin))

    def controls(self, origin: str, to: str) -> Controls:
        return self._curves.get((origin, to)) or (self.points[origin], self.points[to])

    def length(self, origin: str, to: str) -> float:
        return course_through(self.controls(origin, to)).length

    def project(self, point: Point, origin: str, to: str) -> Projection:
        return project_on(self.controls(origin, to), point)

    def _on_map(self, point: Point) -> Point:
        x, y, _ = self._frame.compose(Pose(*point))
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
