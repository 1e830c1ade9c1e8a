"""Moves vehicles smoothly to where they were last reported, and never beyond."""

import math
from collections import deque

from agv_scheduler.drawing.label_space import Point
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.service.status import FleetOverview, VehicleOverview

_LONGEST_LAG = 2.0
"""Wall seconds."""


class AnimatedVehicle:
    """Where a vehicle is drawn, on its way to its reported position. The heading is in degrees."""

    def __init__(self, vehicle: VehicleOverview) -> None:
        self.vehicle = vehicle
        self.at: Point = (vehicle.x, vehicle.y)
        self.heading = vehicle.heading
        self.ahead: deque[Point] = deque()
        """The nodes that it has passed, and that its picture has not reached yet."""
        self._speed = 0.0

    def follow(self, vehicle: VehicleOverview, drawing: SiteDrawing, clock_rate: float) -> None:
        """`clock_rate` is fleet seconds to a wall second."""
        before = self.vehicle
        self.vehicle = vehicle
        if vehicle.node != before.node:
            route = [*before.cleared, *before.route]
            if vehicle.node in route:
                self.ahead += drawing.points(route[: route.index(vehicle.node) + 1])
            else:
                # We do not know its route, and a straight line could cross a rack.
                self.ahead.clear()
                self.at = (vehicle.x, vehicle.y)
            length = sum(map(math.dist, [self.at, *self.ahead], self.ahead))
            self._speed = max(drawing.type_of(vehicle).speed * clock_rate, length / _LONGEST_LAG)
        if not self.ahead:
            self.heading = vehicle.heading

    def advance(self, seconds: float) -> None:
        distance_left = self._speed * seconds
        while self.ahead and distance_left > 0:
            x, y = self.at
            to = self.ahead[0]
            if distance := math.dist(self.at, to):
                self.heading = math.degrees(math.atan2(to[1] - y, to[0] - x))
            if distance > distance_left:
                self.at = (
                    x + (to[0] - x) * distance_left / distance,
                    y + (to[1] - y) * distance_left / distance,
                )
                return
            self.at = self.ahead.popleft()
            distance_left = distance_left - distance
        if not self.ahead:
            self.heading = self.vehicle.heading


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
                ) or AnimatedVehicle(vehicle)
                animated.follow(vehicle, drawing, clock_rate)

    def advance(self, seconds: float) -> bool:
        """Returns whether any has moved."""
        moving = [animated for animated in self.vehicles.values() if animated.ahead]
        for animated in moving:
            animated.advance(seconds)
        return bool(moving)
