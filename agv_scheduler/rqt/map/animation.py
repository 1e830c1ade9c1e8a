"""Moves vehicles smoothly to where they were last reported, and never beyond."""

import math
from collections import deque
from itertools import pairwise
from typing import NamedTuple

from agv_scheduler.drawing.label_space import Point
from agv_scheduler.drawing.lines import drawn_indices
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.model.course import Course, facing, signed_angle
from agv_scheduler.service.status import FleetOverview, VehicleOverview

_LONGEST_LAG = 2.0
"""Wall seconds."""
_TURN_RATE = 180.0
"""Degrees a fleet second. The vehicle has turned already, so its picture hurries."""
_IN_LINE = 15.0
"""Degrees."""
_HALF_TURN = 179.0


class _Leg(NamedTuple):
    """A lane that a vehicle has driven, tail first if `reverse`."""

    course: Course
    reverse: bool

    @property
    def first_heading(self) -> float:
        return facing(self.course.directions[0], self.reverse)

    @property
    def last_heading(self) -> float:
        return facing(self.course.directions[-1], self.reverse)


class AnimatedVehicle:
    """Where a vehicle is drawn, on its way to its reported pose. The heading is in degrees."""

    def __init__(self, vehicle: VehicleOverview, drawing: SiteDrawing) -> None:
        self.vehicle = vehicle
        self.at = drawing.position(vehicle.node, (vehicle.x, vehicle.y))
        self.heading = vehicle.heading
        self.ahead: deque[_Leg] = deque()
        """The lanes that it has driven, and that its picture has not left yet."""
        self._driven = 0.0
        """Metres of the first of those."""
        self._speed = 0.0
        self._turn_rate = math.inf
        self._long_turn: tuple[float, float] | None = None
        """The last heading and the signed degrees of a turn whose way round we were told."""

    @property
    def is_behind(self) -> bool:
        return bool(self.ahead) or self.heading != self.vehicle.heading

    def follow(self, vehicle: VehicleOverview, drawing: SiteDrawing, clock_rate: float) -> None:
        """`clock_rate` is fleet seconds to a wall second."""
        before = self.vehicle
        self.vehicle = vehicle
        if before.turn_by:
            self._long_turn = before.heading + before.turn_by, before.turn_by
        # A disc looks the same throughout a turn.
        self._turn_rate = _TURN_RATE * max(1, clock_rate) if drawing.body_of(vehicle) else math.inf
        if vehicle.node != before.node:
            if legs := _legs_between(before, vehicle, drawing):
                self.ahead += legs
            else:
                # It rode, or we do not know its route. A straight line could cross a rack.
                self.ahead.clear()
                self._driven = 0.0
                self.at = drawing.position(vehicle.node, (vehicle.x, vehicle.y))
                self.heading = vehicle.heading
            length = sum(leg.course.length for leg in self.ahead) - self._driven
            self._speed = max(drawing.type_of(vehicle).speed * clock_rate, length / _LONGEST_LAG)
        if not self.ahead:
            self._turn(vehicle.heading, 0.0)

    def advance(self, seconds: float) -> None:
        while self.ahead:
            leg = self.ahead[0]
            if not self._driven and leg.course.length:
                seconds = self._turn(leg.first_heading, seconds)
            if seconds <= 0:
                return
            left = leg.course.length - self._driven
            self._driven += self._speed * seconds
            if self._driven < leg.course.length:
                self.at, direction = leg.course.at(self._driven)
                self.heading = facing(direction, leg.reverse)
                return
            if left:
                seconds -= left / self._speed
                self.heading = leg.last_heading
            self.at = self.ahead.popleft().course.points[-1]
            self._driven = 0.0
        self._turn(self.vehicle.heading, max(0.0, seconds))

    def line_ahead(self) -> list[Point]:
        """From its picture to its reported node."""
        points = [self.at]
        passed = self._driven
        for course, _ in self.ahead:
            indices = drawn_indices(course)
            points += (course.points[i] for i in indices if course.distances[i] > passed)
            passed = 0.0
        return points

    def _turn(self, heading: float, seconds: float) -> float:
        """Returns the seconds that are left."""
        angle = signed_angle(self.heading, heading)
        goal, by = self._long_turn or (heading, 0.0)
        told = bool(by) and abs(signed_angle(goal, heading)) < _IN_LINE < abs(angle)
        if told and angle * by < 0:
            angle += math.copysign(360, by)
        # A half turn that is made up could go the wrong way round, through a wall.
        needed = abs(angle) / self._turn_rate if told or abs(angle) < _HALF_TURN else 0.0
        if needed > seconds:
            self.heading += angle * seconds / needed
            return 0.0
        if abs(signed_angle(goal, heading)) < _IN_LINE:
            self._long_turn = None
        self.heading = heading
        return seconds - needed


def _legs_between(
    before: VehicleOverview, after: VehicleOverview, drawing: SiteDrawing
) -> list[_Leg]:
    """Empty if the later node was not on the earlier route, or a ride lies between."""
    route = [*before.cleared, *before.route]
    if after.node not in route:
        return []
    nodes = [before.node, *route[: route.index(after.node) + 1]]
    if not all(node in drawing.nodes and drawing.share_level(node, after.node) for node in nodes):
        return []
    courses = [drawing.course(*ends) for ends in pairwise(nodes)]
    known = list(map(_Leg, courses, before.cleared_reverse))
    # Of lanes that were cleared and driven between two overviews, we were not told the gear. It is
    # the one that needs no half turn, if that ends as reported.
    guessed = known.copy()
    for course in courses[len(known) :]:
        heading = guessed[-1].last_heading if guessed else before.heading
        backward = abs(signed_angle(heading, course.directions[0])) > 180 - _IN_LINE
        guessed.append(_Leg(course, backward))
    if abs(signed_angle(guessed[-1].last_heading, after.heading)) < _IN_LINE:
        return guessed
    return [*known, *(_Leg(course, False) for course in courses[len(known) :])]


class FleetAnimation:
    """The animated vehicles, kept in step with the overviews."""

    def __init__(self) -> None:
        self.vehicles: dict[str, AnimatedVehicle] = {}
        """The vehicles that are on the floor."""
        self._last: tuple[float, float] | None = None
        """The fleet time and the wall time of the last overview."""

    def add(self, overview: FleetOverview, received_at: float, drawing: SiteDrawing) -> None:
        clock_rate = 1.0
        if self._last and received_at > self._last[1]:
            clock_rate = (overview.time - self._last[0]) / (received_at - self._last[1])
        self._last = overview.time, received_at
        before = self.vehicles
        self.vehicles = {}
        for vehicle in overview.vehicles:
            if vehicle.node:
                animated = self.vehicles[vehicle.name] = before.get(
                    vehicle.name
                ) or AnimatedVehicle(vehicle, drawing)
                animated.follow(vehicle, drawing, clock_rate)

    def advance(self, seconds: float) -> bool:
        """Returns whether any has moved."""
        moving = [animated for animated in self.vehicles.values() if animated.is_behind]
        for animated in moving:
            animated.advance(seconds)
        return bool(moving)
